package stress

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/page"
	"github.com/varsel-risk/varsel/internal/sheet"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

func money(name string) sheet.Column   { return sheet.Column{Name: name, Kind: sheet.Money} }
func percent(name string) sheet.Column { return sheet.Column{Name: name, Kind: sheet.Percent} }
func count(name string) sheet.Column   { return sheet.Column{Name: name, Kind: sheet.Count} }
func number(name string) sheet.Column  { return sheet.Column{Name: name, Kind: sheet.Number} }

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

func shown(listed, all int) string {
	if listed == all {
		return "all borrowers"
	}
	return fmt.Sprintf("the largest %d of %s borrowers", listed, sheet.Show(sheet.Count, float64(all)))
}

func (e Exposure) describe() string {
	text := fmt.Sprintf("%s loans to %s firms", sheet.Show(sheet.Count, float64(e.Loans)), sheet.Show(sheet.Count, float64(e.Firms)))
	if e.Date != 0 {
		text += " on " + e.Date.String()
	}
	if e.DefaultedEAD > 0 {
		text += fmt.Sprintf(", beside %s that is already in default", sheet.Show(sheet.Money, e.DefaultedEAD))
	}
	return text
}

func (e Exposure) coverageWarnings() []string {
	if e.Coverage > 1-1e-9 {
		return []string{}
	}
	return []string{fmt.Sprintf("%.3g%% of the exposure has no PD, and is taken to lose at the rate of its lender's other loans to the sector", 100*(1-e.Coverage))}
}

// onPage shows tables in a report, which is no place for thousands of rows.
func onPage(tables ...sheet.Table) (shown []page.Table) {
	const maxRows = 200
	for _, t := range tables {
		lines := t.Shown()
		converted := page.Table{Caption: t.Title}
		for i, column := range t.Columns {
			converted.Columns = append(converted.Columns, page.Column{Name: lines[0][i], Words: i == 0 || column.Kind == sheet.Text})
		}
		if len(lines) > maxRows+1 {
			converted.Notes, lines = []string{fmt.Sprintf("The first %d of %d rows.", maxRows, len(lines)-1)}, lines[:maxRows+1]
		}
		for _, line := range lines[1:] {
			cells := make([]page.Cell, len(line))
			for i, text := range line {
				cells[i] = page.Words(text)
			}
			converted.Add(cells...)
		}
		shown = append(shown, converted)
	}
	return shown
}
