// Package monitor records what scorers publish, has each closed period
// reviewed, and puts the winning models live.
//
// Every replica records the partitions that its consumer group gives it (intake.go), and summarises their cohorts
// (summaries.go). One replica leads, and runs two more loops, so that a long fit holds up nothing. One takes each day
// that all scorers have closed, has it reviewed and commits the result (decide.go, closeday.go). The other tells the
// scorers of whatever anyone has decided (relay.go).
// Each portfolio is reviewed by itself (portfolio.go), and a day's results are committed together.
package monitor

import (
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/modelcache"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Options are a monitor's settings.
type Options struct {
	Review       review.Settings
	Recipe       review.Recipe
	Governance   governance.Settings
	Warnings     alerting.Policy
	PeriodMonths int
	// Portfolios are those beside the default one, whose settings are the ones above.
	Portfolios []Portfolio
	// Today is the wall clock's date. If it is nil, a replay moves the business date instead.
	Today func() event.Date
	// RecordOnly has days closed with no review, and no model but an external one, as in a backfill's rehearsal.
	RecordOnly bool
	// Beside is further work that only the active monitor may do.
	Beside []func(context.Context) error
}

// Run monitors until ctx ends. Of several monitors all record, and one is active: it leads until another takes over.
func Run(ctx context.Context, env consume.Env, cache *modelcache.Cache, options Options) error {
	for _, p := range portfoliosOf(env.Store, options) {
		expectCounts(env.Metrics, p.Name)
	}
	closed, announced := newBell(), newBell()
	summariser := newSummariser(env, options)
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error {
		return record(running, env, summariser, options.Today == nil, func() {
			summariser.closed.ring()
			closed.ring()
			announced.ring()
		})
	})
	if !options.RecordOnly {
		group.Go(func() error { return summariser.run(running) })
	}
	group.Go(func() error {
		return env.Store.Lead(running, func(ctx context.Context) error {
			m := &monitor{env: env, cache: cache, options: options, closed: closed, announced: announced}
			m.portfolios, m.summariser = portfoliosOf(env.Store, options), summariser
			return unlessEnded(ctx, m.lead(ctx))
		})
	})
	return unlessEnded(ctx, group.Wait())
}

// record stores what scorers publish on this replica's partitions, and calls stored after each batch of reports.
func record(ctx context.Context, env consume.Env, summariser *summariser, onReplayClock bool, stored func()) error {
	return consume.Run(ctx, env, consume.Job{
		Service: topology.Monitor, Topics: topology.Published(),
		Open: func(claimed context.Context, claim stream.Claim, _ []byte) (consume.Handler, error) {
			if claim.Topic == stream.Cohorts {
				summariser.hold(claimed, claim.Partition)
			}
			return newIntake(env, claim, onReplayClock, stored), nil
		},
	})
}

// monitor is one turn at leading.
type monitor struct {
	env     consume.Env
	cache   *modelcache.Cache
	options Options
	// portfolios begins with the default one.
	portfolios []*portfolio
	summariser *summariser
	// closed wakes the loop that decides, and announced the one that relays.
	closed, announced bell
	// measuring keeps one loop from showing older readings over the other's.
	measuring sync.Mutex

	// sound means that the last step of deciding went well, and pause followed it if it didn't.
	sound bool
	pause time.Duration
	// relayedOn is the business date that the loop that relays last saw into every partition.
	relayedOn event.Date
}

// lead does the work that only one replica may do, until ctx ends.
func (m *monitor) lead(ctx context.Context) error {
	// A monitor that has lost the lead mustn't go on reporting its last view of the model.
	defer m.withdrawReadings()
	if err := m.enact(ctx); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	started := make(chan struct{})
	group.Go(func() error { return m.decide(ctx, sync.OnceFunc(func() { close(started) })) })
	group.Go(func() error { return m.keepRelaying(ctx) })
	group.Go(func() error { return m.watchUnscored(ctx) })
	group.Go(func() error { return m.answerCalls(ctx) })
	group.Go(func() error { return m.runClock(ctx, started) })
	for _, work := range m.options.Beside {
		group.Go(func() error { return work(ctx) })
	}
	return group.Wait()
}

// runClock waits for the start, so that a model that the settings state is live before the date moves.
func (m *monitor) runClock(ctx context.Context, started <-chan struct{}) error {
	if m.options.Today == nil {
		return nil
	}
	select {
	case <-ctx.Done():
		return nil
	case <-started:
		return clock.Run(ctx, m.env.Log, m.env.Store, m.env.Logger, m.options.PeriodMonths, m.options.Today)
	}
}

// enact puts the settings in force, and has the warning rules in the log before the date can move.
func (m *monitor) enact(ctx context.Context) error {
	err := m.env.Store.Update(ctx, func(tx *store.Tx) error {
		for _, p := range m.portfolios {
			if err := m.checkPeriod(tx.In(p.Name)); err != nil {
				return p.blame(err)
			}
			if err := p.enact(tx.In(p.Name)); err != nil {
				return err
			}
		}
		return governance.EnactWarnings(tx, m.options.Warnings)
	})
	if err != nil {
		return err
	}
	if err := m.measure(ctx); err != nil {
		return err
	}
	_, err = m.relay(ctx)
	return err
}

// checkPeriod refuses a model that was imported for periods of another length, before any cohort settled that.
func (m *monitor) checkPeriod(tx *store.Tx) error {
	standing, err := reviewdb.Standing(tx)
	if err != nil {
		return err
	}
	champion := standing.Champion()
	if champion == nil || champion.Date != 0 || champion.PeriodMonths == m.options.PeriodMonths {
		return nil
	}
	return fmt.Errorf("clock.period is %d months, but version %d was imported for periods of %d; "+
		"set it back, or import the model again with these settings",
		m.options.PeriodMonths, champion.Version, champion.PeriodMonths)
}

// unlessEnded drops an error that only comes of being told to stop.
func unlessEnded(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}
