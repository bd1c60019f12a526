package replayapp

import (
	"context"
	"log/slog"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/service/backfill"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Rehearse replays a backfill's history in a temporary folder, under an installation's settings but apart from its
// servers. Nothing is fitted there, and nobody is notified.
func Rehearse(ctx context.Context, c config.Config, logger *slog.Logger, r backfill.Rehearsal) error {
	r.Progress(backfill.Progress{Step: "Reading the history"})
	history, err := Load(ctx, r.Dir, c, r.Format, r.Note)
	if err != nil {
		return err
	}
	defer history.Close()
	if err := r.Loaded(history); err != nil {
		return err
	}
	c.Kafka.Brokers, c.Postgres.URL, c.Redis.URL, c.Partitions = nil, "", "", r.Partitions
	options := app.Options{Logger: logger, Throwaway: true, Rehearsal: &app.Rehearsal{Models: r.Models}}
	return With(ctx, c, options, func(a *app.App) error {
		closed := func(_ event.Date, sent int) error {
			r.Progress(backfill.Progress{Step: "Replaying the history", Done: sent, Total: history.Events()})
			return nil
		}
		if err := Run(ctx, a, app.AllServices(), history, replay.Options{Closed: closed}); err != nil {
			return err
		}
		return r.Replayed(a.Store)
	})
}
