//go:build linux

package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/modelcache"
	"github.com/varsel-risk/varsel/internal/service/monitor"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream/sqlitelog"
)

// monitor runs the real one until it has dealt with the last closed day.
func (b benchmark) monitor(ctx context.Context, s step) error {
	if b.profiles != "" {
		file, err := os.Create(filepath.Join(b.profiles, strings.ReplaceAll(string(s), " ", "-")+".pprof"))
		if err := cmp.Or(err, pprof.StartCPUProfile(file)); err != nil {
			return err
		}
		defer file.Close()
		defer pprof.StopCPUProfile()
	}
	logger := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	log, logErr := sqlitelog.Open(ctx, filepath.Join(b.dir, "log.db"), sqlitelog.Options{Partitions: b.partitions})
	db, dbErr := store.OpenSQLite(ctx, filepath.Join(b.dir, recordFile), false, logger)
	metrics, metricsErr := telemetry.New()
	cache, cacheErr := modelcache.Open("", "varsel", db, logger, metrics)
	if err := errors.Join(logErr, dbErr, metricsErr, cacheErr); err != nil {
		return err
	}
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() { stop(cmp.Or(untilReviewed(running, db), errDone)) }()
	env := consume.Env{Log: log, Store: db, Logger: logger, Metrics: metrics}
	failure := monitor.Run(running, env, cache, optionsFor(s))
	if err := cmp.Or(failure, context.Cause(running)); !errors.Is(err, errDone) {
		return err
	}
	return errors.Join(log.Close(), db.Close(), printPeak())
}

var errDone = errors.New("done")

// optionsFor returns the default settings, but for when a model is fitted.
func optionsFor(s step) monitor.Options {
	c := config.Default()
	options := monitor.Options{
		Review: c.Monitor, Recipe: c.Recipe(), Governance: c.Governance, Warnings: c.WarningPolicy(), PeriodMonths: 3,
	}
	if s == firstModel {
		options.Recipe.Candidates = slices.DeleteFunc(slices.Clone(options.Recipe.Candidates),
			func(name string) bool { return name == overlooked })
	}
	if s != refit {
		options.Review.RefitEveryMonths = 0
	}
	return options
}

func untilReviewed(ctx context.Context, db *store.Store) error {
	for {
		done, err := store.Get(ctx, db, func(tx *store.Tx) (bool, error) {
			reviewed, reviewedErr := store.Reviewed.Get(tx)
			clock, clockErr := store.Clock.Get(tx)
			failure, failureErr := reviewdb.Failing(tx)
			if failure != nil {
				failureErr = errors.New("the review failed")
			}
			return reviewed == clock.Date-1, errors.Join(reviewedErr, clockErr, failureErr)
		})
		if err != nil || done {
			return err
		}
		if err := wait.For(ctx, 50*time.Millisecond); err != nil {
			return err
		}
	}
}
