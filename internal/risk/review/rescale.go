package review

import (
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/model"
)

// rescale draws new bounds for grades that are out of order, or else for one that is empty or overfull.
func (r *round) rescale() []Challenger {
	training, holdout := r.sinceOnset(drift.Monotonicity, 1)
	if training == nil {
		return r.rebalance()
	}
	c, drawn := r.redrawScale(training, drift.Monotonicity)
	if drawn && r.winsTrial(&c, holdout) {
		c.settle(c.Draft, r.stillInverted(c.Draft, slices.Concat(training, holdout)))
	}
	return []Challenger{c}
}

// redrawScale fields the champion with new bounds. If none can be drawn, the challenger has lost, and says why.
func (r *round) redrawScale(training window, answers drift.Kind) (c Challenger, drawn bool) {
	d := draft{Model: new(*r.champion), sample: training.draw(0)}
	c = Challenger{Change: model.Rescale, Answers: []drift.Kind{answers}, Window: training.String(), Draft: d.Model}
	if err := r.buildScale(d, r.presentShares()); err != nil {
		c.Reason = err.Error()
		return c, false
	}
	return c, true
}

// rebalance answers an empty or overfull grade. Its bounds are drawn on today's
// firms, so it is tried on the previous cohort, which it must spread better.
func (r *round) rebalance() []Challenger {
	training := r.periods.since(r.champion.ScaledOn.From).through(r.champion.ScaledOn.Through)
	if len(training) == 0 {
		training = r.periods
	}
	if !r.inAlarm(drift.Concentration) || len(training) == 0 {
		return nil
	}
	c, drawn := r.redrawScale(training, drift.Concentration)
	if !drawn {
		return []Challenger{c}
	}
	previous := r.periods[len(r.periods)-1].even().Features
	before, after := sharesOf(r.champion, previous), sharesOf(c.Draft, previous)
	spread := fmt.Sprintf("in the previous cohort, grades hold %.1f%% to %.1f%% of firms, against %.1f%% to %.1f%%",
		100*slices.Min(after), 100*slices.Max(after), 100*slices.Min(before), 100*slices.Max(before))
	shrinksTheLargest := slices.Max(after) < slices.Max(before)
	fillsTheEmpty := slices.Min(before) == 0 && slices.Min(after) > 0
	if shrinksTheLargest || fillsTheEmpty {
		c.Model, c.Reason = c.Draft, spread
	} else {
		c.Reason = "it is no more even: " + spread
	}
	return []Challenger{c}
}
