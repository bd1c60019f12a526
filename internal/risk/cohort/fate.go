package cohort

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Outcome is a default, a cure or an exit, with the day on which it was reported.
type Outcome struct {
	Kind          string
	Date, KnownOn event.Date
	// Cohorts are the dates of those that it bears on. Only a merge leaves any out.
	Cohorts records.Span
	// Withdrawn has Add take the outcome out.
	Withdrawn bool
}

// OutcomeOf returns a record as a firm's Outcomes take it.
func OutcomeOf(o records.Outcome) Outcome {
	return Outcome{Kind: o.Outcome, Date: o.Date, KnownOn: o.KnownOn, Cohorts: o.Cohorts, Withdrawn: o.Withdrawn}
}

// Outcomes are one firm's, in order of date and then of gravity.
type Outcomes []Outcome

// Add puts an outcome in its place, or takes out one that is withdrawn. One that is reported again keeps the day on
// which it was first known.
func (all *Outcomes) Add(outcome Outcome) {
	place, known := slices.BinarySearchFunc(*all, outcome, func(a, b Outcome) int {
		return cmp.Or(
			cmp.Compare(a.Date, b.Date), event.Gravity(a.effect())-event.Gravity(b.effect()),
			cmp.Compare(a.Kind, b.Kind),
			cmp.Compare(a.Cohorts.From, b.Cohorts.From), cmp.Compare(a.Cohorts.Before, b.Cohorts.Before),
		)
	})
	switch {
	case known && outcome.Withdrawn:
		*all = slices.Delete(*all, place, place+1)
	case !known && !outcome.Withdrawn:
		*all = slices.Insert(*all, place, outcome)
	}
}

// effect is an exit for a move out of the portfolio that is being followed, and for a merge into a firm that has a row
// of its own.
func (o Outcome) effect() string {
	if o.Kind == records.OutcomeMoved || o.Kind == records.OutcomeMerged {
		return event.OutcomeExit
	}
	return o.Kind
}

// showsGone reports whether a firm was gone at the close of a day, if this was its last outcome by then. New accounts
// end an exit that was known. Nothing but a cure ends a default, and the cure may since have been withdrawn.
func (o Outcome) showsGone(day event.Date) bool {
	return o.Kind == event.OutcomeDefault || o.effect() == event.OutcomeExit && o.KnownOn > day
}

// Fate is what became of a firm between two days.
type Fate struct {
	Defaulted      bool
	DefaultKnownOn event.Date
	// Observed is the part of the time for which the firm was followed: below 1 if it left early, and 0 if a late
	// report shows that it was already gone. A default counts as followed to the end.
	Observed float64
}

// Fate follows a firm that was taken to be live at the close of start. Every test, fit and report takes its defaults
// from here.
func (all Outcomes) Fate(start, end event.Date) Fate {
	gone, left := false, end
	for _, outcome := range all {
		switch {
		case !outcome.Cohorts.Holds(start):
		case outcome.Date <= start:
			gone = outcome.showsGone(start)
		case gone || outcome.Date > left:
		case outcome.Kind == event.OutcomeDefault:
			return Fate{Defaulted: true, DefaultKnownOn: outcome.KnownOn, Observed: 1}
		case outcome.effect() == event.OutcomeExit:
			left = outcome.Date
		}
	}
	if gone {
		return Fate{}
	}
	return Fate{Observed: float64(left-start) / float64(end-start)}
}
