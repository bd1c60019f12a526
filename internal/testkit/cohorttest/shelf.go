// Package cohorttest makes and keeps cohorts, for reviews that run without scorers.
package cohorttest

import (
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Shelf is a review.Source that holds each cohort whole, by its date.
type Shelf map[event.Date]*cohort.Cohort

// Put adds a cohort, and returns what a panel is told of it.
func (s Shelf) Put(c *cohort.Cohort) cohort.Outline {
	s[c.Date] = c
	return c.Outline()
}

// Ratings gives the features too, which does no harm.
func (s Shelf) Ratings(date event.Date, _ bool) (*cohort.Cohort, error) { return s[date], nil }

// Sample draws anew each time.
func (s Shelf) Sample(date event.Date, draw cohort.Draw) (*cohort.Cohort, error) {
	rows, _ := draw.Rows(s[date])
	return s[date].Only(rows), nil
}

// Scan visits all the firms at once.
func (s Shelf) Scan(date event.Date, visit func(*cohort.Cohort)) error {
	visit(s[date])
	return nil
}
