package stress

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/files/page"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

func money(name string) sheet.Column   { return sheet.Column{Name: name, Kind: sheet.Money} }
func percent(name string) sheet.Column { return sheet.Column{Name: name, Kind: sheet.Percent} }
func count(name string) sheet.Column   { return sheet.Column{Name: name, Kind: sheet.Count} }
func number(name string) sheet.Column  { return sheet.Column{Name: name, Kind: sheet.Number} }

// The reasons for a cell with no value.
const (
	noExposure = "there is no performing exposure"
	noLoss     = "there is no loss to compare with"
)

func unless(reason string, c sheet.Column) sheet.Column {
	c.Undefined = reason
	return c
}

func dimensionColumns(by []portfolio.Dimension) (columns []sheet.Column) {
	for _, d := range by {
		columns = append(columns, sheet.Column{Name: d.String()})
	}
	return columns
}

func dimensionCells(segment portfolio.Segment, by []portfolio.Dimension) (cells []any) {
	for _, d := range by {
		cells = append(cells, segment[d])
	}
	return cells
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func largestFirst(n int, size func(i int) float64) []int {
	type sized struct {
		size  float64
		index int
	}
	items, order := make([]sized, n), make([]int, n)
	for i := range items {
		items[i] = sized{size(i), i}
	}
	slices.SortFunc(items, func(a, b sized) int { return cmp.Or(cmp.Compare(b.size, a.size), a.index-b.index) })
	for i, item := range items {
		order[i] = item.index
	}
	return order
}

// largest is the start of largestFirst, without sorting what may be a million others.
func largest(candidates []int, wanted int, size func(i int) float64) (order []int) {
	least := math.Inf(-1)
	trim := func() {
		slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(size(b), size(a)), a-b) })
		if len(order) > wanted {
			order, least = order[:wanted], size(order[wanted-1])
		}
	}
	for _, i := range candidates {
		if size(i) > least {
			order = append(order, i)
			if len(order) > 2*wanted {
				trim()
			}
		}
	}
	trim()
	return order
}

func shown(listed, all int) string {
	if listed == all {
		return "all borrowers"
	}
	return fmt.Sprintf("the largest %d of %s borrowers", listed, format.Count(all))
}

func (e Exposure) describe() string {
	text := fmt.Sprintf("%s loans to %s firms", format.Count(e.Loans), format.Count(e.Firms))
	if e.Date != 0 {
		text += " on " + e.Date.String()
	}
	if e.Currency != "" {
		text += ", in " + e.Currency
	}
	if e.DefaultedEAD > 0 {
		text += fmt.Sprintf(", beside %s that is already in default", sheet.Show(sheet.Money, e.DefaultedEAD))
	}
	return text
}

// onPage shows tables in a report, which is no place for thousands of rows.
func onPage(tables ...sheet.Table) []page.Table {
	const maxRows = 200
	return pick.Each(tables, func(t sheet.Table) page.Table {
		shown := t.Shown()
		shown.Columns[0].Words = true // it names the row
		if len(shown.Rows) > maxRows {
			shown.Notes = []string{fmt.Sprintf("The first %d of %d rows.", maxRows, len(shown.Rows))}
			shown.Rows = shown.Rows[:maxRows]
		}
		return shown
	})
}
