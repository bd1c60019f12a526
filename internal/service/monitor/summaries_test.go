package monitor_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/monitor"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

var (
	bothPortfolios = []string{"", "sme"}
	formulas       = map[string]string{"x": "cash", "y": "equity", cohort.Size: "total_assets"}
)

// sampling has two portfolios, of which the default one is sampled and the other is read whole.
func sampling(options *monitor.Options) {
	spec := fit.Spec{Terms: []fit.TermSpec{{Column: "x"}, {Column: "y"}}}
	options.Recipe = review.Recipe{Spec: spec, Formulas: formulas}
	options.Portfolios = []monitor.Portfolio{
		{Name: "sme", Review: options.Review, Recipe: options.Recipe, Governance: options.Governance},
	}
	options.Review.SampleAbove = 1000
}

// The causes of default change after changeQuarter, and the monitor has answered by lastQuarter.
const changeQuarter, lastQuarter = 4, 10

// play reports a bank's quarters, each once the last has been reviewed, and returns all that the monitor decided.
// It calls during when a quarter has been sent.
func (s *site) play(during func(quarter int)) (decided []string) {
	bank := cohorttest.Bank{
		Firms: 5000, Partitions: s.Log.Partitions(stream.Cohorts), Portfolios: bothPortfolios,
		Features: []string{"x", "y", cohort.Size}, Formulas: formulas,
		Level: -4.3, Effects: map[string]float64{"x": 1.2},
	}
	for quarter := range lastQuarter + 1 {
		if quarter > changeQuarter {
			bank.Effects = map[string]float64{"x": 0.3, "y": 1.2}
		}
		s.report(&bank, quarterEnd.AddMonths(3*quarter))
		during(quarter)
		streamtest.Eventually(s.t, "the quarter is reviewed", func() bool {
			return s.reviewed() == quarterEnd.AddMonths(3*quarter)
		})
	}
	for _, portfolio := range bothPortfolios {
		decided = append(decided, s.decided(portfolio)...)
	}
	return decided
}

func (s *site) report(bank *cohorttest.Bank, day event.Date) {
	champions := map[string]*model.Model{}
	for _, portfolio := range bothPortfolios {
		champions[portfolio] = envtest.Get(s.t, s.Store.In(portfolio), reviewdb.Standing).Champion()
	}
	s.update(func(tx *store.Tx) error { return store.Clock.Set(tx, records.Clock{Date: day + 1, PeriodMonths: 3}) })
	for partition := range bank.Partitions {
		q, err := bank.Quarter(day, partition, champions)
		streamtest.Must(s.t, err)
		s.write(stream.Cohorts, partition, q.Records()...)
	}
}

// decided fails the test unless the portfolio has had a finding, and a refit for it.
func (s *site) decided(portfolio string) (lines []string) {
	streamtest.Must(s.t, s.Store.In(portfolio).View(s.t.Context(), func(tx *store.Tx) error {
		standing, standingErr := reviewdb.Standing(tx)
		performance, performanceErr := reviewdb.Performance(tx)
		health, healthErr := reviewdb.AllHealth(tx)
		refitted := slices.ContainsFunc(standing.Models, func(m *model.Model) bool { return m.Change == model.Refit })
		if len(standing.Findings) == 0 || !refitted {
			s.t.Errorf("portfolio %q has %d findings and %d versions",
				portfolio, len(standing.Findings), len(standing.Models))
		}
		for _, part := range []any{standing.Models, standing.Findings, standing.Challengers, performance, health} {
			lines = append(lines, string(records.Encode(part)))
		}
		return errors.Join(standingErr, performanceErr, healthErr)
	}))
	return lines
}

func TestDecisionsDependNeitherOnPartitionsNorOnRestarts(t *testing.T) {
	t.Parallel()
	one, five := newSite(t, envtest.New(t, 1)), newSite(t, envtest.New(t, 5))
	one.configure, five.configure = sampling, sampling
	one.start()
	stop := five.start()
	streamtest.Equal(t, one.play(func(int) {}), five.play(func(quarter int) {
		if quarter%2 == 1 {
			stop()
			stop = five.start()
		}
	}))
}
