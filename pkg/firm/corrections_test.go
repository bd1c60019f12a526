package firm_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// versions makes the nth version of one fact of each kind, and reads which one counts.
var versions = map[event.Kind]struct {
	members string
	read    func(w *world, on event.Date) any
}{
	event.KindStatement: {`,"period_end":"2023-12-31","total_assets":%d`, formula("total_assets")},
	event.KindMacro:     {`,"date":"2023-12-31","short_rate":%d`, formula("rate")},
	event.KindRating: {`,"date":"2023-12-31","source":"v","grade":"%d"`, func(w *world, on event.Date) any {
		return w.state.Ratings(on)[0].Grade
	}},
	event.KindRemark: {`,"date":"2023-12-31","remark":"tax","remark_id":"R","amount":%d`,
		func(w *world, on event.Date) any { return *w.state.Remarks(on, 12)[0].Amount }},
	event.KindOutcome: {`,"date":"2023-12-%02d","outcome":"default","outcome_id":"O"`,
		func(w *world, on event.Date) any { return w.state.Outcomes(on)[0].Date.Time().Day() }},
	event.KindExposure: {`,"date":"2023-12-31","loan_id":"L","exposure":%d`, func(w *world, on event.Date) any {
		return w.state.Loans(on)[0].Drawn
	}},
	event.KindFirm: {`,"name":"%d"`, func(w *world, on event.Date) any { return w.state.Details(on).Name }},
}

func formula(text string) func(*world, event.Date) any {
	return func(w *world, on event.Date) any { return must(compile(text)).Values(nil, &w.state, &w.economy, on)[0] }
}

func (w *world) weigh(e event.Event, today event.Date) firm.Weight {
	if e.Kind.IsShared() {
		return w.economy.Weigh(e, today)
	}
	return w.state.Weigh(e, today)
}

func TestTheLaterVersionCountsAndAnOldOneSentAgainDoesNot(t *testing.T) {
	for kind, c := range versions {
		w, today := &world{}, day("2024-06-01")
		send := func(number int, knownOn string, verdict firm.Verdict, counts int) {
			t.Helper()
			e := fact(kind, `,"known_on":%q`+c.members, knownOn, number)
			weight := w.weigh(e, today)
			w.add(e, today)
			if got := fmt.Sprint(c.read(w, today)); got != fmt.Sprint(counts) || weight.Verdict != verdict {
				t.Fatalf(
					"%s %d leaves %s with verdict %d, want %d with %d",
					kind,
					number,
					got,
					weight.Verdict,
					counts,
					verdict,
				)
			}
		}
		send(7, "2024-01-05", firm.New, 7)
		for _, number := range []int{3, 12, 1, 9, 20, 2, 15} {
			send(number, "2024-01-05", firm.Correction, number)
			send(number, "2024-01-05", firm.Repeat, number)
			send(7, "2024-01-05", firm.Lost, number)
		}
		send(8, "2024-01-04", firm.Lost, 15)
		send(7, "2024-01-06", firm.Correction, 7)
	}
}

// The expected winners are those of the first release.
func TestWithoutOrderTheContentDecides(t *testing.T) {
	for kind, want := range map[event.Kind]string{event.KindStatement: "20", event.KindMacro: "9"} {
		w, today := &world{}, day("2024-06-01")
		for _, number := range []int{3, 20, 9, 1} {
			e := fact(kind, `,"known_on":"2024-01-05"`+versions[kind].members, number)
			if kind.IsShared() {
				w.economy.AddUnordered(e, today)
			} else {
				w.state.AddUnordered(e, today)
			}
		}
		if got := fmt.Sprint(versions[kind].read(w, today)); got != want {
			t.Errorf("%s: %s counts, want %s", kind, got, want)
		}
	}
}

func TestAVersionThatStillCountsIsNoNewsWhenSightedAgain(t *testing.T) {
	w := knowing(statement("2023-12-31", "2024-02-01", 1, ""), statement("2023-12-31", "2024-03-01", 2, ""))
	if change := w.add(statement("2023-12-31", "2024-04-01", 2, ""), day("2024-04-01")); change != firm.Stored {
		t.Errorf("it is change %d", change)
	}
}

