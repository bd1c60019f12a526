package firm

import (
	"cmp"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Loans lists each loan's latest balance known on a day, by loan id. A loan
// with nothing drawn and nothing left to draw is repaid, and left out.
func (s *State) Loans(on event.Date) []event.Exposure {
	var known []*entry[event.Exposure]
	for i := range s.exposures {
		if s.exposures[i].knownOn <= on {
			known = append(known, &s.exposures[i])
		}
	}
	slices.SortStableFunc(known, func(a, b *entry[event.Exposure]) int {
		return cmp.Or(cmp.Compare(a.body.LoanID, b.body.LoanID), cmp.Compare(a.date, b.date), cmp.Compare(a.knownOn, b.knownOn))
	})
	var loans []event.Exposure
	for i, e := range known {
		latest := i+1 == len(known) || known[i+1].body.LoanID != e.body.LoanID
		if latest && (e.body.Drawn > 0 || e.body.Undrawn != nil && *e.body.Undrawn > 0) {
			loans = append(loans, e.body)
		}
	}
	return loans
}

// Statements lists the version that counts on a day for each fiscal year that is kept, newest first.
func (s *State) Statements(on event.Date) []event.Statement {
	var statements []event.Statement
	for lag := range maxLagYears + 1 {
		e := s.statement(on, lag)
		if e == nil {
			continue
		}
		items := slices.Clone(e.body.further)
		for i, value := range e.body.values {
			if !math.IsNaN(value) {
				items = append(items, event.Amount{Name: standardItems[i], Value: value})
			}
		}
		slices.SortFunc(items, func(a, b event.Amount) int { return cmp.Compare(a.Name, b.Name) })
		statements = append(statements, event.Statement{PeriodEnd: e.date, Revision: e.body.revision, Months: e.body.months, Items: items})
	}
	return statements
}

// OverdueFrom returns the day from which the accounts that follow the newest
// known ones are overdue, or zero if none are known.
func (s *State) OverdueFrom(on event.Date, graceMonths int) event.Date {
	if periodEnd := s.PeriodEnd(on); periodEnd != 0 {
		return overdueFrom(periodEnd, graceMonths)
	}
	return 0
}
