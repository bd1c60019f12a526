package main

import (
	"context"
	"errors"

	"github.com/varsel-risk/varsel/internal/analysis/stress"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

type lossCommand struct {
	bookFlags
	Unit              *float64  `help:"Round each borrower's loss up to a multiple of this (default: chosen to fit the book)." placeholder:"N"`
	Level             []float64 `help:"Confidence levels beside 0.95, 0.99 and 0.999." placeholder:"LEVEL"`
	PDVolatility      *float64  `name:"pd-volatility" help:"Standard deviation over PD, where there is no pd_sd (default: 0 for a file, 0.5 for the live book)." placeholder:"RATIO"`
	SectorCorrelation *float64  `help:"How far sectors move together (default: 0 for a file, 1 for the live book)." placeholder:"SHARE"`
	Groups            bool      `help:"Let each borrower group default as one."`
	ContributionLevel float64   `default:"0.99" help:"Level at which risk is shared out among borrowers."`
	Top               uint      `default:"25" help:"How many borrowers to list; 0 for all."`
	Contributions     string    `help:"Write every borrower's contribution here." placeholder:"FILE"`
	HTML              string    `help:"Write a report with charts here." placeholder:"FILE"`
	outputFlags
}

func (c *lossCommand) Run(ctx context.Context) error {
	settings, err := c.load()
	if err != nil {
		return err
	}
	options, err := c.lossOptions(settings)
	if err != nil {
		return err
	}
	book, err := during("Reading the book", func() (*stress.Book, error) { return c.readBook(ctx, settings) })
	if err != nil {
		return err
	}
	report, err := during("Summing losses", func() (*stress.LossReport, error) {
		return stress.Loss(ctx, book, options)
	})
	if err != nil {
		return err
	}
	tellNotesAndWarnings(book.Notes, report.Warnings)
	err = errors.Join(writeTable(c.Contributions, report.AllContributions), writeReport(c.HTML, report.Page))
	if err != nil {
		return err
	}
	return c.emit(report, report.Tables()...)
}

func (c *lossCommand) lossOptions(settings config.Config) (options stress.LossOptions, err error) {
	// A file speaks for itself, as in standard CreditRisk+.
	if c.Portfolio == "" {
		options = stress.LossOptionsOf(settings.Loss)
	}
	setIfGiven(&options.Unit, c.Unit)
	setIfGiven(&options.PDVolatility, c.PDVolatility)
	setIfGiven(&options.SectorCorrelation, c.SectorCorrelation)
	options.Levels, options.ContributionLevel = append(c.Level, 0.95, 0.99, 0.999), c.ContributionLevel
	options.Groups, options.Top = c.Groups, int(c.Top)
	options.By, err = portfolio.ParseDimensions(c.By)
	switch {
	case err != nil:
		return options, err
	case c.Unit != nil && !(*c.Unit > 0):
		return options, errors.New("--unit must be above zero")
	case c.ContributionLevel == 0:
		return options, errors.New("--contribution-level must be a confidence level, such as 0.99")
	}
	return options, checkNames(c.Out, c.Contributions)
}

func (c *lossCommand) readBook(ctx context.Context, settings config.Config) (book *stress.Book, err error) {
	if c.Portfolio != "" {
		return stress.ReadBook(c.Portfolio, stress.FileOptions{
			Format: c.options(), Assumptions: settings.Loss.Assumptions(),
			BaseCurrency: settings.Input.Base(), Rates: c.rateSource(ctx, settings),
		})
	}
	err = operateUnder(ctx, settings, func(o *ops) (err error) {
		book, err = o.LiveBook(ctx, operations.None{})
		return err
	})
	return book, err
}
