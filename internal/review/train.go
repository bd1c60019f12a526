package review

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/cohort"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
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
	return draft{m, s}, r.recipe.define(m)
}

// define writes into a model the formulas and labels of its features.
func (r Recipe) define(m *model.Model) error {
	var numeric []string
	for i, term := range m.Terms {
		m.Terms[i].Label = cmp.Or(term.Label, r.Labels[term.Column])
		if !cohort.IsText(term.Column) {
			numeric = append(numeric, term.Column)
		}
	}
	for name, formula := range m.Features {
		if ours, defined := r.Formulas[name]; ours != formula || !defined {
			return fmt.Errorf("the model computes %s as %q; define it so under features.define, since cohorts must hold the same values", name, formula)
		}
	}
	features, err := firm.Compile(r.Formulas, numeric)
	if err == nil {
		m.Features = features.Formulas()
	}
	return err
}

// finishRefit gives new coefficients their horizon, cut-off, baselines and scale.
func (r *round) finishRefit(d draft) (err error) {
	toYear := r.fitStretch(d)
	toYear.apply(d.Model, d.sample.Data)
	// For a calibrated model, sensitivity plus specificity peaks where the PD is the average one.
	cutoffScore := logOddsOfDefault(d.sample.Data)
	d.Cutoff = d.PD(cutoffScore)
	if d.Quality, err = r.crossValidate(d.sample, toYear, cutoffScore); err != nil {
		return fmt.Errorf("cross-validation: %w", err)
	}
	if d.Population, err = drift.Freeze(d.Model, r.panel.latest().Features, r.panel.latest().Date); err != nil {
		return err
	}
	// A scale built on defaults from before the grades fell out of order would bring that back.
	if recent := d.sample.window.since(r.standing.lastOnset(drift.Monotonicity)); len(recent) < len(d.sample.window) && recent.defaults() >= leastDefaults {
		d.sample = recent.draw(0)
	}
	// The champion's shares are no guide here: they may be the very thing that has drifted.
	return r.buildScale(d, nil)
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
func (r *round) crossValidate(s sample, toYear stretch, cutoffScore float64) (*model.Quality, error) {
	const folds = 4
	var scores [folds][]float64
	var defaulted [folds][]bool
	spec, even := r.recipe.specFor(s.Table), s.window.drawEvenly()
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for fold := range uint64(folds) {
		group.Go(func() error {
			others := s.subset(func(firm uint64) bool { return firm%folds != fold })
			result, err := fit.Fit(spec, others)
			if err != nil {
				return err
			}
			toYear.apply(result.Model, others)
			left := even.subset(func(firm uint64) bool { return firm%folds == fold })
			scores[fold], defaulted[fold] = scoresOf(result.Model, left.Table), left.Defaulted
			return nil
		})
	}
	// A fold can lack what the whole has, such as the one default with some flag. The others then serve.
	failure := group.Wait()
	quality := drift.Baseline(slices.Concat(scores[:]...), slices.Concat(defaulted[:]...), cutoffScore)
	if quality == nil {
		return nil, cmp.Or(failure, errors.New("there are too few firms to measure the model"))
	}
	// Survivors were sampled, so the plain rate must be put together from its halves.
	rate := 1 / (1 + math.Exp(-cutoffScore))
	quality.CCR = rate*quality.Sensitivity + (1-rate)*quality.Specificity
	return quality, nil
}
