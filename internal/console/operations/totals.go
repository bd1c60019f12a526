package operations

import (
	"cmp"
	"context"

	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Segmented names what to divide the book by: lender, sector, region, age, grade, group or firm. The default is sector.
type Segmented struct {
	By []string `json:"by"`
}

// Dimensions returns what was asked for, or the default.
func (s Segmented) Dimensions() []string {
	if len(s.By) == 0 {
		return []string{"sector"}
	}
	return s.By
}

// TotalsQuery asks for a page of segments.
type TotalsQuery struct {
	Segmented
	Paging
}

// Totals is the live book's expected loss by segment, the largest first.
type Totals struct {
	Date event.Date `json:"date,omitempty"`
	By   []string   `json:"by"`
	Page[mirror.Row]
	Segments int        `json:"segments"`
	Total    mirror.Row `json:"total"`
	records.Conversion
}

// Segments returns the live book's expected loss in its largest segments, or in all if top is zero.
func (c *Operations) Segments(ctx context.Context, by []string, top int) (mirror.Totals, error) {
	return c.view.TotalsIn(ctx, c.portfolio, by, top)
}

// Totals returns a page of Segments.
func (c *Operations) Totals(ctx context.Context, q TotalsQuery) (Totals, error) {
	w, err := q.window()
	if err != nil {
		return Totals{}, err
	}
	t, err := c.Segments(ctx, q.Dimensions(), w.position+w.ahead())
	page, err := pageOf(q.Paging, t.Rows, err)
	return Totals{t.Date, q.Dimensions(), page, t.Segments, t.Total, t.Conversion}, err
}

// TotalsExport asks for every segment, as a file.
type TotalsExport struct {
	Segmented
	Export
}

// ExportTotals writes the expected loss by segment as a spreadsheet.
func (c *Operations) ExportTotals(ctx context.Context, e TotalsExport) (Document, error) {
	return c.inExportTurn(ctx, func() (Document, error) { return c.exportTotals(ctx, e) })
}

func (c *Operations) exportTotals(ctx context.Context, e TotalsExport) (Document, error) {
	t, err := c.Segments(ctx, e.Dimensions(), maxExportRows)
	if err != nil {
		return Document{}, err
	}
	if t.Segments > maxExportRows {
		return Document{}, problem(Invalid,
			"an export holds up to %d segments, and there are %d; divide the book by less", maxExportRows, t.Segments)
	}
	return e.write(t.Table())
}

// Outline is what a list of firms is filtered by, and held against.
type Outline struct {
	// Values lists the largest sectors, regions and lenders, by name.
	Values map[string][]string
	EAD    float64
}

// Outline returns the book's outline as it was within the last minute or so. It is empty for a moment at first.
func (c *Operations) Outline() Outline {
	const mostValues = 200
	outline, _ := compute(c.light, "outline", func(ctx context.Context) (*Outline, error) {
		o := &Outline{Values: map[string][]string{}}
		for _, name := range []string{"sector", "region", "lender"} {
			t, err := c.Segments(ctx, []string{name}, mostValues)
			if err != nil {
				return nil, err
			}
			for _, row := range t.Rows {
				o.Values[name] = append(o.Values[name], row.Keys...)
			}
			o.EAD = t.Total.EAD + t.Total.DefaultedEAD
		}
		return o, nil
	})
	return *cmp.Or(outline.Result, &Outline{})
}
