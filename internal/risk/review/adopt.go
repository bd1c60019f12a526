package review

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// The objections to an imported model. A person may overrule either.
var (
	ErrLostTrial   = errors.New("the model lost its trial")
	ErrLacksInputs = errors.New("the live firms lack the model's inputs")
)

// IsObjection tells an objection from a model that can't be used at all.
func IsObjection(err error) bool {
	return errors.Is(err, ErrLostTrial) || errors.Is(err, ErrLacksInputs)
}

// Adopt makes a challenger of a model fitted elsewhere, whose PD is for twelve months unless it states another horizon.
// The panel's source must give its features, and firms is the live book with its inputs and the champion's.
//
// If firms lack its inputs, or it loses to the champion on the latest periods, the challenger is returned whole,
// with an objection.
func (v *Reviewer) Adopt(
	foreign *model.Model, firms cohort.Firms, today event.Date, standing Standing, settings Settings,
) (Challenger, error) {
	r := v.newRound(today, standing, settings)
	r.book = bookOf(firms, today)
	var objection error
	c, err := reading(func() (c Challenger) {
		c, objection = r.adopt(foreign)
		return c
	})
	return c, cmp.Or(err, objection)
}

func (r *round) adopt(foreign *model.Model) (Challenger, error) {
	if r.recipe.External != "" || foreign.Source() != "" {
		return Challenger{}, errors.New("model.external alone says whose ratings are live; " +
			"set it to use a source's, and remove it to use a model from a file")
	}
	m, err := r.naturalise(foreign)
	if err != nil {
		return Challenger{}, err
	}
	if foreign.TrainedOn.Rows == 0 {
		m = r.withBookAsSample(m)
	}
	r.counted().scaleImport(m)
	if latest := r.reader.latestBook(); recorded(m, latest.Features) {
		m.Population = must(drift.Freeze(m, latest.Features, latest.Date))
	}
	c := Challenger{Date: r.today, Change: model.Import, Model: m, Impact: r.impact(m), Check: r.check(m)}
	lost := r.amongRated(r.champion).tryImport(&c)
	// Without its inputs a model would lose any trial, so that is the one to tell of.
	return c, cmp.Or(c.Check.objection(), lost)
}

// withBookAsSample is for a model that says nothing of what it was fitted on, such as one from PMML. Its reasons are
// measured from the average firm of today. A cut-off of one half, which would flag nobody, becomes their average PD.
func (r *round) withBookAsSample(m *model.Model) *model.Model {
	cutoff := externalCutoff
	if recorded(m, r.book.Features) {
		m = must(m.Centred(r.book.Features))
		cutoff = stat.Mean(r.pdsToday(m), nil)
	}
	if m.Cutoff == 0.5 {
		m.Cutoff = cutoff
	}
	return m
}

// scaleImport keeps the scale that a model comes with, unless the bank has stated a master scale.
func (r *round) scaleImport(m *model.Model) {
	settings := r.settings.Scale
	m.FixedScale = m.Scale != nil
	settings.putOnMaster(m)
	if m.Scale == nil && r.champion != nil && r.scaleIsFixed() && r.champion.Criteria == nil {
		m.Scale, m.FixedScale = r.champion.Scale, true
	}
	if m.Scale == nil && recorded(m, r.book.Features) {
		// A score with few distinct values has no even scale, and gets the standard one.
		m.Scale, _ = rating.Build(r.pdsToday(m), nil, nil, settings.limits())
	}
	if m.Scale == nil {
		m.Scale = standardScale(settings.Grades)
	}
	r.addPrudence(m, r.today)
}

