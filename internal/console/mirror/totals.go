package mirror

import (
	"context"

	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// Dimensions lists the ways to divide the book.
func Dimensions() []string {
	return []string{"lender", "sector", "region", "age", "grade", "group", "firm"}
}

// Totals is the live book by segment, the largest expected loss first.
type Totals struct {
	Date event.Date `json:"date,omitempty"`
	By   []string   `json:"by"`
	Rows []Row      `json:"rows"`
	// Segments counts the rows there would be with no limit.
	Segments int `json:"segments"`
	Total    Row `json:"total"`
	records.Conversion
}

// Row is the sums over a segment's loans. Those of firms in default are apart from the rest.
type Row struct {
	// Keys holds the segment's value in each dimension, or an empty text where that is unknown.
	Keys  []string `json:"keys,omitempty"`
	Loans int      `json:"loans"`
	EAD   float64  `json:"ead"`
	// Coverage is the share of EAD that has a PD, and ExpectedLoss is scaled up for the rest.
	Coverage     *float64 `json:"coverage"`
	ExpectedLoss *float64 `json:"expected_loss"`
	// Share is its part of the book's expected loss.
	Share *float64 `json:"share"`
	// Undefined says why any of the three is null.
	Undefined     string  `json:"undefined,omitempty"`
	DefaultedEAD  float64 `json:"defaulted_ead"`
	DefaultedLoss float64 `json:"defaulted_loss"`
	// LoansLeftOut counts those that are in none of the figures, for want of an exchange rate.
	LoansLeftOut int `json:"loans_left_out,omitempty"`
}

// Totals sums the book by some dimensions. A limit of zero gives every row.
func (v *View) Totals(ctx context.Context, by []string, limit int) (Totals, error) {
	return v.TotalsIn(ctx, "", by, limit)
}

// TotalsIn is Totals for the firms of one portfolio, or of all if none is named.
func (v *View) TotalsIn(ctx context.Context, only string, by []string, limit int) (Totals, error) {
	dimensions, err := portfolio.ParseDimensions(by)
	if err != nil {
		return Totals{}, queryError(err.Error())
	}
	if limit < 0 {
		return Totals{}, badQuery("the limit can't be negative")
	}
	t := Totals{By: []string{}, Rows: []Row{}}
	for _, d := range dimensions {
		t.By = append(t.By, d.String())
	}
	err = v.read(ctx, func() {
		s := v.newSummer(only, dimensions, limit)
		subtotals, whole := s.sum()
		t.Date, t.Segments, t.Total = v.today, s.count, rowOf(portfolio.Row{Figures: whole}, whole, nil)
		t.Conversion, t.Total = s.conversion, t.Total.leavingOut(s.conversion.LoansLeftOut())
		for _, sub := range subtotals {
			row := rowOf(portfolio.Row{Segment: s.segmentOf(sub), Figures: sub.Figures}, whole, dimensions)
			t.Rows = append(t.Rows, row.leavingOut(sub.leftOut))
		}
	})
	return t, err
}

func rowOf(r portfolio.Row, whole portfolio.Figures, by []portfolio.Dimension) Row {
	row := Row{
		Loans: r.Loans, EAD: r.EAD, Coverage: defined(r.Coverage()), ExpectedLoss: defined(r.ExpectedLoss),
		Share:        defined(r.ExpectedLoss / whole.ExpectedLoss),
		DefaultedEAD: r.DefaultedEAD, DefaultedLoss: r.DefaultedLoss,
	}
	for _, d := range by {
		row.Keys = append(row.Keys, r.Segment[d])
	}
	if row.ExpectedLoss == nil {
		row.Undefined = "no loan in the book has a PD"
	} else if row.Coverage == nil {
		row.Undefined = "there is no performing exposure to cover"
	} else if row.Share == nil {
		row.Undefined = "the book has no expected loss to share"
	}
	return row
}

// leavingOut notes the loans that have no rate. If there are no others, the loss is unknown and not zero.
func (r Row) leavingOut(loans int) Row {
	r.LoansLeftOut = loans
	if loans > 0 && r.Loans == 0 && r.DefaultedEAD == 0 {
		r.ExpectedLoss, r.Share, r.Undefined = nil, nil, "none of its loans has an exchange rate"
	}
	return r
}

// Table lays out the rows.
func (t Totals) Table() sheet.Table {
	table := sheet.Table{Name: "segments"}
	for _, name := range t.By {
		table.Columns = append(table.Columns, sheet.Column{Name: name})
	}
	table.Columns = append(table.Columns, []sheet.Column{
		{Name: "loans", Kind: sheet.Count}, {Name: "ead", Kind: sheet.Money}, {Name: "coverage", Kind: sheet.Percent},
		{Name: "expected_loss", Kind: sheet.Money}, {Name: "share", Kind: sheet.Percent},
		{Name: "defaulted_ead", Kind: sheet.Money}, {Name: "defaulted_loss", Kind: sheet.Money},
	}...)
	table.Rows = sheet.RowsOf(t.Rows, func(r Row) (cells []any) {
		for _, key := range r.Keys {
			cells = append(cells, key)
		}
		return append(cells, r.Loans, r.EAD, orNaN(r.Coverage), orNaN(r.ExpectedLoss),
			orNaN(r.Share), r.DefaultedEAD, r.DefaultedLoss)
	})
	return withConversion(table, t.Conversion, func(row int) int { return t.Rows[row].LoansLeftOut })
}
