package app

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/modelcache"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/kafkalog"
	"github.com/varsel-risk/varsel/internal/stream/sqlitelog"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Options are what a command decides rather than the user.
type Options struct {
	Logger *slog.Logger
	// Name is the service.name of what is sent to an OpenTelemetry collector. Without one, nothing is sent.
	Name string
	// Throwaway data isn't synced to disk.
	Throwaway bool
	// Existing refuses to create a data folder, for commands that only make sense on one in use.
	Existing bool
	// CheckpointEvery overrides the scorer's usual second.
	CheckpointEvery time.Duration
	// Rehearsal is nil unless the services only make cohorts for a backfill.
	Rehearsal *Rehearsal
}

// Rehearsal has the services record a history, with no reviews and no deliveries.
type Rehearsal struct {
	// Models has, by portfolio key, those of the live installation, whose inputs the cohorts must hold.
	Models map[string][]*model.Model
}

// App is an open log, store and cache.
type App struct {
	consume.Env
	Config    config.Config
	options   Options
	cache     *modelcache.Cache
	telemetry *telemetry.Telemetry
	// entry is the gate that the ingestor and the API share.
	entry admission.Gate
}

// Open connects to whatever the settings name, and keeps the rest in the data folder.
func Open(ctx context.Context, c config.Config, options Options) (_ *App, err error) {
	a := &App{Config: c, options: options, Env: consume.Env{Logger: telemetry.WithTraceIDs(options.Logger)}}
	defer func() {
		if err != nil {
			err = errors.Join(err, a.Close())
		}
	}()
	a.telemetry, err = telemetry.Open(ctx, options.Name, options.Logger)
	if err != nil {
		return nil, err
	}
	a.Metrics, a.Tracer = a.telemetry.Metrics, a.telemetry.Tracer
	a.entry, err = NewGate(c, options.Logger)
	if err != nil {
		return nil, err
	}
	a.Store, err = openStore(ctx, c, options)
	if err != nil {
		return nil, err
	}
	a.Store.Patience = c.Kafka.SessionTimeout
	a.Log, err = OpenLog(ctx, c, options)
	if err != nil {
		return nil, err
	}
	if err := a.Store.View(ctx, refuseHalfRestored); err != nil {
		return nil, err
	}
	if err := a.Store.Update(ctx, a.checkPartitions); err != nil {
		return nil, err
	}
	clock, err := store.Get(ctx, a.Store, store.Clock.Get)
	if err != nil {
		return nil, err
	}
	if c.Clock.Period == "" && clock.PeriodMonths == 1 {
		a.Config.Clock.Period = "month"
	}
	a.cache, err = modelcache.Open(c.Redis.URL, c.Prefix, a.Store, a.Logger, a.Metrics)
	if err != nil {
		return nil, err
	}
	return a, nil
}

// checkPartitions refuses a changed count, which would send firms to partitions that don't have their history.
func (a *App) checkPartitions(tx *store.Tx) error {
	now := a.Log.Partitions(stream.Events)
	switch before, err := store.Partitions.Get(tx); {
	case err != nil || before == now:
		return err
	case before != 0:
		return fmt.Errorf("the events topic has %d partitions, but this database was built on %d; "+
			"use the topics that it was built on, or take a new database and prefix, "+
			"and restore a backup or replay the history there", now, before)
	}
	return store.Partitions.Set(tx, now)
}

// With opens an installation, runs work on it and closes it.
func With(ctx context.Context, c config.Config, options Options, work func(*App) error) error {
	a, err := Open(ctx, c, options)
	if err != nil {
		return err
	}
	return errors.Join(work(a), a.Close())
}

// Reproduce scores a firm again from the events topic, and returns its last score up to a day.
func (a *App) Reproduce(ctx context.Context, firmID string, day event.Date) ([]byte, error) {
	return scorer.Reproduce(ctx, a.Env, a.cache, firmID, day)
}

// OpenLog opens the log alone, which is all that a producer needs.
func OpenLog(ctx context.Context, c config.Config, options Options) (stream.Log, error) {
	if len(c.Kafka.Brokers) > 0 {
		return asLog(kafkalog.Open(ctx, kafkalog.Options{
			Brokers: c.Kafka.Brokers, Prefix: c.Prefix, Partitions: c.Partitions,
			Replication: c.Kafka.Replication, CreateTopics: c.Kafka.CreateTopics, Logger: options.Logger,
			SessionTimeout: c.Kafka.SessionTimeout, MaxBatchMiB: c.Kafka.MaxBatchMiB,
			TLS: c.Kafka.TLS, SASL: c.Kafka.SASL,
		}))
	}
	path, err := dataFile(c, options, "log.db")
	if err != nil {
		return nil, err
	}
	embedded := sqlitelog.Options{Partitions: c.Partitions, Throwaway: options.Throwaway, Logger: options.Logger}
	if !c.Retention.WholeLog {
		embedded.Spent = topology.Spent()
	}
	return asLog(sqlitelog.Open(ctx, path, embedded))
}

// OpenLogIn opens the log in a folder that the user named. It starts an installation there only if the folder is
// empty, so that a mistyped name can't swallow events.
func OpenLogIn(ctx context.Context, folder string, c config.Config, options Options) (stream.Log, error) {
	if folder != "" && len(c.Kafka.Brokers) == 0 {
		switch entries, err := os.ReadDir(folder); {
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("there is no folder %s; to start a new installation there, create it first", folder)
		case err == nil && len(entries) == 0:
			if err := With(ctx, c, options, func(*App) error { return nil }); err != nil {
				return nil, err
			}
		}
	}
	options.Existing = true
	return OpenLog(ctx, c, options)
}

// asLog keeps a nil pointer from becoming a Log that isn't nil.
func asLog[L stream.Log](log L, err error) (stream.Log, error) {
	if err != nil {
		return nil, err
	}
	return log, nil
}

func openStore(ctx context.Context, c config.Config, options Options) (*store.Store, error) {
	if c.Postgres.URL != "" {
		return store.OpenPostgres(ctx, c.Postgres.URL, options.Logger)
	}
	path, err := dataFile(c, options, "record.db")
	if err != nil {
		return nil, err
	}
	return store.OpenSQLite(ctx, path, options.Throwaway, options.Logger)
}

// ErrNoData means that a folder that should be an installation's is not.
var ErrNoData = errors.New("holds no Varsel data")

func dataFile(c config.Config, options Options, name string) (string, error) {
	path := filepath.Join(c.Data, name)
	if _, err := os.Stat(path); options.Existing && err != nil {
		return "", fmt.Errorf("%s %w; name the folder with --data, or the servers with --config", c.Data, ErrNoData)
	}
	return path, os.MkdirAll(c.Data, 0o700)
}

// Close closes whatever is open.
func (a *App) Close() error {
	if a.telemetry != nil {
		a.telemetry.Close()
	}
	var errs []error
	if a.cache != nil {
		errs = append(errs, a.cache.Close())
	}
	if a.Log != nil {
		errs = append(errs, a.Log.Close())
	}
	if a.Store != nil {
		errs = append(errs, a.Store.Close())
	}
	return errors.Join(errs...)
}
