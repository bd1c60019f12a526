//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/service/modelcache"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/model"
)

// contender sets up a site with empty state and output topics.
type contender struct {
	name  string
	setUp func(ctx context.Context, s *site) error
}

// site is one contender's installation for one run.
type site struct {
	*bench
	cleanups
	// input grows as live events are sent.
	input
	// Env has no store if the contender is a peer.
	*app.App
	model *model.Model
	tally *tally
	fleet fleet
	// start launches the contender.
	start func() error
	// cache and variables, which are its programs' settings, are Varsel's alone.
	cache     *modelcache.Cache
	variables []string
	// recorded means that the monitor runs, and must catch up too.
	recorded bool
}

// visit sets a site up, works on it and clears it away.
func (b *bench) visit(ctx context.Context, c contender, in input, work func(*site) error) error {
	s, err := b.open(ctx, c, in)
	if err == nil {
		err = work(s)
	}
	return errors.Join(err, s.clear())
}

// open returns a site that must be cleared, even beside an error.
func (b *bench) open(ctx context.Context, c contender, in input) (*site, error) {
	s := &site{bench: b, input: in, model: splineLogit(1), tally: newTally(in.firms)}
	if err := b.deleteOutputs(ctx); err != nil {
		return s, err
	}
	return s, c.setUp(ctx, s)
}

// progress counts what has been put out, and reports whether that could be all.
func (s *site) progress(ctx context.Context, want outcome) (records int64, enough bool, err error) {
	scores, err := count(ctx, s.Log, stream.Scores)
	enough = scores >= int64(want.statements)
	if err != nil || !s.recorded {
		return scores, enough, err
	}
	recorded, caughtUp, err := s.monitorsProgress(ctx, scores)
	return scores + recorded, enough && caughtUp, err
}

// awaitQuiet returns when the output first and last grew. It only asks for offsets, as reading
// the scores meanwhile would take the processor from the contender.
func (s *site) awaitQuiet(ctx context.Context, want outcome) (first, last time.Time, err error) {
	const every = 50 * time.Millisecond
	began := time.Now()
	last = began
	for seen := int64(0); err == nil; err = wait.For(ctx, every) {
		records, enough, err := s.progress(ctx, want)
		// A long run builds much state, and may pause for longer to commit it.
		quiet := min(2*time.Second+last.Sub(began)/10, 10*time.Second)
		switch still := time.Since(last); {
		case err != nil:
			return first, last, err
		case records > seen:
			last = time.Now()
			if seen == 0 {
				first = last
			}
			seen = records
		case enough && still > quiet:
			return first, last, nil
		case still > patience:
			return first, last, fmt.Errorf("the output stopped short, at %d records", records)
		}
	}
	return first, last, err
}

// verify checks every firm's last score, once no more come.
func (s *site) verify(ctx context.Context) error {
	want := s.expected(s.model)
	if _, _, err := s.awaitQuiet(ctx, want); err != nil {
		return err
	}
	if err := s.tally.catchUp(ctx, s.Log); err != nil {
		return err
	}
	return s.tally.check(want)
}

// drain launches the contender, times it through the waiting load, and checks its scores.
func (s *site) drain(ctx context.Context) (figures, error) {
	want, addServers, began := s.expected(s.model), s.meter(), time.Now()
	if err := s.start(); err != nil {
		return nil, err
	}
	first, last, err := s.awaitQuiet(ctx, want)
	if err != nil {
		return nil, err
	}
	took := last.Sub(began).Seconds()
	run := figures{
		seconds: took, eventsTaken: float64(s.events()), perSecond: float64(s.events()) / took,
		firstOutput: first.Sub(began).Seconds(),
		peakMemory:  s.fleet.peakMegabytes(), ownCPU: s.fleet.cpuSeconds(),
	}
	if embedded := s.prefix == ""; !embedded {
		addServers(run)
	}
	if s.recorded && len(s.fleet) > 1 {
		run[monitorCPU] = s.fleet[len(s.fleet)-1:].cpuSeconds()
	}
	if s.Store == nil {
		delete(run, postgresCPU)
	}
	if err := s.tally.catchUp(ctx, s.Log); err != nil {
		return nil, err
	}
	run[scoresOut] = float64(s.tally.scores)
	return run, s.tally.check(want)
}
