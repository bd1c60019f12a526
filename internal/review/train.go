package review

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/cohort"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/measure"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// draft is a model that still lacks what only a winner needs.
type draft struct {
	*model.Model
	// sample is what was last fitted: the coefficients of a refit, else the calibration or the scale.
	sample sample
}

// fitCoefficients fits the score to defaults in one period. Those rows don't
// overlap, and the newest period can be used as soon as it closes.
func (r *round) fitCoefficients(w window, halfLifeDays int) (draft, error) {
	s := w.draw(halfLifeDays)
	spec := r.recipe.specFor(s.Table)
	if len(spec.Terms) == 0 {
		return draft{}, errors.New("no feature is present and varies in enough firms")
	}
	result, err := fit.Fit(spec, s.Data)
	if err != nil {
		return draft{}, err
	}
	m := result.Model
	m.PeriodMonths = r.panel.periodMonths
	m.TrainedOn.From, m.TrainedOn.Through, m.TrainedOn.HalfLifeDays = w.start(), w.end(), halfLifeDays
	m.CalibratedOn = m.TrainedOn
	var numeric []string
	for i, term := range m.Terms {
		m.Terms[i].Label = r.recipe.Labels[term.Column]
		if !cohort.IsText(term.Column) {
			numeric = append(numeric, term.Column)
		}
	}
	features, err := firm.Compile(r.recipe.Formulas, numeric)
	if err != nil {
		return draft{}, err
	}
	m.Features = features.Formulas()
	return draft{m, s}, nil
}

// finishRefit gives new coefficients their horizon, cut-off, baseline and scale.
func (r *round) finishRefit(d draft) (err error) {
	d.Horizon = r.fitHorizon(d)
	// For a calibrated model, sensitivity plus specificity peaks where the PD is the average one.
	cutoffScore := logOddsOfDefault(d.sample.Data)
	d.Cutoff = d.PD(cutoffScore)
	if d.Quality, err = r.crossValidate(d.sample, cutoffScore); err != nil {
		return fmt.Errorf("cross-validation: %w", err)
	}
	if recent := d.sample.window.since(r.orderChangedAt()); len(recent) < len(d.sample.window) && recent.defaults() >= leastDefaults {
		d.sample = recent.draw(0)
	}
	// The champion's shares are no guide here: they may be the very thing that has drifted.
	return r.buildScale(d, nil)
}

// orderChangedAt is when grades last fell out of order. A scale built on earlier defaults would bring that back.
func (r *round) orderChangedAt() (onset event.Date) {
	for _, finding := range r.standing.Findings {
		if finding.Kind == drift.Monotonicity {
			onset = finding.Since
		}
	}
	return onset
}

func logOddsOfDefault(data fit.Data) float64 {
	var defaults, survivors float64
	for row, weight := range data.Weights {
		if data.Defaulted[row] {
			defaults += weight
		} else {
			survivors += weight
		}
	}
	return math.Log(defaults / survivors)
}

// crossValidate measures the baseline on firms left out of the fit. Measured
// on the training data it would be too high, and all that followed would look like drift.
func (r *round) crossValidate(s sample, cutoffScore float64) (*model.Quality, error) {
	const folds = 4
	var scores [folds][]float64
	var defaulted [folds][]bool
	spec, even := r.recipe.specFor(s.Table), s.window.drawEvenly()
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for fold := range uint64(folds) {
		group.Go(func() error {
			result, err := fit.Fit(spec, s.subset(func(firm uint64) bool { return firm%folds != fold }))
			if err != nil {
				return err
			}
			left := even.subset(func(firm uint64) bool { return firm%folds == fold })
			scores[fold], defaulted[fold] = scoresOf(result.Model, left.Table), left.Defaulted
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	allScores, allDefaulted := slices.Concat(scores[:]...), slices.Concat(defaulted[:]...)
	auc, c := measure.AUC(allScores, allDefaulted), measure.Classify(allScores, allDefaulted, cutoffScore)
	if math.IsNaN(auc.StdError) {
		return nil, errors.New("there are too few firms to measure the model")
	}
	rate := 1 / (1 + math.Exp(-cutoffScore))
	return &model.Quality{
		Defaults: s.window.defaults(), AUC: auc.Value, AUCStdError: auc.StdError, Sensitivity: c.Sensitivity(),
		Specificity: c.Specificity(), CCR: rate*c.Sensitivity() + (1-rate)*c.Specificity(),
	}, nil
}

// buildScale grades today's firms, in the given shares as far as the limits allow.
func (r *round) buildScale(d draft, shares []float64) (err error) {
	scores := scoresOf(d.Model, d.sample.Table)
	history := make([]rating.Observation, len(scores))
	for row, score := range scores {
		history[row] = rating.Observation{PD: d.PD(score), Expected: d.sample.Weights[row] * d.PeriodPD(score), Defaulted: d.sample.Defaulted[row]}
	}
	// Grades that have been found out of order are set further apart, so that they stay in order.
	step := 1.2
	if r.alarms[drift.Monotonicity] != nil {
		step = 1.5
	}
	d.ScaledOn = d.sample.describe(scores)
	d.Scale, err = rating.Build(r.pdsToday(d.Model), history, shares, r.settings.Scale.limits(step))
	return err
}

func (r *round) presentShares() []float64 { return r.champion.Scale.Shares(r.pdsToday(r.champion)) }

func (r *round) pdsToday(m *model.Model) []float64 {
	return mapped(scoresOf(m, r.panel.cohorts[len(r.panel.cohorts)-1].Features), m.PD)
}
