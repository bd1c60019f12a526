package stress

import (
	"cmp"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// interpolate recomputes the columns that rest on one statement, from accounts on the line between two years' ends.
func (s *sample) interpolate(history *replay.History, f formulas, columns model.Columns) error {
	fill, err := newFiller(f, columns, func(place int) bool {
		r := f.read(columns[place].Name)
		return r.accounts && !r.events && !r.age
	})
	if err != nil {
		return err
	}
	years := annualAccounts(history, f[firm.AccountsFormula] == event.ScopeConsolidated)
	if err := history.Err(); err != nil {
		return err
	}
	s.overwrite(fill, func(row int) *firm.State {
		own := years[s.firmIDs[row]]
		if len(own) == 0 {
			return &firm.State{} // its accounts came with a merger, and the row keeps its values
		}
		return firm.FromStatement(accountsOn(s.dates[row], own))
	})
	return nil
}

// annualAccounts lists each firm's fiscal years as last restated, in the preferred kind if it has any.
func annualAccounts(history *replay.History, preferConsolidated bool) map[string][]*event.Statement {
	preferred, others := map[string][]*event.Statement{}, map[string][]*event.Statement{}
	for e := range history.InOrder() {
		if e.Kind != event.KindStatement || e.Statement.Interim {
			continue
		}
		years := others
		if e.Statement.Consolidated == preferConsolidated {
			years = preferred
		}
		known := years[e.FirmID]
		i, found := slices.BinarySearchFunc(known, e.Statement.PeriodEnd, byPeriodEnd)
		if !found {
			years[e.FirmID] = slices.Insert(known, i, e.Statement)
		} else if e.Statement.Revision >= known[i].Revision {
			known[i] = e.Statement
		}
	}
	maps.Copy(others, preferred)
	return others
}

func byPeriodEnd(statement *event.Statement, day event.Date) int {
	return cmp.Compare(statement.PeriodEnd, day)
}

// accountsOn holds the nearest statement beyond either end, and an item that the next statement lacks.
// It holds a statement until one in another currency, too.
func accountsOn(day event.Date, years []*event.Statement) event.Statement {
	next, _ := slices.BinarySearchFunc(years, day, byPeriodEnd)
	before, after := years[max(next-1, 0)], years[min(next, len(years)-1)]
	if after.PeriodEnd == day && before.Currency != after.Currency {
		before = after
	}
	between := event.Statement{PeriodEnd: day, Months: 12, Currency: before.Currency}
	weight := 0.0
	if before != after && before.Currency == after.Currency {
		weight = float64(day-before.PeriodEnd) / float64(after.PeriodEnd-before.PeriodEnd)
	}
	for _, item := range before.Items {
		item.Value = overTwelveMonths(item, before)
		sameName := func(later event.Amount) bool { return later.Name == item.Name }
		if i := slices.IndexFunc(after.Items, sameName); i >= 0 {
			item.Value += weight * (overTwelveMonths(after.Items[i], after) - item.Value)
		}
		between.Items = append(between.Items, item)
	}
	return between
}

func overTwelveMonths(item event.Amount, statement *event.Statement) float64 {
	if statement.Months != 12 && slices.Contains(event.FlowItems(), item.Name) {
		return item.Value * 12 / float64(statement.Months)
	}
	return item.Value
}
