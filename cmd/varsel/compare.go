package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/analysis/selection"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/risk/validation"
	"github.com/varsel-risk/varsel/pkg/event"
)

type compareCommand struct {
	Table         string   `required:"" help:"Table with a row for each firm or loan." placeholder:"FILE"`
	Spec          []string `help:"YAML files of the models. The first is the baseline." placeholder:"FILE"`
	Monitor       bool     `help:"Add the model that the monitor would fit, on those of its features that the table has."`
	Config        string   `help:"YAML file of settings, for --monitor." placeholder:"FILE" env:"VARSEL_CONFIG"`
	Years         []int    `default:"1" help:"Lengths of history to try each spec with, from 1 to 5, such as 1,3,5." placeholder:"N"`
	SeverityRatio float64  `default:"0.01" help:"Cost of flagging a survivor over that of missing a default, for the H-measure."`
	Predictions   string   `help:"Also write each tested row's PDs to this file." placeholder:"FILE"`
	outputFlags
	foldFlags

	TestFrom    event.Date     `help:"Test out of time in place of folds, on the rows from this date." placeholder:"DATE" group:"Out of time"`
	TestThrough event.Date     `help:"Date of the last rows to test." placeholder:"DATE" group:"Out of time"`
	RefitEvery  int            `default:"12" help:"Months between refits, or 0 to keep the first fit." group:"Out of time"`
	Horizon     int            `help:"Months from a row's date until its outcome is known, if there is no column horizon_end." placeholder:"MONTHS" group:"Out of time"`
	Currencies  ratefile.Flags `embed:""`
	formatFlags
}

func (c *compareCommand) Run(ctx context.Context) error {
	comparison, err := during("Comparing", func() (*selection.Comparison, error) { return c.compare(ctx) })
	if err != nil {
		return err
	}
	for _, m := range comparison.Models {
		if m.Failure != "" {
			note(fmt.Sprintf("%s could not be fitted: %s", m.Name, m.Failure))
		}
		for _, warning := range m.Warnings {
			note(fmt.Sprintf("warning: %s: %s", m.Name, warning))
		}
	}
	if err := c.emit(comparison, comparison.Table()); err != nil || comparison.Baseline != "" {
		return err
	}
	return errors.New("no model could be fitted")
}

func (c *compareCommand) compare(ctx context.Context) (*selection.Comparison, error) {
	specs, err := selection.ReadSpecs(c.Spec)
	if len(c.Spec) == 0 && !c.Monitor {
		err = errors.New("there is nothing to compare: pass --spec or --monitor")
	}
	if err := errors.Join(err, c.checkFlags()); err != nil {
		return nil, err
	}
	contest := selection.Contest{
		Source: selection.Source{Table: c.Table, Firm: c.Firm, Loader: c.Currencies.Converting(c.loader())},
		Spec:   c.Spec, Years: c.Years, Folds: c.Folds, Seed: c.Seed,
		TestFrom: c.TestFrom, TestThrough: c.TestThrough, RefitEvery: c.RefitEvery, Horizon: c.Horizon,
		SeverityRatio: c.SeverityRatio, Predictions: c.Predictions,
	}
	if c.Monitor {
		contest.Monitor = c.recipe
	}
	return contest.Run(ctx, specs)
}

func (c *compareCommand) recipe() (review.Recipe, error) {
	settings, err := cli.Settings{Config: c.Config}.Load()
	if err != nil {
		return review.Recipe{}, err
	}
	return settings.Recipe(), nil
}

func (c *compareCommand) checkFlags() error {
	switch {
	case c.TestFrom == 0 && (c.TestThrough != 0 || c.Horizon != 0):
		return errors.New("--test-through and --horizon are for a test out of time: pass --test-from")
	case c.Horizon < 0:
		return errors.New("--horizon can't be negative")
	case len(slices.Compact(slices.Sorted(slices.Values(c.Years)))) < len(c.Years) || len(c.Years) == 0:
		return errors.New("--years must name each length once")
	}
	options := validation.Options{Confidence: 0.5, SeverityRatio: c.SeverityRatio}
	return errors.Join(checkYears(c.Years...), checkNames(c.Out, c.Predictions), options.Check())
}
