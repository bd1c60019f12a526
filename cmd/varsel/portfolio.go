package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/base/currency"
)

type portfolioCommands struct {
	Loss   lossCommand   `cmd:"" group:"Portfolio" help:"Compute the CreditRisk+ loss distribution of a portfolio file or the live book."`
	Stress stressCommand `cmd:"" group:"Portfolio" help:"Project a book's losses under a macro scenario."`
}

// bookFlags say which loans a command works on.
type bookFlags struct {
	Portfolio        string   `help:"File with a row for each loan (default: the live book)." placeholder:"FILE"`
	LGD              *float64 `help:"Share lost on default, for loans with none of their own (default: 0.45)." placeholder:"SHARE"`
	ConversionFactor *float64 `help:"Share of the undrawn amount that is drawn by default (default: 0.75)." placeholder:"SHARE"`
	By               []string `help:"Sum by any of lender, sector, region, age, grade, group and firm." placeholder:"NAME"`
	Rates            string   `help:"File of exchange rates for a portfolio file (default: those of the history or the record)." placeholder:"FILE"`
	BaseCurrency     string   `help:"Currency to convert a portfolio file's loans to (default: input.base_currency)." placeholder:"CODE"`
	cli.Settings
	formatFlags
}

func (f bookFlags) load() (config.Config, error) {
	// A book is large and lives to the end, so the services' roomy heap would triple it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(80)
	}
	settings, err := f.Load()
	if err != nil {
		return settings, err
	}
	if f.Portfolio == "" && f.Rates+f.BaseCurrency != "" {
		return settings, errors.New("--rates and --base-currency are for a file of loans; give --portfolio")
	}
	if _, err := currency.Code(f.BaseCurrency); err != nil {
		return settings, fmt.Errorf("--base-currency: %q %w", f.BaseCurrency, err)
	}
	settings.Input.BaseCurrency = cmp.Or(f.BaseCurrency, settings.Input.BaseCurrency)
	setIfGiven(&settings.Loss.LGD, f.LGD)
	setIfGiven(&settings.Loss.ConversionFactor, f.ConversionFactor)
	return settings, settings.Loss.Validate()
}

func setIfGiven(setting, flag *float64) {
	if flag != nil {
		*setting = *flag
	}
}

// operateUnder is operate, under settings that flags have changed.
func operateUnder(ctx context.Context, settings config.Config, work func(*ops) error) error {
	return app.With(ctx, settings, inUse(), func(a *app.App) error { return work(consoleapp.Operations(a)) })
}
