package scorer

import (
	"cmp"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// explain says what raised the PD, or if nothing has moved, what makes it high.
func (p *partition) explain(f *tracked, n news, breaches []alerting.Breach) []string {
	if !slices.ContainsFunc(breaches, func(b alerting.Breach) bool { return b.OfPD }) {
		return nil
	}
	if supplied := f.live.supplied(&f.facts, p.today); supplied != nil {
		return []string{describeSupplied(supplied)}
	}
	now := f.live.inputs(&f.facts, &p.economy, p.today)
	if f.live.point(n.oldRating) != nil {
		then := p.baseline(f, n, breaches)
		if why := alerting.Explain(f.live.moves(then, now)); len(why) > 0 {
			return why
		}
	}
	return standingRisks(f.live.appendReasons(nil, now, reasonsPerScore))
}

// baseline returns the firm's best inputs among those that the rules compared with.
// A past day alone won't do: a fact that came late may count as known by then.
func (p *partition) baseline(f *tracked, n news, breaches []alerting.Breach) []model.Input {
	facts := &f.facts
	if n.oldFacts != nil {
		var old firm.State
		if err := old.UnmarshalBinary(n.oldFacts); err == nil {
			facts = &old
		}
	}
	best := n.oldInputs
	if best == nil {
		best = f.live.inputs(facts, &p.economy, n.lastDay)
	}
	lowest, _ := f.live.rate(best)
	for _, breach := range breaches {
		if breach.Since == 0 || f.facts.PeriodEnd(breach.Since) == 0 {
			continue
		}
		then := f.live.inputs(&f.facts, &p.economy, breach.Since)
		if pd, _ := f.live.rate(then); pd < lowest {
			best, lowest = then, pd
		}
	}
	return best
}

// moves weighs each changed input by putting it back, which suits any family of model.
func (m *liveModel) moves(then, now []model.Input) []alerting.Move {
	pd, _ := m.rate(now)
	undone := slices.Clone(now)
	var moves []alerting.Move
	for i, column := range m.columns {
		undone[i] = then[i]
		without, _ := m.rate(undone)
		undone[i] = now[i]
		if without < pd {
			move := newMove(column.Name, cmp.Or(column.Label, column.Name), 1-without/pd)
			if slices.Contains(m.numeric, column.Name) {
				move.From, move.To = then[i].Number, now[i].Number
			} else {
				move.Text = now[i].Text
			}
			moves = append(moves, move)
		}
	}
	return moves
}

// newMove returns a move whose values are not known.
func newMove(feature, label string, effect float64) alerting.Move {
	return alerting.Move{Feature: feature, Label: label, From: math.NaN(), To: math.NaN(), Effect: effect}
}

// standingRisks words the inputs that set a firm above the average one.
func standingRisks(reasons []records.Reason) []string {
	var moves []alerting.Move
	for _, reason := range reasons {
		move := newMove(reason.Feature, reason.Label, reason.Effect)
		move.Standing = true
		switch value := reason.Value.(type) {
		case float64:
			move.To = value
		case string:
			move.Text = value
		}
		moves = append(moves, move)
	}
	return alerting.Explain(moves)
}
