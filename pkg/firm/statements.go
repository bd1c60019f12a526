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
	// interimSlackDays keeps a lag of interim accounts to the same season.
	interimSlackDays = 20
)

// version is a statement's entry: its content is the packed accounts.
type version = entry[struct{}]

// series is a firm's statements of one kind, such as its own annual ones. Kinds are never mixed.
type series struct{ history[struct{}] }

// AccountsKind tells a firm's series of statements apart. The zero value is its own annual accounts.
type AccountsKind struct{ Consolidated, Interim bool }

// accountsKinds is in the order in which a state holds them.
var accountsKinds = [...]AccountsKind{{}, {Consolidated: true}, {Interim: true}, {Consolidated: true, Interim: true}}

func kindOf(statement *event.Statement) AccountsKind {
	return AccountsKind{Consolidated: statement.Consolidated, Interim: statement.Interim}
}

func (s *State) series(kind AccountsKind) *series {
	return &s.statements[slices.Index(accountsKinds[:], kind)]
}

// PreferConsolidated sets which annual accounts the state answers from, where a firm has both kinds. It isn't stored,
// and features have their own preference.
func (s *State) PreferConsolidated(consolidated bool) { s.consolidated = consolidated }

// counting returns the kind of accounts that count on a day: the preferred scope, unless the firm has only the other.
func (s *State) counting(consolidated bool, on event.Date) AccountsKind {
	if len(s.statements[1].history) == 0 && len(s.statements[0].history) > 0 {
		return AccountsKind{}
	}
	preferred, other := AccountsKind{Consolidated: consolidated}, AccountsKind{Consolidated: !consolidated}
	if s.series(preferred).periodEnd(on) == 0 && s.series(other).periodEnd(on) != 0 {
		return other
	}
	return preferred
}

// Accounts returns the kind of annual accounts that count on a day.
func (s *State) Accounts(on event.Date) AccountsKind { return s.counting(s.consolidated, on) }

func (s *State) annual(on event.Date) *series { return s.series(s.Accounts(on)) }

// PeriodEnd returns the end of the newest fiscal year known on a day, or zero.
func (s *State) PeriodEnd(on event.Date) event.Date { return s.annual(on).periodEnd(on) }

func (s *series) periodEnd(on event.Date) event.Date {
	for i := len(s.history) - 1; i >= 0; i-- {
		if s.history[i].knownOn <= on {
			return s.history[i].date
		}
	}
	return 0
}

// year returns the accounts that count for the fiscal year some years
// before the newest known one, or nil if that year is missing.
func (s *series) year(on event.Date, lagYears int) *version {
	return s.lagged(on, lagYears, lagSlackDays)
}

func (s *series) lagged(on event.Date, lagYears int, slack event.Date) *version {
	newest := s.periodEnd(on)
	if newest == 0 {
		return nil
	}
	return s.nearest(newest-event.Date(365*lagYears), slack, on)
}

// nearest returns the version that counts on a day for the period that ends nearest a target, or nil.
func (s *series) nearest(target, slack, on event.Date) *version {
	distance := func(e *version) event.Date { return max(e.date-target, target-e.date) }
	var best *version
	for i := range s.history {
		e := &s.history[i]
		if e.knownOn > on || distance(e) > slack {
			continue
		}
		if best == nil || cmp.Or(
			cmp.Compare(distance(best), distance(e)), cmp.Compare(e.date, best.date),
			cmp.Compare(revisionOf(e), revisionOf(best)), recency(e, best),
		) >= 0 {
			best = e
		}
	}
	return best
}

func (s *series) add(e event.Event, d delivery) Change {
	statement := version{date: e.Statement.PeriodEnd, knownOn: e.KnownOn, content: packAccounts(e.Statement)}
	// Only Learnt needs the id, and it would add a third to what a statement takes.
	if e.KnownOn > d.today {
		statement.id = e.ID
		if e.ID == "" {
			statement.id = e.ContentHash()
		}
	}
	for i := range s.history {
		other := &s.history[i]
		if (d.ordered || !d.dated) && other.date == statement.date && other.knownOn == statement.knownOn {
			statement.arrival = max(statement.arrival, other.arrival+1)
		}
	}
	return s.history.add(&statement, d, sameDate, s.forget)
}

func (s *series) forget(today event.Date) {
	cutoff := s.periodEnd(today) - 365*maxLagYears - lagSlackDays
	s.drop(func(e version) bool { return e.date < cutoff })
	for i := range s.history {
		if s.history[i].knownOn <= today {
			s.history[i].id = ""
		}
	}
}

// Statements lists the version that counts on a day for each fiscal year that is kept, newest first.
func (s *State) Statements(on event.Date) []event.Statement {
	return s.StatementsOf(s.Accounts(on), on)
}

// StatementsOf is Statements for one kind of accounts. Of interim ones it lists every period.
func (s *State) StatementsOf(kind AccountsKind, on event.Date) []event.Statement {
	var statements []event.Statement
	of := s.series(kind)
	if kind.Interim {
		for _, e := range slices.Backward(of.history) {
			isListed := len(statements) > 0 && statements[len(statements)-1].PeriodEnd == e.date
			if !isListed && e.knownOn <= on {
				statements = append(statements, statementOf(of.nearest(e.date, 0, on), kind))
			}
		}
		return statements
	}
	for lag := range maxLagYears + 1 {
		if e := of.year(on, lag); e != nil {
			statements = append(statements, statementOf(e, kind))
		}
	}
	return statements
}

func statementOf(e *version, kind AccountsKind) event.Statement {
	var a accounts
	a.unpack(e.content)
	items := a.further
	for i, value := range a.values {
		if !math.IsNaN(value) {
			items = append(items, event.Amount{Name: standardItems[i], Value: value})
		}
	}
	slices.SortFunc(items, func(a, b event.Amount) int { return cmp.Compare(a.Name, b.Name) })
	return event.Statement{
		PeriodEnd: e.date, Revision: a.revision, Months: a.months, Items: items,
		Currency: a.currency, Consolidated: kind.Consolidated, Interim: kind.Interim,
	}
}

// OverdueFrom returns the day from which the accounts that follow the newest
// known ones are overdue, or zero if none are known.
func (s *State) OverdueFrom(on event.Date, graceMonths int) event.Date {
	if periodEnd := s.PeriodEnd(on); periodEnd != 0 {
		return overdueFrom(periodEnd, graceMonths)
	}
	return 0
}