func TestABalancesRevisionGoesBeforeItsArrival(t *testing.T) {
	const balance = `,"date":"2023-12-31","loan_id":"L","exposure":%d,"revision":%d`
	w := knowing(fact(event.KindExposure, balance, 5, 1), fact(event.KindExposure, balance, 6, 0))
	if loans := w.state.Loans(day("2024-01-01")); len(loans) != 1 || loans[0].Drawn != 5 {
		t.Errorf("%+v", loans)
	}
}

func TestAFullBookOfLoansCanBeCorrected(t *testing.T) {
	w, today, limit := &world{}, day("2024-01-01"), firm.MaxFacts(event.KindExposure)
	balance := func(loan int, amount float64) firm.Change {
		x := &event.Exposure{LoanID: fmt.Sprint(loan), Date: today, Drawn: amount}
		return w.add(event.Event{Kind: event.KindExposure, KnownOn: today, Exposure: x}, today)
	}
	for _, amount := range []float64{9, 1} {
		for loan := range limit {
			balance(loan, amount)
		}
	}
	var stored firm.State
	if err := stored.UnmarshalBinary(must(w.state.MarshalBinary())); err != nil {
		t.Fatal(err)
	}
	loans := stored.Loans(today)
	isWrong := func(l event.Exposure) bool { return l.Drawn != 1 }
	if len(loans) != limit || slices.ContainsFunc(loans, isWrong) || balance(limit, 1) != firm.Refused {
		t.Errorf("%d loans, of which %d is the first that is wrong", len(loans), slices.IndexFunc(loans, isWrong))
	}
}

func TestAnOutcomeIsWithdrawnFromItsKnownDay(t *testing.T) {
	const withdrawal, reported = `,"withdrawn":true,"known_on":"2023-06-01"`, `,"date":"2023-03-01","outcome":"default"`
	for members, want := range map[string]firm.Status{
		reported + withdrawal: firm.Live,
		`,"date":"2023-04-04","outcome":"exit","outcome_id":"A"` + withdrawal: firm.Live,
		reported + `,"outcome_id":"B"` + withdrawal:                           firm.Defaulted,
		`,"date":"2023-03-02","outcome":"default"` + withdrawal:               firm.Defaulted,
	} {
		w := knowing(fact(event.KindOutcome, "%s", members), statement("2021-12-31", "2022-04-01", 1, ""),
			fact(event.KindOutcome, reported+`,"outcome_id":"A"`))
		if before, got := w.state.Status(day("2023-05-31")), w.state.Status(day("2023-06-01")); got != want ||
			before != firm.Defaulted {
			t.Errorf("%s: %s and then %s, want %s", members, before, got, want)
		}
	}
}

func TestAWithdrawnOutcomeStandsAgainOnlyIfKnownLater(t *testing.T) {
	const reported = `,"date":"2023-03-01","outcome":"default"`
	w, today := &world{}, day("2023-09-01")
	for _, step := range []struct {
		more    string
		verdict firm.Verdict
		stands  int
	}{
		{``, firm.New, 1},
		{`,"withdrawn":true,"known_on":"2023-06-01"`, firm.Correction, 0},
		{``, firm.Lost, 0},
		{`,"known_on":"2023-06-02"`, firm.New, 1},
		{`,"withdrawn":true,"known_on":"2023-06-01"`, firm.Lost, 1},
		{`,"withdrawn":true`, firm.Correction, 0},
	} {
		e := fact(event.KindOutcome, reported+step.more)
		verdict := w.weigh(e, today).Verdict
		w.add(e, today)
		if got := len(w.state.Outcomes(today)); got != step.stands || verdict != step.verdict {
			t.Fatalf("%+v: %d stand, with verdict %d", step, got, verdict)
		}
	}
}

