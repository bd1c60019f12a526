package replayapp

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/replay"
)

// With runs work on an installation whose clock a replay moves. A throwaway one is kept in a temporary folder.
func With(ctx context.Context, c config.Config, options app.Options, work func(*app.App) error) (err error) {
	if options.Throwaway {
		c.Data, err = os.MkdirTemp("", "varsel-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(c.Data)
	}
	return open(ctx, c, options, work)
}

func open(ctx context.Context, c config.Config, options app.Options, work func(*app.App) error) error {
	c.Clock.Source = config.ReplayClock
	// A replay changes most firms every second, so the usual checkpoints would be most of its work.
	options.CheckpointEvery = 3 * time.Second
	defer keepHeapTight()()
	return app.With(ctx, c, options, work)
}

// workFolder is where a replay that isn't to be kept has its log and database, within the folder for its results.
const workFolder = ".varsel-replay"

// Within is With for an installation that is thrown away once its replay has finished. Until then it is kept among the
// results, where the same replay finds it again. Another replay starts afresh there.
func Within(
	ctx context.Context, out string, c config.Config, options app.Options, note func(string), work func(*app.App) error,
) error {
	c.Data = filepath.Join(out, workFolder)
	options.Throwaway = true
	// A kill just after a replay's end, or before its start, leaves a folder that nothing can carry on from.
	if _, err := os.Stat(c.Data); err == nil {
		if err := openUntilFinished(ctx, c, options, func(*app.App) error { return nil }); err != nil {
			return err
		}
	}
	err := openUntilFinished(ctx, c, options, work)
	if !errors.Is(err, replay.ErrOtherReplay) || c.Postgres.URL != "" {
		return err
	}
	note("An unfinished replay in " + out + " had another history or other settings, so this one starts afresh.")
	if err := os.RemoveAll(c.Data); err != nil {
		return err
	}
	return openUntilFinished(ctx, c, options, work)
}

// openUntilFinished removes the data folder afterwards, unless it holds a replay that can be resumed.
func openUntilFinished(ctx context.Context, c config.Config, options app.Options, work func(*app.App) error) error {
	if err := os.MkdirAll(c.Data, 0o700); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(c.Data, "replay.lock"))
	if locked, err := lock.TryLock(); !locked {
		return errors.Join(fmt.Errorf("another replay is writing to %s", filepath.Dir(c.Data)), err)
	}
	// What couldn't even be opened may still be resumed if that was for an interruption.
	opened, unfinished := false, false
	err := open(ctx, c, options, func(a *app.App) error {
		workErr := work(a)
		opened = true
		if c.Postgres.URL != "" {
			unfinished = workErr != nil // the server may be down, so it isn't asked
			return workErr
		}
		replaying, err := store.Get(context.WithoutCancel(ctx), a.Store, store.Replaying.Get)
		unfinished = replaying
		return errors.Join(workErr, err)
	})
	err = errors.Join(err, lock.Close())
	if unfinished || !opened && ctx.Err() != nil {
		return err
	}
	return errors.Join(err, os.RemoveAll(c.Data))
}