// tryImport holds a trial if there is history to hold it on, and says why the model lost, if it did.
func (r *round) tryImport(c *Challenger) error {
	c.Reason = "there is no history with its features to try it on"
	if !recorded(c.Model, r.reader.latestBook().Features) {
		return nil
	}
	if r.champion == nil {
		c.Reason = "there is no champion to try it against"
		return nil
	}
	r = r.holding(r.inputsOf(r.champion))
	holdout := r.holdout()
	if holdout == nil && r.champion.Change == model.Import {
		// Either model may have seen any period, so neither is favoured.
		holdout = r.latestOf(r.periods)
	}
	if holdout == nil {
		c.Reason = "too few defaults have come since the champion was fitted to try it on"
	}
	if holdout == nil || !recorded(c.Model, holdout[0].sample().Features) {
		return nil
	}
	c.Trial = r.hold(c.Model, r.champion, model.Import, holdout)
	c.Reason = c.Trial.String() + ", which may have been in its training data"
	if objection := c.Trial.objection(0); objection != "" {
		return fmt.Errorf("%w: %s", ErrLostTrial, objection)
	}
	return nil
}

// naturalise gives a foreign model what scoring and monitoring need, without changing its twelve-month PDs.
func (r *round) naturalise(foreign *model.Model) (*model.Model, error) {
	m := *foreign
	m.Version, m.Restores, m.Change, m.Population = 0, 0, model.Import, model.Population{}
	if m.HorizonMonths != 0 {
		shift := math.Log(12 / float64(m.HorizonMonths))
		if shift != 0 && m.Scale != nil {
			return nil, fmt.Errorf("the model's scale is for %d months, and a published grade is for twelve",
				m.HorizonMonths)
		}
		m.Horizon.Intercept, m.HorizonMonths = m.Horizon.Intercept+shift, 0
		m.Cutoff = m.PD(foreign.ScoreAt(m.Cutoff))
	}
	// What it was fitted on isn't known here, so all that has happened so far may be in it.
	m.TrainedOn.From, m.TrainedOn.Through, m.TrainedOn.HalfLifeDays = 0, r.today, 0
	m.CalibratedOn, m.ScaledOn = model.Sample{Through: r.today}, model.Sample{}
	if m.PeriodMonths != r.panel.periodMonths {
		// With no map to one period, take the risk as even over the year.
		spread := math.Log(float64(12 / r.panel.periodMonths))
		m.Calibration = model.Line{
			Intercept: m.Horizon.Apply(m.Calibration.Intercept) - spread, Slope: m.Horizon.Slope * m.Calibration.Slope,
		}
		m.Horizon, m.PeriodMonths, m.Quality = model.Line{Intercept: spread, Slope: 1}, r.panel.periodMonths, nil
	}
	if !(m.Cutoff > 0 && m.Cutoff < 1) {
		return nil, errors.New("the model's cutoff must be a PD between 0 and 1")
	}
	if m.Criteria != nil && m.Scale.Validate() != nil {
		return nil, fmt.Errorf("%w; fit it with repair: true under criteria", m.Scale.Validate())
	}
	// A monitor's own version may be from a release whose grades' PDs could leave their bands.
	if foreign.Version == 0 && m.Criteria == nil {
		if err := checkBands(m.Scale); err != nil {
			return nil, err
		}
	}
	for _, column := range m.Columns() {
		if cohort.IsText(column.Name) && column.Number {
			return nil, fmt.Errorf("%s is a category, and the model has it as a number", column.Name)
		}
	}
	return &m, r.recipe.define(&m)
}

// recorded reports whether some firms have values for each of a model's columns.
func recorded(m *model.Model, firms model.Table) bool {
	firms = asReadBy(m, firms)
	return firms.Rows > 0 && !slices.ContainsFunc(m.Columns(), func(column model.Column) bool {
		values, isNumber := firms.Numbers[column.Name]
		return isNumber && !slices.ContainsFunc(values, func(x float64) bool { return !math.IsNaN(x) })
	})
}

// standardScale serves until there are firms to build a scale on: bounds at even steps of log-odds, from 0.15% to 15%.
func standardScale(grades int) rating.Scale {
	first, last := math.Log(0.0015/0.9985), math.Log(0.15/0.85)
	pdAt := func(step float64) float64 { return 1 / (1 + math.Exp(-first-step*(last-first)/float64(grades-2))) }
	scale := make(rating.Scale, grades)
	for i := range scale {
		scale[i] = rating.Grade{Name: strconv.Itoa(i + 1), MaxPD: pdAt(float64(i)), PD: pdAt(float64(i) - 0.5)}
	}
	scale[grades-1].MaxPD = 1
	return scale
}
