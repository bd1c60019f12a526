package mirror

import (
	"iter"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// readExchange takes in the day's rates, and prices the book again if one that it uses has moved.
func (v *View) readExchange(tx *store.Tx) error {
	live, err := book.Open(tx)
	if err != nil {
		return err
	}
	exchange, err := live.Exchange()
	if err != nil {
		return err
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.exchange = exchange
	moved := false
	for currency, old := range v.quotes {
		v.quotes[currency] = exchange.Quote(currency)
		moved = moved || v.quotes[currency] != old
	}
	if !moved {
		return nil
	}
	for i := range v.firms {
		v.price(&v.firms[i])
	}
	v.changes++
	return nil
}

// price converts a firm's loans, and sums them.
func (v *View) price(e *entry) {
	e.ead, e.loss = 0, 0
	leftOut := 0
	for i := range e.loans {
		l := &e.loans[i]
		rate := v.rateOf(v.cells.values[l.cell].currency)
		l.EAD, l.leftOut = float64(l.own*rate), rate == 0
		e.ead += l.EAD
		e.loss += l.ExpectedLoss(e.pd)
		if l.leftOut {
			leftOut++
		}
	}
	if math.IsNaN(e.pd) || leftOut > 0 && leftOut == len(e.loans) {
		e.loss = math.NaN()
	}
}

// rateOf is zero for a currency that has none.
func (v *View) rateOf(currency string) float64 {
	if currency == "" {
		return 1
	}
	quote, known := v.quotes[currency]
	if !known {
		quote = v.exchange.Quote(currency)
		v.quotes[currency] = quote
	}
	return quote.Rate
}

// noteConversion adds a firm's loans to what a sum says of its currencies.
func (v *View) noteConversion(c *records.Conversion, e *entry) {
	c.Currency = v.exchange.Base
	if len(v.quotes) == 0 {
		return
	}
	for _, l := range e.loans {
		c.Convert(v.exchange, v.cells.values[l.cell].currency, portfolio.Loan{EAD: l.own})
	}
}

// withConversion adds columns that say what a table's amounts are in and leave out, if any loan is in another
// currency. So a file that has left the console still tells of it.
func withConversion(table sheet.Table, c records.Conversion, loansLeftOut func(row int) int) sheet.Table {
	if len(c.Rates) == 0 {
		return table
	}
	table.Columns = append(table.Columns,
		sheet.Column{Name: "currency"}, sheet.Column{Name: "loans_left_out", Kind: sheet.Count})
	more := func(row int) []any { return []any{c.Currency, loansLeftOut(row)} }
	if stale := staleRates(c.Rates); stale != "" {
		table.Columns = append(table.Columns, sheet.Column{Name: "stale_rates"})
		more = func(row int) []any { return []any{c.Currency, loansLeftOut(row), stale} }
	}
	table.Rows = extend(table.Rows, more)
	return table
}

func staleRates(quotes []firm.Quote) (currencies string) {
	for _, quote := range quotes {
		if quote.Stale && currencies != "" {
			currencies += " "
		}
		if quote.Stale {
			currencies += quote.Currency
		}
	}
	return currencies
}

func extend(rows iter.Seq[[]any], more func(row int) []any) iter.Seq[[]any] {
	return func(yield func([]any) bool) {
		row := 0
		for cells := range rows {
			if !yield(slices.Concat(cells, more(row))) {
				return
			}
			row++
		}
	}
}
