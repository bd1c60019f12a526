package stress

import (
	"maps"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// rowFacts hands over a table's numbers as the items of a statement, so that formulas can work on a row.
type rowFacts struct {
	names   []string
	columns [][]float64
	items   []event.Amount
}

func newRowFacts(t model.Table) *rowFacts {
	r := &rowFacts{names: slices.Sorted(maps.Keys(t.Numbers))}
	for _, name := range r.names {
		r.columns = append(r.columns, t.Numbers[name])
	}
	return r
}

func (r *rowFacts) of(row int, on event.Date, currency string) *firm.State {
	r.items = r.items[:0]
	for n, name := range r.names {
		if !math.IsNaN(r.columns[n][row]) {
			r.items = append(r.items, event.Amount{Name: name, Value: r.columns[n][row]})
		}
	}
	return firm.FromStatement(event.Statement{PeriodEnd: on, Months: 12, Items: r.items, Currency: currency})
}

// hasAccounts reports whether a portfolio file says anything of its firms' finances.
func (b *Book) hasAccounts() bool {
	_, aged := b.columns.Numbers[ageColumn]
	return len(b.columns.Numbers) > 1 || len(b.columns.Numbers) == 1 && !aged
}

// eachRow leaves out a firm whose finances are all blank, which therefore gets no PD.
func (b *Book) eachRow(on event.Date, from, to int, visit func(i int, facts *firm.State) error) error {
	rows, hasAccounts := newRowFacts(b.columns), b.hasAccounts()
	for i := from; i < to; i++ {
		facts := rows.of(i, on, b.accountsCurrency(i))
		ofAccounts := func(item event.Amount) bool { return item.Name != ageColumn }
		gone := b.firms[i].defaulted || b.firms[i].leftOut
		if gone || hasAccounts && !slices.ContainsFunc(rows.items, ofAccounts) {
			continue
		}
		if err := visit(i, facts); err != nil {
			return err
		}
	}
	return nil
}
