package firm_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func TestStatementsMerge(t *testing.T) {
	w := &world{}
	for _, step := range []struct {
		what, today string
		fact        event.Event
		change      firm.Change
		assets      int
	}{
		{"the first", "2023-04-01", statement("2022-12-31", "", 100, ""), firm.News, 100},
		{"a repeat", "2023-04-02", statement("2022-12-31", "", 100, ""), firm.Unchanged, 100},
		{"an old one, late", "2023-04-03", statement("2021-12-31", "", 50, ""), firm.News, 100},
		{"a correction", "2023-04-04", statement("2022-12-31", "", 110, ""), firm.News, 110},
		{"the first again", "2023-04-05", statement("2022-12-31", "", 100, ""), firm.Unchanged, 110},
		{
			"a higher revision",
			"2023-04-06",
			statement("2022-12-31", "2023-01-15", 120, `,"revision":2`),
			firm.News,
			120,
		},
		{"a lower revision", "2023-04-07", statement("2022-12-31", "", 130, `,"revision":1`), firm.News, 120},
		{"an earlier sighting", "2023-04-08", statement("2021-12-31", "2022-05-01", 50, ""), firm.Stored, 120},
		{"one not yet known", "2023-04-09", statement("2023-12-31", "2024-04-01", 140, ""), firm.Stored, 120},
		{"the fifth year back", "2023-04-10", statement("2018-12-31", "", 20, ""), firm.News, 120},
		{"the sixth year back", "2023-04-11", statement("2017-12-31", "", 10, ""), firm.Unchanged, 120},
	} {
		if change := w.add(step.fact, day(step.today)); change != step.change {
			t.Errorf("%s is change %d, want %d", step.what, change, step.change)
		}
		w.expect(t, step.today, values{"total_assets": step.assets})
	}
	w.expect(t, "2024-03-31", values{"total_assets": 120, "total_assets_lag1": 50, "total_assets_lag4": 20})
	w.expect(t, "2024-04-01", values{"total_assets": 140, "total_assets_lag1": 120})
}

func TestWithdrawalsAndAmendments(t *testing.T) {
	const later, withdrawn = `,"known_on":"2023-06-01"`, `,"known_on":"2023-06-01","withdrawn":true`
	for name, c := range map[string]struct {
		second       event.Event
		payment, tax int
	}{
		"by id":               {remark("2023-05-05", "tax", `,"remark_id":"A"`+withdrawn), 0, 0},
		"by another id":       {remark("2023-03-01", "payment", `,"remark_id":"B"`+withdrawn), 1, 0},
		"by date and kind":    {remark("2023-03-01", "payment", withdrawn), 0, 0},
		"by another amount":   {remark("2023-03-01", "payment", `,"amount":6`+withdrawn), 1, 0},
		"by another kind":     {remark("2023-03-01", "tax", withdrawn), 1, 0},
		"amended":             {remark("2023-03-01", "tax", `,"remark_id":"A"`+later), 0, 1},
		"a second remark":     {remark("2023-03-01", "payment", `,"remark_id":"B"`+later), 2, 0},
		"an id of long since": {remark("2018-02-01", "payment", `,"remark_id":"A"`+withdrawn), 1, 0},
	} {
		t.Run(name, func(t *testing.T) {
			w := knowing(c.second, remark("2023-03-01", "payment", `,"remark_id":"A","amount":5`))
			w.expect(t, "2023-05-31", values{"remarks(any, 12)": 1})
			w.expect(t, "2023-06-01", values{"remarks(payment, 12)": c.payment, "remarks(tax, 12)": c.tax})
		})
	}
}

func TestRemarkDoesNotOutliveWhatDisplacedIt(t *testing.T) {
	for _, more := range []string{`,"withdrawn":true`, `,"amount":1`} {
		w := &world{}
		w.add(remark("2019-09-01", "payment", `,"remark_id":"A"`), day("2019-09-01"))
		w.add(remark("2019-01-09", "payment", `,"remark_id":"A","known_on":"2019-10-01"`+more), day("2019-10-01"))
		w.add(remark("2024-03-01", "tax", ""), day("2024-03-01"))
		w.expect(t, "2024-03-01", values{"remarks(payment, 60)": 0})
	}
}

