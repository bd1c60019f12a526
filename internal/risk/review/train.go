package review

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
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
	// coefficients is set for a refit.
	coefficients coefficientFit
}

// coefficientFit is what it takes to fit a draft's coefficients again on some of the firms.
type coefficientFit struct {
	estimate estimator
	sample   sample
	// averageScore is that of a firm with the sample's default rate.
	averageScore float64
}

// fitCoefficients fits the score to defaults in one period. Those rows don't
// overlap, and the newest period can be used as soon as it closes. A score fitted
// to a longer horizon, or as a linear probability, is then calibrated to them.
func (r *round) fitCoefficients(w window, halfLifeDays int) (draft, error) {
	d := draft{sample: w.draw(halfLifeDays)}
	training, err := r.atHorizon(d.sample, halfLifeDays)
	if err != nil {
		return draft{}, err
	}
	var again estimator
	d.Model, again, err = r.estimate(training.Data)
	if err != nil {
		return draft{}, err
	}
	d.PeriodMonths = r.panel.periodMonths
	d.TrainedOn.From, d.TrainedOn.Through, d.TrainedOn.HalfLifeDays = w.start(), w.end(), halfLifeDays
	d.CalibratedOn = d.TrainedOn
	if d.Unlinked || len(training.window) < len(w) {
		scores := scoresOf(d.Model, d.sample.Table)
		slope, ok := fitSlope(scores, d.sample.Data)
		if !ok {
			return draft{}, errors.New("its score says next to nothing of one period's defaults")
		}
		intercept := fitIntercept(scores, slope.Estimate, d.sample.Data)
		d.Calibration = model.Line{Intercept: intercept, Slope: slope.Estimate}
		d.CalibratedOn = d.sample.describe(scores)
	}
	averageScore := (logOddsOfDefault(d.sample.Data) - d.Calibration.Intercept) / d.Calibration.Slope
	d.coefficients = coefficientFit{estimate: again, sample: training, averageScore: averageScore}
	return d, r.define(d.Model)
}

// estimator fits a model's coefficients to some data.
type estimator func(fit.Data) (*model.Model, error)

// estimate fits new coefficients, and returns a way to fit the same form to other data.
func (r *round) estimate(data fit.Data) (*model.Model, estimator, error) {
	if r.standing.championIsImported() && !r.recipe.namesAModel() {
		again := func(data fit.Data) (*model.Model, error) { return reestimate(r.champion, data) }
		m, err := again(data)
		return m, again, err
	}
	spec := r.recipe.SpecFor(data.Table)
	spec.Criteria, spec.HorizonMonths = nil, 0
	if len(spec.Terms) == 0 {
		return nil, nil, errors.New("no feature is present and varies in enough firms")
	}
	result, err := fitScore(spec, data)
	if err != nil {
		return nil, nil, err
	}
	again := func(data fit.Data) (*model.Model, error) {
		refitted, err := fitScore(result.Spec, data)
		if err != nil {
			return nil, err
		}
		refitted.Model.Features = r.recipe.Formulas
		return refitted.Model, nil
	}
	// Until define has picked out its own, these say which meanings it reads.
	result.Model.Features = r.recipe.Formulas
	return result.Model, again, nil
}

func fitScore(spec fit.Spec, data fit.Data) (*fit.Result, error) {
	result, err := fit.Fit(spec, data)
	if err == nil {
		result.Model.Unlinked = spec.Family == model.LinearProbability
	}
	return result, err
}

// atHorizon follows a sample's cohorts for as long as the spec says, within the sample's own window.
func (r *round) atHorizon(s sample, halfLifeDays int) (sample, error) {
	months := r.recipe.Spec.HorizonMonths
	periods := months / r.panel.periodMonths
	if periods <= 1 {
		return s, nil
	}
	w := r.reader.follow(periods, r.today).since(s.window.start()).through(s.window.end()).counted()
	if w.defaults() < leastDefaults/2 {
		return s, fmt.Errorf("the cohorts that have been followed for %d months have only %d defaults",
			months, w.defaults())
	}
	s = w.draw(halfLifeDays)
	// Overlapping cohorts repeat each default, which a penalty mustn't take for more evidence.
	floats.Scale(1/float64(min(periods, len(w))), s.Weights)
	return s, nil
}

