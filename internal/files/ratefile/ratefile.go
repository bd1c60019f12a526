// Package ratefile reads a file of exchange rates, and converts the amounts in a table that has a currency column.
package ratefile

import (
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/currency"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

const currencyColumn = "currency"

// Named lists the currencies in some columns, each once and in order.
func Named(columns ...[]string) (named []string) {
	for _, column := range columns {
		for _, code := range column {
			if at, found := slices.BinarySearch(named, code); !found && code != "" {
				named = slices.Insert(named, at, code)
			}
		}
	}
	return named
}

// Read reads the columns of fx events: date, currency, rate and perhaps known_on.
// It also returns the first day on which all are known.
func Read(path string, options table.Options, base string, staleDays int) (*firm.Rates, event.Date, error) {
	if base == "" {
		return nil, 0, fmt.Errorf("%s: say which currency the rates are quoted in, with --base-currency", path)
	}
	options.Sheet = "" // which is of the table that the rates are for
	file, err := table.Read(path, options, []table.Column{
		{Name: "date", Type: table.Date, Complete: true},
		{Name: "known_on", Type: table.Date, Optional: true},
		{Name: currencyColumn, Type: table.Text, Complete: true},
		{Name: "rate", Type: table.Number, Complete: true},
	}, true)
	if err != nil {
		return nil, 0, err
	}
	rates := &firm.Rates{}
	rates.SetBase(base, staleDays)
	var last event.Date
	for row, line := range file.Lines {
		e, err := rateIn(file, row)
		if err != nil {
			return nil, 0, fmt.Errorf("%s:%d: %w", path, line, err)
		}
		if e.FX.Currency == base && e.FX.Rate != 1 {
			return nil, 0, fmt.Errorf(
				"%s:%d: the base currency, %s, has a rate of %g; are the rates quoted in another?",
				path, line, base, e.FX.Rate)
		}
		if rates.Add(e, 0) == firm.Refused {
			return nil, 0, fmt.Errorf("%s:%d: %s has too many rates", path, line, e.FX.Currency)
		}
		last = max(last, e.FX.Date, e.KnownOn)
	}
	return rates, last, nil
}

func rateIn(file *table.File, row int) (event.Event, error) {
	given := file.Table.Texts[currencyColumn][row]
	code, err := currency.Code(given)
	if err != nil {
		return event.Event{}, fmt.Errorf("the currency %.20q %w", given, err)
	}
	fx := &event.FX{Date: dateIn(file, "date", row), Currency: code, Rate: file.Table.Numbers["rate"][row]}
	const maxRate = 1e18
	if !(fx.Rate > 0 && fx.Rate <= maxRate) {
		return event.Event{}, fmt.Errorf("the rate is %g, and must be above zero and at most %g", fx.Rate, maxRate)
	}
	return event.Event{Kind: event.KindFX, FX: fx, KnownOn: dateIn(file, "known_on", row)}, nil
}

// dateIn returns zero where a row has no date. The reader has checked those that it has.
func dateIn(file *table.File, column string, row int) event.Date {
	date, _ := event.ParseDate(file.Cell(column, row))
	return date
}
