package stress

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/testkit/publicdata"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

func historyIn(dir string) *replay.History {
	return must(replay.Load(dir, eventfile.Options{Note: func(string) {}}, 120))
}

func TestTheRiksbankModelRecoversTheSimulatorsEffects(t *testing.T) {
	dir := t.TempDir()
	must(simulate.Write(dir, simulate.Options{Seed: 1, Firms: 3000, FirstYear: 2000, Years: 20, BusinessCycle: true}))
	m := must(Estimate(Riksbank(), PastOf(historyIn(dir), firm.Rates{}, false), defaultSettings()))
	low, high := simulate.CycleEffects(false), simulate.CycleEffects(true)
	for column, effects := range map[string][2]float64{
		"unemployment_step":   {low.UnemploymentStep, high.UnemploymentStep},
		"short_rate_level":    {low.ShortRate, high.ShortRate},
		"credit_spread_level": {low.CreditSpread, high.CreditSpread},
		"house_prices_growth": {low.HousePriceGrowth, high.HousePriceGrowth},
	} {
		found := 0
		for _, c := range m.coefficients {
			if !strings.Contains(c.Name, column) {
				continue
			}
			truth := effects[0]
			found++
			if c.Name != column {
				truth = effects[1] - effects[0]
				if c.Estimate/math.Copysign(c.StdError, truth) < 2 {
					t.Errorf("high debts don't clearly react more: %+v", c)
				}
			}
			if math.Abs(c.Estimate-truth) > 3*c.StdError {
				t.Errorf("%+v is far from %v", c, truth)
			}
		}
		if found != 2 {
			t.Errorf("%s has %d coefficients", column, found)
		}
	}
	if *m.Fit.RSquared < 0.6 || len(m.Fit.Quarters) != 79 {
		t.Errorf("R² is %v over %d quarters", *m.Fit.RSquared, len(m.Fit.Quarters))
	}
}

func TestUSFirmsUnderBothRealScenarios(t *testing.T) {
	settings, history := defaultSettings(), historyIn(publicdata.Path(t, "us-firms"))
	m := must(Estimate(Riksbank(), PastOf(history, firm.Rates{}, false), settings))
	source := HistorySource(history, firm.Rates{})
	if err := source.LendAgainst(nil, "long_term_debt"); err != nil {
		t.Fatal(err)
	}
	book := must(source.Book(portfolio.DefaultAssumptions()))
	run := func(name string) *Report {
		return must(Run(t.Context(), m, book,
			must(ReadScenario(publicdata.Path(t, "scenarios/"+name), table.Options{})), DefaultOptions()))
	}
	baseline, adverse := run("baseline.csv"), run("severely-adverse.csv")
	if len(adverse.Quarters) != 13 || !(adverse.ExpectedLoss > baseline.ExpectedLoss && baseline.ExpectedLoss > 0) {
		t.Errorf("%d quarters lose %v, and %v in the baseline",
			len(adverse.Quarters), adverse.ExpectedLoss, baseline.ExpectedLoss)
	}
	if !slices.ContainsFunc(adverse.Warnings,
		func(w string) bool { return strings.HasPrefix(w, "house_prices_growth leaves the range") }) {
		t.Errorf("the warnings are %q", adverse.Warnings)
	}
}

func TestAccountsAreInterpolatedBetweenYearEnds(t *testing.T) {
	year := func(end event.Date, months int, assets, revenue float64) *event.Statement {
		return &event.Statement{
			PeriodEnd: end, Months: months,
			Items: []event.Amount{{Name: "revenue", Value: revenue}, {Name: "total_assets", Value: assets}},
		}
	}
	years := []*event.Statement{year(1000, 12, 100, 10), year(1400, 6, 200, 25)}
	for day, want := range map[event.Date][2]float64{
		900: {10, 100}, 1100: {20, 125}, 1400: {50, 200}, 1500: {50, 200},
	} {
		if items := accountsOn(day, years).Items; [2]float64{items[0].Value, items[1].Value} != want {
			t.Errorf("on day %d the accounts are %v, want %v", day, items, want)
		}
	}
}

func defaultSettings() Settings {
	c := config.Default()
	return Settings{Formulas: c.Recipe().Formulas, Recorded: c.Recorded(), Loss: c.Loss}
}