// define writes into a model the formulas and labels of its features.
func (r Recipe) define(m *model.Model) error {
	if m.Source() != "" {
		return nil // it was made whole
	}
	*m = *m.Labelled(r.Labels)
	numeric := slices.DeleteFunc(m.Columns().Names(), cohort.IsText)
	for name, formula := range m.Features {
		if ours, defined := r.Formulas[name]; ours != formula || !defined {
			return fmt.Errorf("the model computes %s as %q; define it so under features.define, "+
				"since cohorts must hold the same values", name, formula)
		}
	}
	features, err := firm.Compile(r.Formulas, numeric)
	if err == nil {
		m.Features = features.Formulas()
	}
	return err
}

// finishRefit gives new coefficients their horizon, cut-off, baselines and scale.
// The caveat names the folds that the baseline had to do without.
func (r *round) finishRefit(d draft) (caveat string, err error) {
	toYear := r.fitStretch(d)
	toYear.apply(d.Model)
	// For a calibrated model, sensitivity plus specificity peaks where the PD is the average one.
	d.Cutoff = d.PD(d.coefficients.averageScore)
	d.Quality, caveat = crossValidate(d, toYear)
	if d.Quality == nil {
		return caveat, errors.New("cross-validation: there are too few firms to measure the model")
	}
	return caveat, r.gradeRefit(d)
}

// gradeRefit gives a measured refit its population and its scale.
func (r *round) gradeRefit(d draft) (err error) {
	d.Population, err = drift.Freeze(d.Model, asReadBy(d.Model, r.book.Features), r.book.Date)
	if err != nil {
		return err
	}
	// A scale built on defaults from before the grades fell out of order would bring that back.
	recent := d.sample.window.since(r.standing.lastOnset(drift.Monotonicity))
	if len(recent) < len(d.sample.window) && recent.defaults() >= leastDefaults {
		d.sample = recent.draw(0)
	}
	if err := r.chooseCriteria(d); err != nil {
		return err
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
// It returns no baseline if too few firms were left out, and says which folds failed, if any.
func crossValidate(d draft, toYear stretch) (quality *model.Quality, failed string) {
	const folds = 4
	var scores [folds][]float64
	var defaulted [folds][]bool
	var failures [folds]error
	even := d.sample.window.drawEvenly()
	d.sample.window.eachFit(folds, func(fold int) {
		others := d.coefficients.sample.subset(func(firm uint64) bool { return firm%folds != uint64(fold) })
		m, err := d.coefficients.estimate(others)
		if err != nil {
			failures[fold] = err
			return
		}
		toYear.apply(m)
		left := even.subset(func(firm uint64) bool { return firm%folds == uint64(fold) })
		scores[fold], defaulted[fold] = scoresOf(m, left.Table), left.Defaulted
	})
	// A fold can lack what the whole has, such as the one default with some flag. The others then serve.
	quality = drift.Baseline(slices.Concat(scores[:]...), slices.Concat(defaulted[:]...), d.coefficients.averageScore)
	if quality == nil {
		return nil, describeFailedFolds(failures[:])
	}
	putRateTogether(quality, 1/(1+math.Exp(-logOddsOfDefault(d.sample.Data))))
	return quality, describeFailedFolds(failures[:])
}

// describeFailedFolds is empty if no fold has an error.
func describeFailedFolds(failures []error) string {
	var causes []string
	for fold, err := range failures {
		if err != nil {
			causes = append(causes, fmt.Sprintf("fold %d: %v", fold+1, err))
		}
	}
	if causes == nil {
		return ""
	}
	return fmt.Sprintf("%d of %d cross-validation folds failed, so the baseline lacks their firms (%s)",
		len(causes), len(failures), strings.Join(causes, "; "))
}
