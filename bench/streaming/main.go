//go:build linux

// Command streaming measures Varsel on Kafka beside Kafka Streams and Quix Streams, checks that all give
// the same results, and prints the tables of docs/evidence/performance.md.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/bench/internal/trial"
	"github.com/varsel-risk/varsel/internal/app/cli"
)

type command struct {
	Firms  int      `default:"1000000" help:"Firms in the book."`
	Events int      `help:"Events in the load (default: five for each firm)."`
	Runs   int      `default:"3" help:"Runs of each measurement. One that takes over two minutes is not repeated."`
	Only   []string `default:"pipeline,embedded,ceiling,latency,stream,rescore,restart" enum:"pipeline,embedded,ceiling,latency,stream,rescore,restart" placeholder:"JOB" help:"The jobs to run, of ${enum}."`
	Peers  []string `default:"kafkastreams,quix" enum:"kafkastreams,quix,none" placeholder:"PEER" help:"The peers to run, of ${enum}."`

	QuixShare     float64 `default:"1" help:"The leading share of the load that Quix Streams is given."`
	PipelineShare float64 `default:"0.4" help:"The leading share of the load that the whole pipeline and its peers are given."`

	Rate   int           `default:"10000" help:"Live events a second, for latency and rescore."`
	WarmUp time.Duration `default:"30s" help:"How long live events flow before latency counts."`
	Window time.Duration `default:"20s" help:"How long each run of latency lasts."`

	Kafka    []string `placeholder:"ADDR" help:"Brokers to use, in place of one that the benchmark starts."`
	Redis    string   `default:"redis://127.0.0.1:16379" help:"The Redis to use."`
	Postgres string   `default:"postgres://varsel@127.0.0.1:15432/varsel?sslmode=disable" help:"The PostgreSQL in which to make databases."`
}

func main() {
	cli.Main("streaming", "Measures the stream beside its peers. It needs make up.", &command{})
}

func (c *command) Run(ctx context.Context) error { return c.run(ctx, os.Stdout) }

func (c *command) run(ctx context.Context, out io.Writer) (err error) {
	c.Events = cmp.Or(c.Events, 5*c.Firms)
	switch {
	case c.Firms < 100 || c.Events < 2*c.Firms:
		return errors.New("it takes at least 100 firms, and two events for each")
	case c.Runs < 1 || c.Rate < 100 || c.Window < time.Second:
		return errors.New("it takes at least one run, 100 live events a second and a window of a second")
	case min(c.QuixShare, c.PipelineShare) < 0.01 || max(c.QuixShare, c.PipelineShare) > 1:
		return errors.New("a share must be from 0.01 to 1")
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	b := &bench{command: c, out: out, fail: fail, inputs: map[int]input{}}
	defer func() {
		if cause := context.Cause(ctx); err != nil && cause != nil {
			err = cause
		}
		err = errors.Join(err, b.clear())
	}()
	if err := b.prepare(ctx); err != nil {
		return err
	}
	fmt.Fprintf(out, "%s. %d firms, %d events, %d partitions. Medians, with ranges in brackets.\n\n",
		trial.Hardware(), c.Firms, c.Events, partitions)
	for _, job := range []struct {
		wanted bool
		run    func(context.Context) error
	}{
		{c.wants("pipeline"), b.pipeline},
		{c.wants("embedded"), b.embeddedPipeline},
		{c.wants("ceiling"), b.ceiling},
		{c.wants("latency"), b.latency},
		// These come last, as they add events to the load's topics.
		{c.wants("stream") || c.wants("rescore") || c.wants("restart"), b.streamAndOn},
	} {
		if !job.wanted {
			continue
		}
		if err := job.run(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *command) wants(job string) bool { return slices.Contains(c.Only, job) }

// repeat makes the runs of one measurement.
func repeat(name string, times int, run func() (figures, error)) (all runs, err error) {
	const tooLongToRepeat = 2 * time.Minute
	for len(all) < times {
		measured, err := run()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		all = append(all, measured)
		note("%s, run %d: %v", name, len(all), measured)
		if all[0][seconds] > tooLongToRepeat.Seconds() {
			break
		}
	}
	return all, nil
}

func note(format string, args ...any) {
	fmt.Fprintln(os.Stderr, time.Now().Format(time.TimeOnly), fmt.Sprintf(format, args...))
}
