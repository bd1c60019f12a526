package firm

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

func asIncident(o *event.Outcome) event.Remark {
	return event.Remark{Date: o.Date, Kind: o.Kind, ID: o.ID, Withdrawn: o.Withdrawn}
}

func outcomeOf(e *incident) event.Outcome {
	return event.Outcome{Date: e.date, Kind: e.body.Kind, ID: e.body.ID, Withdrawn: e.body.Withdrawn}
}

// addOutcome forgets old outcomes only when room is short, since a withdrawal can make any of them the latest again.
func (s *State) addOutcome(e event.Event, d delivery) Change {
	forget := func(event.Date) {}
	correctsNothing := e.Outcome.ID == "" && !e.Outcome.Withdrawn
	if !d.ordered || len(s.outcomes.history) > d.room/2 && correctsNothing {
		forget = s.forgetOutcomes
	}
	return s.outcomes.add(entryOf(e, asIncident(e.Outcome)), d, forget)
}

// forgetOutcomes keeps the latest of each kind however old, since they settle the firm's status.
func (s *State) forgetOutcomes(today event.Date) {
	latest := map[string]event.Date{}
	for i := range s.outcomes.history {
		if e := &s.outcomes.history[i]; stands(e, today) {
			latest[e.body.Kind] = e.date
		}
	}
	s.outcomes.drop(func(e incident) bool {
		return e.knownOn <= today && e.date < min(latest[e.body.Kind], today.AddMonths(-historyMonths))
	})
}

// Outcomes lists the outcomes that stand on a day, by date and gravity. Each date and kind comes once, with no id.
func (s *State) Outcomes(on event.Date) []event.Outcome {
	var outcomes []event.Outcome
	for i := range s.outcomes.history {
		if e := &s.outcomes.history[i]; stands(e, on) {
			outcomes = append(outcomes, event.Outcome{Date: e.date, Kind: e.body.Kind})
		}
	}
	slices.SortFunc(outcomes, func(a, b event.Outcome) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), event.Gravity(a.Kind)-event.Gravity(b.Kind))
	})
	return slices.Compact(outcomes)
}

// Status is where a firm stands.
type Status string

// A firm is live from its first annual statement until it defaults or exits. A cure
// ends a default; a statement for a period that ends after an exit ends the exit,
// though not a default that went before.
const (
	NoStatement Status = "no_statement"
	Live        Status = "live"
	Defaulted   Status = "defaulted"
	Exited      Status = "exited"
	// Unrated takes NoStatement's place where firms live by a source's ratings.
	Unrated Status = "unrated"
)

// Status returns where the firm stands on a day.
func (s *State) Status(on event.Date) Status { return s.status(on, s.PeriodEnd(on)) }

// status takes the date of the latest fact that shows the firm to be a borrower, which is zero if there is none.
func (s *State) status(on, seen event.Date) Status {
	outcome := s.lastOutcome(on)
	switch {
	case outcome.Kind == event.OutcomeDefault:
		return Defaulted
	case outcome.Kind == event.OutcomeExit && seen <= outcome.Date:
		return Exited
	case seen == 0:
		return NoStatement
	case outcome.Kind == event.OutcomeExit && s.leftInDefault(on):
		return Defaulted
	}
	return Live
}

func (s *State) leftInDefault(on event.Date) bool {
	latest := map[string]event.Date{}
	for _, outcome := range s.Outcomes(on) {
		latest[outcome.Kind] = outcome.Date
	}
	return latest[event.OutcomeDefault] != 0 && latest[event.OutcomeDefault] >= latest[event.OutcomeCure]
}

func (s *State) lastOutcome(on event.Date) (last event.Outcome) {
	for i := range s.outcomes.history {
		e := &s.outcomes.history[i]
		if stands(e, on) && (e.date > last.Date || event.Gravity(e.body.Kind) > event.Gravity(last.Kind)) {
			last = outcomeOf(e)
		}
	}
	return last
}
