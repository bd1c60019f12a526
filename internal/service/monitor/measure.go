package monitor

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.opentelemetry.io/otel/metric"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

var (
	findingKinds = []drift.Kind{
		drift.Level, drift.Classification, drift.Ranking, drift.Monotonicity, drift.Concentration, drift.Population,
	}
	changeKinds = []model.Change{
		model.Initial, model.Recalibration, model.Refit, model.Rescale, model.Rollback, model.Import,
	}
)

func expectCounts(metrics *telemetry.Metrics, portfolio string) {
	for _, kind := range findingKinds {
		telemetry.Expect(metrics.Findings, telemetry.In(portfolio, "kind", string(kind))...)
	}
	for _, kind := range changeKinds {
		telemetry.Expect(metrics.Challengers, telemetry.In(portfolio, "kind", string(kind))...)
		telemetry.Expect(metrics.ModelChanges, telemetry.In(portfolio, "kind", string(kind))...)
	}
}

func ofKind[Kind ~string](portfolio string, kind Kind) metric.MeasurementOption {
	return telemetry.With(telemetry.In(portfolio, "kind", string(kind))...)
}

// readings are the values of the monitor's gauges. The zero value has none.
type readings struct {
	version                 *float64
	last                    review.Performance
	defaultRates, pds, open map[string]float64
}

// measure sets the gauges from the record, so that they are right after a restart too.
func (m *monitor) measure(ctx context.Context) error {
	m.measuring.Lock()
	defer m.measuring.Unlock()
	for _, p := range m.portfolios {
		if err := m.measureIn(ctx, p); err != nil {
			return err
		}
	}
	failure, err := store.Get(ctx, m.env.Store, reviewdb.Failing)
	if err != nil {
		return err
	}
	attempts := 0
	if failure != nil {
		attempts = failure.Attempts
	}
	m.env.Metrics.Model.FailedReviews.Set(float64(attempts))
	return nil
}

func (m *monitor) withdrawReadings() {
	for _, p := range m.portfolios {
		readings{}.show(m.env.Metrics, p.Name)
	}
	m.env.Metrics.Model.Unscored.Replace("portfolio", nil)
	m.env.Metrics.Model.FailedReviews.Withdraw()
}

// watchUnscored keeps the count of unscored firms up to date until ctx ends. Any event may change it.
func (m *monitor) watchUnscored(ctx context.Context) error {
	if len(m.portfolios) == 1 {
		m.env.Metrics.Model.Unscored.Replace("portfolio", map[string]float64{records.DefaultPortfolio: 0})
		return nil
	}
	for {
		unscored, err := store.Get(ctx, m.env.Store, book.Unscored)
		if err != nil {
			return err
		}
		firms := map[string]float64{}
		for portfolio, count := range unscored {
			firms[portfolio] = float64(count)
		}
		m.env.Metrics.Model.Unscored.Replace("portfolio", firms)
		if err := wait.For(ctx, 2*time.Second); err != nil {
			return err
		}
	}
}

func (m *monitor) measureIn(ctx context.Context, p *portfolio) error {
	r, err := store.Get(ctx, p.store, func(tx *store.Tx) (readings, error) {
		standing, standingErr := reviewdb.Standing(tx)
		performance, performanceErr := reviewdb.Performance(tx)
		if err := errors.Join(standingErr, performanceErr); err != nil {
			return readings{}, err
		}
		return readingsOf(standing, performance, m.options.PeriodMonths), nil
	})
	if err == nil {
		r.show(m.env.Metrics, p.Name)
	}
	return err
}

func readingsOf(standing review.Standing, performance []review.Performance, periodMonths int) readings {
	r := readings{
		version: new(float64(len(standing.Models))), defaultRates: map[string]float64{}, pds: map[string]float64{},
		open: map[string]float64{},
	}
	for _, kind := range findingKinds {
		r.open[string(kind)] = 0
	}
	for _, finding := range standing.Findings {
		if finding.ClosedOn == 0 {
			r.open[string(finding.Kind)]++
		}
	}
	for _, p := range performance {
		if p.HorizonMonths == periodMonths {
			r.last = p
		}
	}
	for _, grade := range r.last.Grades {
		if !slices.ContainsFunc(standing.Champion().Scale, func(g rating.Grade) bool { return g.Name == grade.Grade }) {
			continue
		}
		// The scale's PD is for twelve months, and couldn't be compared with a period's rate.
		issuer := standing.Models[r.last.ModelVersion-1]
		r.pds[grade.Grade] = issuer.PeriodPD(issuer.ScoreAt(grade.PD))
		if grade.DefaultRate != nil {
			r.defaultRates[grade.Grade] = *grade.DefaultRate
		}
	}
	return r
}

func (r readings) show(metrics *telemetry.Metrics, portfolio string) {
	labels := telemetry.In(portfolio)
	metrics.ModelVersion.SetIfKnown(r.version, telemetry.In(portfolio, "service", topology.Monitor)...)
	metrics.Model.CCR.SetIfKnown(r.last.AtCutoff.CCR, labels...)
	metrics.Model.AccuracyRatio.SetIfKnown(r.last.AccuracyRatio, labels...)
	metrics.Model.ObservedToExpected.SetIfKnown(r.last.ObservedToExpected, labels...)
	metrics.Model.GradeDefaultRate.ReplaceIn(portfolio, "grade", r.defaultRates)
	metrics.Model.GradePD.ReplaceIn(portfolio, "grade", r.pds)
	metrics.Model.OpenFindings.ReplaceIn(portfolio, "kind", r.open)
}

// countChange is called where an activation is relayed, since any process may have decided on it.
func (m *monitor) countChange(ctx context.Context, activation records.Activate) error {
	document, err := store.Get(ctx, m.env.Store.In(activation.Portfolio), func(tx *store.Tx) ([]byte, error) {
		return modeldb.Document(tx, activation.Version)
	})
	if err != nil {
		return err
	}
	live, err := model.Decode(document)
	if err != nil {
		return err
	}
	m.env.Metrics.ModelChanges.Add(ctx, 1, ofKind(activation.Portfolio, live.Change))
	return m.measure(ctx)
}
