package firm_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func forintRate(date string, rate float64, more string) event.Event {
	return fact(event.KindFX, `,"date":%q,"currency":"HUF","rate":%g%s`, date, rate, more)
}

func inEuros(facts ...event.Event) *world {
	w := knowing(facts...)
	w.economy.Rates.SetBase("EUR", 35)
	return w
}

func twoYears(before, now string) []event.Event {
	return []event.Event{
		statement("2022-12-31", "2023-04-01", 800, `,"revenue":400,"equity":100,"employees":4`+before),
		statement("2023-12-31", "2024-04-01", 1000, `,"revenue":600,"equity":250,"employees":9,"stores":3`+now),
	}
}

const forints, noForints = `,"currency":"huf"`, "no rate from HUF to EUR is known"

func TestOnlyWhatARateCanMoveNeedsOne(t *testing.T) {
	w := inEuros(append(twoYears(forints, forints), forintRate("2024-06-01", 0.25, ""))...)
	free := values{
		"equity_to_assets": 0.25, "equity_to_assets_change": 0.125, "log_employees": math.Log(10),
		"log_sales_change": math.Log(1.5), "revenue / revenue_lag1": 1.5, "liabilities_to_equity": 3,
		"positive(-equity)": 0, "(equity - first(cash, 0)) / total_assets": 0.25, "unconverted(reported(stores))": 3,
		"log(equity) - log(total_assets)": math.Log(0.25), "sqrt(equity * total_assets) / total_assets": 0.5,
	}
	sizes := values{
		"log_assets": math.Log(250), "revenue_change": 50, "revenue / employees": 150.0 / 9,
		"positive(equity - 100)": 0, "equity / (total_assets + 250)": 0.125, "reported(equity)": 62.5,
		"capped(revenue, employees, 20)": 150.0 / 9, "equity_to_assets * total_assets": 62.5,
	}
	w.expect(t, "2024-06-01", free)
	w.expect(t, "2024-06-01", sizes)
	w.expect(t, "2024-05-31", free)
	for formula := range sizes {
		w.expect(t, "2024-05-31", values{formula: noForints})
	}
}

func TestNoRateMovesARatiosLastDigit(t *testing.T) {
	formulas, names := catalogue()
	names = slices.DeleteFunc(names, func(name string) bool { return name == "log_assets" || name == "log_sales" })
	features := must(firm.Compile(formulas, append(names, "log_sales_change", "sales_to_assets_change")))
	const items = `,"cash":37.3,"ebit":71.9,"inventory":13.1,"current_assets":333,"current_liabilities":97`
	plain, on := knowing(twoYears(items, items)...), day("2024-06-01")
	want := fmt.Sprint(features.Values(nil, &plain.state, &plain.economy, on))
	for _, rate := range []float64{0.00253, 1.1, 7.77} {
		w := inEuros(append(twoYears(items+forints, items+forints), forintRate("2024-06-01", rate, ""))...)
		got := fmt.Sprint(features.Values(nil, &w.state, &w.economy, on))
		if needed := features.Rates(&w.state, &w.economy, on); got != want || needed != nil {
			t.Errorf("at %g, needing %v:\n%s, want\n%s", rate, needed, got, want)
		}
	}
}

func TestAChangeOfCurrency(t *testing.T) {
	w := inEuros(
		statement("2022-12-31", "2023-04-01", 400_000, `,"revenue":200000,"equity":40000`+forints),
		statement("2023-12-31", "2024-04-01", 1000, `,"revenue":600,"equity":250,"currency":"EUR"`),
		forintRate("2024-06-01", 0.0025, ""))
	w.expect(t, "2024-05-31", values{
		"log_assets": math.Log(1000), "equity_to_assets_change": 0.15, "log_sales_change": noForints + " (1-year lag)",
	})
	w.expect(t, "2024-06-01", values{"log_sales_change": math.Log(1.2), "revenue_change": 100})
	if flags := w.state.Flags(day("2024-06-01")); flags != nil {
		t.Errorf("it is flagged: %v", flags)
	}
	w.economy = firm.Economy{}
	const noBase = "HUF can't be converted, as no base currency is set (1-year lag)"
	w.expect(t, "2024-06-01", values{
		"log_assets": math.Log(1000), "revenue_change": noBase, "log_sales_change": noBase,
	})
}

