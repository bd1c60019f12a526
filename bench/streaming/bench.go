//go:build linux

package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/varsel-risk/varsel/bench/internal/trial"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/stream"
)

const (
	// partitions is Varsel's default, and goes for every contender.
	partitions = 4
	// patience is how long anything may stand still.
	patience = 2 * time.Minute
)

var quietly = app.Options{Logger: slog.New(slog.DiscardHandler)}

// cleanups are run last first.
type cleanups []func(context.Context) error

func (c *cleanups) onClear(cleanup func(context.Context) error) { *c = append(*c, cleanup) }

func (c *cleanups) clear() (err error) {
	for _, cleanup := range slices.Backward(*c) {
		err = errors.Join(err, cleanup(context.Background()))
	}
	*c = nil
	return err
}

// bench is what the jobs share.
type bench struct {
	*command
	cleanups
	out  io.Writer
	fail context.CancelCauseFunc
	// name is part of every topic, database and key that the benchmark makes.
	name, folder string
	names        int
	// broker is nil, and postmaster zero, unless their processes can be watched.
	broker     *process
	postmaster int
	peers      []peer
	// inputs holds the loads that are on the broker, by their number of events.
	inputs map[int]input
}

// input is a load, and the prefix of the topics that hold it.
type input struct {
	load
	prefix string
}

func (b *bench) newName() string {
	b.names++
	return fmt.Sprintf("%s_%d", b.name, b.names)
}

func (b *bench) prepare(ctx context.Context) error {
	cache, err := trial.Cache()
	if err != nil {
		return err
	}
	b.name = "bench_" + strings.ToLower(rand.Text()[:8])
	b.folder = filepath.Join(cache, b.name)
	if err := os.Mkdir(b.folder, 0o700); err != nil {
		return err
	}
	b.onClear(func(context.Context) error { return os.RemoveAll(b.folder) })
	if err := b.findPostmaster(ctx); err != nil {
		return fmt.Errorf("PostgreSQL doesn't answer; run make up: %w", err)
	}
	source, err := output(ctx, "go", "list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return err
	}
	note("building")
	build := []string{
		"CGO_ENABLED=0", "go", "build", "-C", source, "-trimpath", "-ldflags=-w", "-o", b.folder,
		"./cmd/ingestor", "./cmd/scorer",
	}
	if b.wants("pipeline") || b.wants("latency") {
		build = append(build, "./cmd/monitor")
	}
	if b.wants("embedded") {
		build = append(build, "./cmd/varsel")
	}
	if err := trial.Run(ctx, "env", build...); err != nil {
		return err
	}
	if err := b.preparePeers(ctx); err != nil {
		return err
	}
	if len(b.Kafka) == 0 {
		note("starting a broker")
		return b.startBroker(ctx, source)
	}
	b.onClear(func(ctx context.Context) error { return b.deleteTopics(ctx, func(string) bool { return true }) })
	return nil
}

func (b *bench) withPostgres(ctx context.Context, work func(*pgx.Conn) error) error {
	conn, err := pgx.Connect(ctx, b.Postgres)
	if err != nil {
		return err
	}
	return errors.Join(work(conn), conn.Close(ctx))
}

func (b *bench) findPostmaster(ctx context.Context) error {
	return b.withPostgres(ctx, func(conn *pgx.Conn) error {
		if backend := statOf(int(conn.PgConn().PID())); backend.name == "postgres" {
			b.postmaster = backend.parent
		}
		return nil
	})
}

// meter returns a function that adds the servers' CPU time from now on to a run's figures.
func (b *bench) meter() func(figures) {
	read := func() figures {
		used := figures{}
		if b.broker != nil {
			used[brokerCPU] = fleet{b.broker}.cpuSeconds()
		}
		if b.postmaster != 0 {
			used[postgresCPU] = familyCPUSeconds(b.postmaster)
		}
		return used
	}
	before := read()
	return func(run figures) {
		for name, used := range read() {
			run[name] = used - before[name]
		}
	}
}

func (b *bench) onKafka(prefix string) config.Config {
	c := config.Default()
	c.Kafka.Brokers, c.Prefix, c.Partitions = b.Kafka, prefix, partitions
	return c
}

func (b *bench) share(share float64) load { return newLoad(b.Firms, int(share*float64(b.Events))) }

// preloaded returns a leading share of the load, which is written the first time that it is asked for.
func (b *bench) preloaded(ctx context.Context, share float64) (input, error) {
	l := b.share(share)
	if in, written := b.inputs[l.events()]; written {
		return in, nil
	}
	note("writing %d events", l.events())
	in := input{l, b.newName()}
	log, err := app.OpenLog(ctx, b.onKafka(in.prefix), quietly)
	if err != nil {
		return in, err
	}
	b.inputs[l.events()] = in
	return in, errors.Join(l.write(ctx, log), log.Close())
}

// deleteOutputs leaves only the loads on the broker, for the next run.
func (b *bench) deleteOutputs(ctx context.Context) error {
	return b.deleteTopics(ctx, func(topic string) bool {
		prefix, name, _ := strings.Cut(topic, ".")
		return !strings.HasPrefix(prefix, b.name) || !slices.Contains(stream.Inputs(), stream.Topic(name))
	})
}
