package firm

import (
	"cmp"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

const (
	// maxLagYears is how far back a feature can look: five years of statements.
	maxLagYears = 4
	// lagSlackDays is how far a fiscal year's end may move and still count as the same year.
	lagSlackDays = 182
)

// standardItems fixes each item's place in accounts.values and so in stored
// states: new items go at the end.
var standardItems = [...]string{
	"total_assets", "current_assets", "cash", "receivables", "inventory", "total_liabilities",
	"current_liabilities", "long_term_debt", "bank_debt", "equity", "retained_earnings",
	"market_value", "employees", "revenue", "cost_of_sales", "staff_costs", "ebitda", "ebit",
	"interest_expense", "net_income", "dividends",
}

func itemIndex(name string) int { return slices.Index(standardItems[:], name) }

// accounts is a statement, packed. NaN marks an item that wasn't reported.
type accounts struct {
	revision int
	months   int
	// arrival orders the undated versions of one period and day.
	arrival int
	values  [len(standardItems)]float64
	further []event.Amount
}

func packAccounts(statement *event.Statement) accounts {
	a := accounts{revision: statement.Revision, months: statement.Months}
	for i := range a.values {
		a.values[i] = math.NaN()
	}
	for _, item := range statement.Items {
		if i := itemIndex(item.Name); i >= 0 {
			a.values[i] = item.Value
		} else {
			a.further = append(a.further, item)
		}
	}
	return a
}

// PeriodEnd returns the end of the newest fiscal year known on a day, or zero.
func (s *State) PeriodEnd(on event.Date) event.Date {
	for i := len(s.statements) - 1; i >= 0; i-- {
		if s.statements[i].knownOn <= on {
			return s.statements[i].date
		}
	}
	return 0
}

// statement returns the accounts that count for the fiscal year some years
// before the newest known one, or nil if that year is missing.
func (s *State) statement(on event.Date, lagYears int) *entry[accounts] {
	target := s.PeriodEnd(on)
	if target == 0 {
		return nil
	}
	target -= event.Date(365 * lagYears)
	distance := func(e *entry[accounts]) event.Date { return max(e.date-target, target-e.date) }
	var best *entry[accounts]
	for i := range s.statements {
		e := &s.statements[i]
		if e.knownOn > on || distance(e) > lagSlackDays {
			continue
		}
		if best == nil || cmp.Or(
			cmp.Compare(distance(best), distance(e)), cmp.Compare(e.date, best.date),
			cmp.Compare(e.body.revision, best.body.revision), cmp.Compare(e.knownOn, best.knownOn),
			cmp.Compare(e.body.arrival, best.body.arrival),
		) >= 0 {
			best = e
		}
	}
	return best
}

func (s *State) nextArrival(statement entry[accounts]) (arrival int) {
	for _, e := range s.statements {
		if e.date == statement.date && e.knownOn == statement.knownOn {
			arrival = max(arrival, e.body.arrival+1)
		}
	}
	return arrival
}

func (s *State) forgetStatements(today event.Date) {
	cutoff := s.PeriodEnd(today) - 365*maxLagYears - lagSlackDays
	s.statements.drop(func(e entry[accounts]) bool { return e.date < cutoff })
}
