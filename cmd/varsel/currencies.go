package main

import (
	"context"
	"fmt"

	"github.com/varsel-risk/varsel/internal/analysis/stress"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// rateSource gives a portfolio file the rates in --rates, or else the record's.
func (f bookFlags) rateSource(ctx context.Context, settings config.Config) stress.RateSource {
	return func() (rates *firm.Rates, day event.Date, err error) {
		if f.Rates != "" {
			return ratefile.Read(f.Rates, f.options(), settings.Input.Base(), settings.Input.RateStaleDays)
		}
		err = operateUnder(ctx, settings, func(o *ops) (err error) {
			rates, day, err = o.Rates(ctx, operations.None{})
			return err
		})
		if err != nil {
			err = fmt.Errorf("give --rates FILE and --base-currency, as the record can't be read: %w", err)
		}
		return rates, day, err
	}
}

func printCurrencies(currencies book.Currencies) {
	if currencies.Base != "" {
		fmt.Println("Base currency:", currencies.Base)
	}
	for _, problem := range currencies.Problems {
		fmt.Printf("Warning:       %s.\n", problem)
	}
}