func TestOneCurrencyNeedsNoSetting(t *testing.T) {
	w := knowing(twoYears("", forints)...)
	w.expect(t, "2024-06-01", values{"log_assets": math.Log(1000), "revenue_change": 200})
	w.add(forintRate("2024-06-01", 0.25, ""), day("2024-06-01"))
	w.expect(t, "2024-06-01", values{"log_assets": "HUF can't be converted, as no base currency is set"})
}

func TestRatesMergeAsOtherFactsDo(t *testing.T) {
	w, today := inEuros(), day("2024-06-10")
	for i, step := range []struct {
		sent    event.Event
		verdict firm.Verdict
		change  firm.Change
		rate    float64
	}{
		{forintRate("2024-06-07", 400, ""), firm.New, firm.News, 400},
		{forintRate("2024-06-07", 0.25, ""), firm.Correction, firm.News, 0.25},
		{forintRate("2024-06-07", 400, ""), firm.Lost, firm.Unchanged, 0.25},
		{forintRate("2024-06-07", 0.25, ""), firm.Repeat, firm.Unchanged, 0.25},
		{forintRate("2024-06-03", 0.5, ""), firm.Outdated, firm.Unchanged, 0.25},
		{forintRate("2024-06-08", 0.75, `,"known_on":"2024-06-11"`), firm.New, firm.Stored, 0.25},
		{forintRate("2024-06-07", 400, `,"known_on":"2024-06-10"`), firm.Correction, firm.News, 400},
	} {
		verdict, change := w.economy.Weigh(step.sent, today).Verdict, w.add(step.sent, today)
		var restored firm.Economy
		if err := restored.UnmarshalBinary(must(w.economy.MarshalBinary())); err != nil {
			t.Fatal(err)
		}
		rate := restored.Rates.On(today).Quote("HUF").Rate
		if verdict != step.verdict || change != step.change || rate != step.rate {
			t.Errorf("step %d gave %v, %v and a rate of %g", i, verdict, change, rate)
		}
	}
	fresh := w.economy.Rates.On(day("2024-07-13")).Quote("HUF")
	stale := w.economy.Rates.On(day("2024-07-14")).Quote("HUF")
	if fresh.Rate != 0.75 || fresh.Stale || stale.Rate != 0.75 || !stale.Stale {
		t.Errorf("35 days on it is %+v, and then %+v", fresh, stale)
	}
	w.economy.Rates.SetBase("SEK", 35)
	if quote := w.economy.Rates.On(today).Quote("HUF"); !quote.Missing() {
		t.Errorf("a new base kept %+v", quote)
	}
}

func TestYearsOfDailyRatesTakeLittleRoomInAnyOrder(t *testing.T) {
	const days = 3650
	start := day("2014-01-01")
	rateOn := func(i int) event.Event {
		rate := &event.FX{Date: start + event.Date(i), Currency: "HUF", Rate: float64(i + 1)}
		return event.Event{Kind: event.KindFX, FX: rate}
	}
	daily, shuffled := inEuros(), inEuros()
	for i, other := range rand.New(rand.NewPCG(1, 2)).Perm(days) {
		daily.add(rateOn(i), start+event.Date(i))
		shuffled.add(rateOn(other), start+days-1)
	}
	if size := len(daily.bytes()); size > 500 || !slices.Equal(daily.bytes(), shuffled.bytes()) {
		t.Errorf("they take %d bytes in order, and %d otherwise", size, len(shuffled.bytes()))
	}
	if quote := daily.economy.Rates.On(day("2023-06-15")).Quote("HUF"); quote.Date != day("2023-05-31") {
		t.Errorf("an earlier day gets %+v", quote)
	}
}
