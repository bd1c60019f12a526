package review

import (
	"fmt"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// buildScale grades today's firms, in the given shares as far as the limits allow.
func (r *round) buildScale(d draft, shares []float64) (err error) {
	scores := scoresOf(d.Model, d.sample.Table)
	history := make([]rating.Observation, len(scores))
	expected := periodPDs(d.Model, d.sample.Table, scores, d.sample.Weights)
	for row, score := range scores {
		history[row] = rating.Observation{PD: d.PD(score), Expected: d.sample.Weights[row] * expected[row], Defaulted: d.sample.Defaulted[row]}
	}
	limits := r.settings.Scale.limits()
	if r.alarms[drift.Monotonicity] != nil {
		// The record has now been shown right against the model, and the grades must stay apart.
		limits.CredibleDefaults, limits.Step = 3, 1.5
	}
	d.ScaledOn = d.sample.describe(scores)
	if d.Scale, err = rating.Build(r.pdsToday(d.Model), history, shares, limits); err != nil {
		return err
	}
	d.Scale = r.withPrudence(d.Model, d.ScaledOn.Through)
	return nil
}

// stillInverted objects to a repair whose moved bounds don't part the defaults
// the right way. Merely flatter grade PDs would also win the trial.
func (r *round) stillInverted(m *model.Model, w window) error {
	tallies := make([]rating.Tally, len(m.Scale))
	for _, f := range w {
		tally(tallies, m, f)
	}
	before, after := r.presentShares(), m.Scale.Shares(r.pdsToday(m))
	for i := range len(tallies) - 1 {
		better, worse := tallies[i], tallies[i+1]
		moved := len(before) != len(after) || before[i] != after[i] || before[i+1] != after[i+1]
		if moved && better.Defaults+worse.Defaults >= leastDefaults && float64(better.Defaults)*worse.Firms >= float64(worse.Defaults)*better.Firms {
			return fmt.Errorf("its grade %s would still have defaulted more often than its grade %s", m.Scale[i].Name, m.Scale[i+1].Name)
		}
	}
	return nil
}

// tally adds a cohort to the grades that a model would have given it.
func tally(grades []rating.Tally, m *model.Model, f *followed) {
	for row, score := range scoresOf(m, f.Features) {
		grade := &grades[m.Scale.Index(m.PD(score))]
		if grade.Firms += f.observed[row]; f.defaulted[row] {
			grade.Defaults++
		}
	}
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
		tally(year, m, f)
		years = append(years, year)
	}
	return m.Scale.WithPrudence(years, r.settings.Scale.prudence())
}
