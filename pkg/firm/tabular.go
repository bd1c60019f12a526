package firm

import (
	"math"

	"github.com/varsel-risk/varsel/pkg/event"
)

// FromStatement returns a firm of which one statement is all that is known, from its period's end.
// It is for computing features from a row of a table, and is much quicker than Add.
func FromStatement(statement event.Statement) *State {
	s := &State{}
	s.statements[0].history = history[struct{}]{
		{date: statement.PeriodEnd, knownOn: statement.PeriodEnd, content: packAccounts(&statement)},
	}
	return s
}

// Observed returns a series' last value dated after one day and up to another, as most
// lately revised, or NaN. It looks ahead of what was known then, so it is not for scoring.
func (m *Economy) Observed(series string, after, through event.Date) float64 {
	if found := latestObservation(m.series[series], math.MaxInt32, through); found != nil && found.date > after {
		return found.body
	}
	return math.NaN()
}
