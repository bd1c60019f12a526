// Package replayapp runs a history through an installation on business time. It is apart from package app so that
// the ingestor and the scorer link no reader of tables.
package replayapp

import (
	"context"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/admission"
)

// Load reads a folder of event files as the settings describe them.
func Load(dir string, c config.Config, format table.Options, note func(string)) (*replay.History, error) {
	options := eventfile.Options{Table: format, Gate: admission.Gate{Decoder: c.Decoder()}, Note: note}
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
	history, err := replay.Load(dir, options, c.Input.StatementLagDays, sources...)
	if err != nil {
		return nil, err
	}
	for _, source := range sources {
		if err := history.CheckRatings(source, formulas[source], note); err != nil {
			return nil, err
		}
	}
	return history, nil
}

// With runs work on an installation whose clock a replay moves. A throwaway one is kept in a temporary folder.
func With(ctx context.Context, c config.Config, options app.Options, work func(*app.App) error) (err error) {
	c.Clock.Source = config.ReplayClock
	if options.Throwaway {
		c.Data, err = os.MkdirTemp("", "varsel-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(c.Data)
	}
	// A replay changes most firms every second, so the usual checkpoints would be most of its work.
	options.CheckpointEvery = 3 * time.Second
	return app.With(ctx, c, options, work)
}

// Run sends a history through the installation, with some of its services in this process.
func Run(ctx context.Context, a *app.App, services []string, history *replay.History, options replay.Options) error {
	options.PeriodMonths = a.Config.Clock.PeriodMonths()
	for _, own := range a.Config.Each() {
		if day := own.Monitor.FirstModelAt; day != a.Config.Monitor.FirstModelAt {
			options.OwnFirstModels = append(options.OwnFirstModels, day)
		}
	}
	return a.Run(ctx, services, func(ctx context.Context) error {
		return replay.Run(ctx, a.Log, a.Store, history, options)
	})
}

// WriteResults writes what the monitor has recorded to a folder.
func WriteResults(ctx context.Context, a *app.App, dir string) error {
	return replay.WriteResults(ctx, a.Store, dir, "")
}
