// Package replayapp runs a history through an installation on business time. It is apart from package app so that
// the ingestor and the scorer link no reader of tables.
package replayapp

import (
	"context"
	"errors"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Load reads a folder of event files as the settings describe them, up to today, and notes what it has assumed.
// The caller closes the history.
func Load(
	ctx context.Context, dir string, c config.Config, format table.Options, note func(string),
) (*replay.History, error) {
	// Each source has the formulas, and so the grades, of every portfolio that monitors it.
	formulas := map[string]map[string]string{}
	for _, own := range c.Each() {
		if source := own.Model.Source(); source != "" {
			merged := own.Recipe().Formulas
			maps.Copy(merged, formulas[source])
			formulas[source] = merged
		}
	}
	sources := slices.Sorted(maps.Keys(formulas))
	c.Clock.Source = config.WallClock
	history, err := replay.Read(ctx, dir, replay.Reading{
		Files: eventfile.Options{Table: format, Gate: admission.Gate{Decoder: c.Decoder()}, Note: note},
		Lags: replay.Lags{
			StatementDays: c.Input.StatementLagDays, RestatementMonths: c.Input.RestatementLagMonths,
			CorrectionDays: c.Input.CorrectionLagDays,
		},
		Sources: sources, Today: c.Clock.Today()(),
	})
	if err != nil {
		return nil, err
	}
	for _, source := range sources {
		if err := history.CheckRatings(source, formulas[source], note); err != nil {
			return nil, errors.Join(err, history.Close())
		}
	}
	for _, assumption := range history.Assumed {
		note(assumption.String())
	}
	return history, nil
}

// Check refuses an installation in which the replay can neither start nor carry on, and reports whether it would
// carry on.
func Check(ctx context.Context, a *app.App, history *replay.History, options replay.Options) (bool, error) {
	options, err := withSettings(options, a.Config)
	if err != nil {
		return false, err
	}
	return replay.Check(ctx, a.Store, history, options)
}

// StartMark returns what records that a replay has started, in the transaction that it is given.
func StartMark(c config.Config, history *replay.History, options replay.Options) func(*store.Tx) error {
	return func(tx *store.Tx) error {
		options, err := withSettings(options, c)
		if err != nil {
			return err
		}
		return replay.MarkStarted(tx, history, options)
	}
}

// Run sends a history through the installation, with some of its services in this process.
func Run(ctx context.Context, a *app.App, services []string, history *replay.History, options replay.Options) error {
	options, err := withSettings(options, a.Config)
	if err != nil {
		return err
	}
	return a.Run(ctx, services, func(ctx context.Context) error {
		return replay.Run(ctx, a.Log, a.Store, history, options)
	})
}

// withSettings adds what the settings decide, and a digest of each section that bears on the results.
func withSettings(options replay.Options, c config.Config) (replay.Options, error) {
	options.PeriodMonths = c.Clock.PeriodMonths()
	portfolios := []any{c.PortfolioNames()}
	for _, name := range c.PortfolioNames() {
		own := c.In(name)
		portfolios = append(portfolios, own.Model, own.Monitor, own.Governance, own.Warnings)
		if day := own.Monitor.FirstModelAt; day != c.Monitor.FirstModelAt {
			options.OwnFirstModels = append(options.OwnFirstModels, day)
		}
	}
	sections := map[string]any{
		"input": c.Input, "features": c.Features, "model": c.Model, "monitor": c.Monitor, "loss": c.Loss,
		"governance": c.Governance, "warnings": c.Warnings, "portfolios": portfolios,
	}
	digests := map[string]string{}
	maps.Copy(digests, options.Settings)
	for name, section := range sections {
		written, err := yaml.Marshal(section)
		if err != nil {
			return options, err
		}
		digests["the "+name+" settings"] = records.Hash(written)
	}
	options.Settings = digests
	return options, nil
}

// WriteResults writes what the monitor has recorded to a folder.
func WriteResults(ctx context.Context, a *app.App, dir string) error {
	return replay.WriteResults(ctx, a.Store, dir, "")
}