func TestAWithdrawnRemarkStaysWithdrawnHoweverLateItIsRepeated(t *testing.T) {
	w := knowing(remark("2023-03-01", "tax", `,"remark_id":"A"`),
		remark("2023-03-01", "tax", `,"remark_id":"A","withdrawn":true,"known_on":"2023-04-01"`),
		remark("2023-03-01", "tax", `,"remark_id":"A","known_on":"2023-05-01"`))
	w.expect(t, "2023-03-31", values{"remarks(any, 12)": 1})
	w.expect(t, "2023-05-01", values{"remarks(any, 12)": 0})
}

func TestAPaidRemarkStandsOnceAndIsPaidFromItsDay(t *testing.T) {
	for _, id := range []string{`,"remark_id":"A"`, ``} {
		w := knowing(remark("2023-03-01", "payment", `,"amount":5`+id),
			remark("2023-03-01", "payment", `,"amount":5,"paid_on":"2023-05-01"`+id))
		w.expect(t, "2023-04-30", values{"remarks(any, 12)": 1, "unpaid_remarks(any, 12)": 1})
		w.expect(t, "2023-05-01", values{"remarks(any, 12)": 1, "unpaid_remarks(any, 12)": 0})
		if paid := w.state.Remarks(day("2023-04-30"), 12)[0].PaidOn; paid != 0 {
			t.Errorf("the payment of %s is known the day before", paid)
		}
	}
}

func TestKindsOfAccountsAreKeptApart(t *testing.T) {
	const group, quarter = `,"scope":"consolidated"`, `,"interim":true,"months":3,"revenue":10`
	w := knowing(statement("2022-12-31", "2023-02-01", 900, group), statement("2022-12-31", "2023-04-01", 100, ""),
		statement("2023-03-31", "2023-05-01", 110, quarter), statement("2023-12-31", "2024-02-01", 950, group),
		statement("2024-03-31", "2024-05-01", 130, quarter), statement("2024-12-31", "2025-04-01", 140, ""))
	const none = "there are no interim accounts since the annual ones"
	w.expect(t, "2023-02-01", values{"total_assets": 900})
	w.expect(t, "2023-04-01", values{"total_assets": 100, "interim(total_assets)": none})
	w.expect(t, "2023-05-01", values{"total_assets": 100, "interim(revenue) + total_assets": 140})
	w.expect(t, "2024-05-01", values{"total_assets": 100, "interim(total_assets_change)": 20})
	w.expect(t, "2025-04-01", values{"total_assets": 140, "first(interim(total_assets), 0)": 0})

	consolidated := must(firm.Compile(map[string]string{firm.AccountsFormula: "consolidated"},
		[]string{"total_assets", "total_assets_lag1"}))
	if got := consolidated.Values(nil, &w.state, nil, day("2024-05-01")); !slices.Equal(got, []float64{950, 900}) {
		t.Errorf("a model that prefers consolidated accounts reads %v", got)
	}
	if status := knowing(statement("2023-03-31", "2023-05-01", 1, quarter)).state.Status(lastDay); status == firm.Live {
		t.Error("interim accounts alone make a firm live")
	}
}

func TestAVersionThatDropsMostItemsIsFlagged(t *testing.T) {
	today := day("2024-06-01")
	w := knowing(statement("2023-12-31", "2024-04-01", 9, `,"cash":1,"revenue":2,"ebit":3`))
	thin := statement("2023-12-31", "2024-04-01", 9, "")
	dropped := w.weigh(thin, today).Dropped
	w.add(thin, today)
	flags := w.state.Flags(today)
	if len(dropped) != 3 || len(flags) != 1 || !strings.Contains(flags[0].Why, "cash, ebit, revenue") {
		t.Errorf("it drops %v, and has the flags %v", dropped, flags)
	}
	w.add(statement("2023-12-31", "2024-04-01", 9, `,"cash":1,"revenue":2`), today)
	if flags := w.state.Flags(today); flags != nil {
		t.Errorf("a fuller version has the flags %v", flags)
	}
}
