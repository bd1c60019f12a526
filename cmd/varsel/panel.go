package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/varsel-risk/varsel/internal/analysis/training"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/pkg/event"
)

type panelCommand struct {
	Dir    string `arg:"" help:"Folder of event files."`
	Out    string `help:"Write to this file, as Parquet if its name ends so (default: CSV on standard output)." placeholder:"FILE"`
	Config string `help:"YAML file of settings." placeholder:"FILE" env:"VARSEL_CONFIG"`
	jsonFlag

	Features []string `help:"Features to compute (default: those that the monitor's model may use)." placeholder:"NAME" group:"Columns"`
	Years    int      `default:"1" help:"Years of history, 1 to 5: each further year adds a lag of every feature that has one." group:"Columns"`
	Horizon  int      `default:"12" help:"Months within which a default counts, up to 36." group:"Columns"`

	Every           string     `default:"quarter" enum:"month,quarter,year" help:"A row for each live firm at the end of every month, quarter or year." group:"Rows"`
	From            event.Date `help:"Date of the first rows." placeholder:"DATE" group:"Rows"`
	Through         event.Date `help:"Date of the last rows." placeholder:"DATE" group:"Rows"`
	OutcomesThrough event.Date `help:"Last day whose outcomes are all in the files (default: judged from their dates)." placeholder:"DATE" group:"Rows"`
	MaxAge          int        `help:"Keep only rows whose newest accounts ended less than this many months before." placeholder:"MONTHS" group:"Rows"`
	DropExits       bool       `help:"Leave out rows whose firm left within the horizon, in place of marking them in the column observed." group:"Rows"`
	SkipRejects     bool       `help:"Go on without the events that are invalid." group:"Rows"`
	formatFlags
}

func (c *panelCommand) Run(ctx context.Context) error {
	if err := checkYears(c.Years); err != nil {
		return err
	} else if c.JSON && c.Out == "" {
		return errors.New("--json prints a summary, so the table needs a file: pass --out")
	}
	p, err := during("Building the table", func() (*training.Set, error) { return c.build(ctx) })
	if err != nil {
		return err
	}
	defer p.Close()
	if c.Out == "" {
		err = p.WriteCSV(os.Stdout)
	} else {
		err = p.WriteFile(c.Out)
	}
	if err != nil {
		return err
	}
	return show(c.jsonFlag, p.Summary(), noteSummary)
}

func (c *panelCommand) build(ctx context.Context) (*training.Set, error) {
	settings, err := cli.Settings{Config: c.Config}.Load()
	if err != nil {
		return nil, err
	}
	history, err := loadHistory(ctx, c.Dir, settings, c.formatFlags)
	if err != nil {
		return nil, err
	}
	defer history.Close()
	if count := history.Invalid.Rows; count > 0 {
		message := fmt.Sprintf("%s (invalid rows: %d)", history.Invalid.First, count)
		if !c.SkipRejects {
			return nil, errors.New(message + "; mend the files, or pass --skip-rejects")
		}
		note(message)
	}
	recipe := settings.Recipe()
	features := c.Features
	if features == nil {
		features = recipe.Columns()
	}
	p, err := training.Build(history, training.Options{
		Formulas: recipe.Formulas, Features: training.WithLags(recipe.Formulas, features, c.Years),
		PeriodMonths: map[string]int{"month": 1, "quarter": 3, "year": 12}[c.Every], HorizonMonths: c.Horizon,
		From: c.From, Through: c.Through, OutcomesThrough: c.OutcomesThrough,
		MaxAgeMonths: c.MaxAge, DropExits: c.DropExits, Rates: settings.Input.Rates(), OnDisk: true,
	})
	if err != nil {
		return nil, err
	}
	switch unvarying := p.Unvarying(); {
	case len(unvarying) == 0:
	case c.Features == nil && len(recipe.Spec.Terms) == 0:
		p.Drop(unvarying)
		note("These features never vary here and are left out: " + strings.Join(unvarying, ", "))
	default:
		note("warning: these features are missing or the same in every row: " + strings.Join(unvarying, ", "))
	}
	return p, nil
}

func noteSummary(r training.Summary) {
	note(fmt.Sprintf("%d rows from %s to %s, of which %d are defaults.", r.Rows, r.From, r.Through, r.Defaults))
	for _, warning := range r.Warnings {
		note("warning: " + warning)
	}
	for _, remark := range []struct {
		rows int
		text string
	}{
		{r.Censored, "are of firms that left within the horizon; weigh them by the column observed when you fit"},
		{r.LeftOut.Immature, "are left out, as their horizon runs past the outcomes, which end on " +
			r.OutcomesThrough.String()},
		{r.LeftOut.AlreadyGone, "are left out, as a late report shows that the firm had already defaulted or left"},
		{r.LeftOut.Stale, "are left out for the age of their accounts"},
		{r.LeftOut.Exits, "are left out, as the firm left within the horizon"},
	} {
		if remark.rows > 0 {
			note(fmt.Sprintf("%d rows %s.", remark.rows, remark.text))
		}
	}
}
