package review

import (
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Grades that have been found out of order are set further apart, so that they stay in order.
const routineStep, repairStep = 1.2, 1.5

// buildScale grades today's firms, in the given shares as far as the limits allow.
func (r *round) buildScale(d draft, shares []float64) (err error) {
	scores := scoresOf(d.Model, d.sample.Table)
	history := make([]rating.Observation, len(scores))
	for row, score := range scores {
		history[row] = rating.Observation{PD: d.PD(score), Expected: d.sample.Weights[row] * d.PeriodPD(score), Defaulted: d.sample.Defaulted[row]}
	}
	step := routineStep
	if r.alarms[drift.Monotonicity] != nil {
		step = repairStep
	}
	d.ScaledOn = d.sample.describe(scores)
	if d.Scale, err = rating.Build(r.pdsToday(d.Model), history, shares, r.settings.Scale.limits(step)); err != nil {
		return err
	}
	d.Scale = r.withPrudence(d.Model, d.ScaledOn.Through)
	return nil
}

func (r *round) presentShares() []float64 { return r.champion.Scale.Shares(r.pdsToday(r.champion)) }

// withPrudence regrades one cohort from each year up to a day, so that no default counts twice.
func (r *round) withPrudence(m *model.Model, through event.Date) rating.Scale {
	var years [][]rating.Tally
	for matured := r.matured.through(through); len(matured) > 0; {
		f := matured[len(matured)-1]
		matured = matured.through(f.Date)
		if m.Change == model.Import && !r.recorded(m, f.member) {
			continue
		}
		year := make([]rating.Tally, len(m.Scale))
		for row, score := range scoresOf(m, f.Features) {
			tally := &year[m.Scale.Index(m.PD(score))]
			if tally.Firms += f.observed[row]; f.defaulted[row] {
				tally.Defaults++
			}
		}
		years = append(years, year)
	}
	return m.Scale.WithPrudence(years, r.settings.Scale.prudence())
}