func TestStateStopsGrowing(t *testing.T) {
	w, sizes := &world{}, map[int]int{}
	for year := 2000; year <= 2040; year++ {
		date := fmt.Sprint(year, "-12-31")
		for _, e := range []event.Event{
			statement(date, "", 1, ""),
			remark(date, "tax", ""),
			remark(date, "tax", fmt.Sprint(`,"remark_id":`, year)),
			fact(event.KindFirm, `,"name":"%d"`, year),
			fact(event.KindExposure, `,"loan_id":"L","date":%q,"exposure":1`, date),
		} {
			w.add(e, day(date))
		}
		sizes[year] = len(w.bytes())
	}
	if sizes[2040] != sizes[2010] {
		t.Errorf("%d bytes after ten years, %d after forty", sizes[2010], sizes[2040])
	}
}

func TestManyOldOutcomesNeverShutOutADefault(t *testing.T) {
	w, today := &world{}, day("1950-01-01")
	for range 2 * firm.MaxFacts(event.KindOutcome) {
		today += 7
		w.add(outcome(today.String(), "cure"), today)
	}
	if change := w.add(outcome(today.String(), "default"), today); change != firm.News {
		t.Errorf("a default is change %d", change)
	}
}

func TestStatus(t *testing.T) {
	w := knowing(statement("2009-12-31", "2010-04-01", 1, ""), outcome("2011-01-10", "default"),
		statement("2011-12-31", "2012-04-01", 1, ""), outcome("2018-01-10", "cure"), outcome("2019-01-10", "exit"),
		statement("2018-12-31", "2019-04-01", 1, ""), statement("2019-12-31", "2020-04-01", 1, ""),
		outcome("2021-01-10", "cure"), outcome("2021-01-10", "default"), outcome("2021-01-10", "exit"))
	for on, want := range map[string]firm.Status{
		"2010-03-31": firm.NoStatement,
		"2010-04-01": firm.Live,
		"2011-01-10": firm.Defaulted,
		"2018-01-09": firm.Defaulted,
		"2018-01-10": firm.Live,
		"2019-01-10": firm.Exited,
		"2019-04-01": firm.Exited,
		"2020-04-01": firm.Live,
		"2021-01-10": firm.Defaulted,
	} {
		if got := w.state.Status(day(on)); got != want {
			t.Errorf("on %s the firm is %s, want %s", on, got, want)
		}
	}
}

func TestDetailsOverlayAndCanChangeBack(t *testing.T) {
	w, today := &world{}, day("2023-01-01")
	for i, members := range []string{`,"sector":"41"`, `,"sector":"56","name":"Öst"`, `,"sector":"41"`} {
		w.add(fact(event.KindFirm, "%s", members), today+event.Date(i))
	}
	if got := w.state.Details(today + 2); got != (event.Firm{Name: "Öst", Sector: "41"}) {
		t.Errorf("%+v", got)
	}
}

func TestLearntPutsOutcomesFirst(t *testing.T) {
	accounts, failure := statement("2022-12-31", "2023-04-02", 1, ""), outcome("2023-04-03", "default")
	w := knowing(remark("2023-04-01", "tax", ""), accounts, failure, remark("2023-04-04", "tax", ""))
	want := []firm.Fact{
		{
			Kind:    event.KindOutcome,
			EventID: failure.ID,
			Date:    day("2023-04-03"),
			KnownOn: day("2023-04-03"),
			Detail:  "default",
		},
		{Kind: event.KindStatement, EventID: accounts.ID, Date: day("2022-12-31"), KnownOn: day("2023-04-02")},
	}
	if got := w.state.Learnt(day("2023-04-01"), day("2023-04-03")); !slices.Equal(got, want) {
		t.Errorf("%+v", got)
	}
}

func TestDamagedStateIsRefused(t *testing.T) {
	w := knowing(statement("2022-12-31", "", 1, `,"goodwill":2`), remark("2023-04-01", "tax", `,"amount":1`),
		macro("2023-01-01", `,"gdp":1`))
	for _, c := range []struct {
		stored []byte
		read   func([]byte) error
	}{
		{must(w.state.MarshalBinary()), new(firm.State).UnmarshalBinary},
		{must(w.economy.MarshalBinary()), new(firm.Economy).UnmarshalBinary},
	} {
		for i := range c.stored {
			if c.read(c.stored[:i]) == nil {
				t.Errorf("the first %d of %d bytes are accepted", i, len(c.stored))
			}
			// There is no checksum, so a changed byte may pass. It must not panic.
			_ = c.read(slices.Replace(bytes.Clone(c.stored), i, i+1, 0xff))
		}
		if c.read(append(bytes.Clone(c.stored), 0)) == nil {
			t.Error("a byte too many is accepted")
		}
		err := c.read(append([]byte{4}, c.stored[1:]...))
		if fmt.Sprint(err) != "the stored state has format 4, and this release reads format 3" {
			t.Errorf("a newer format gives %v", err)
		}
	}
}
