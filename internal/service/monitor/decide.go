package monitor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
)

// The pause after a failed review doubles from the first to the longest.
const firstPause, longestPause = time.Second, 15 * time.Minute

// decide deals with one closed day at a time. Nothing else waits for it, and nothing else ends if it fails.
// It calls started once the settings have had their chance to put a model live.
func (m *monitor) decide(ctx context.Context, started func()) error {
	supplied := false
	step := func(ctx context.Context) (busy bool, err error) {
		if !supplied {
			err = m.supplyAllAtStart(ctx, started)
			supplied = err == nil
		}
		if err != nil {
			return false, err
		}
		return m.closeNextDay(ctx)
	}
	return repeat(ctx, m.closed, func(ctx context.Context) (bool, error) {
		busy, err := guarded(ctx, step)
		switch {
		case ctx.Err() != nil:
			return false, context.Cause(ctx)
		case err != nil:
			return true, m.pauseAfter(ctx, err)
		case busy:
			m.announced.ring()
		}
		return busy, m.endFailure(ctx)
	})
}

func (m *monitor) supplyAllAtStart(ctx context.Context, done func()) error {
	defer done()
	for _, p := range m.portfolios {
		if err := m.supplyAtStart(ctx, p); err != nil {
			return p.blame(err)
		}
	}
	return nil
}

// guarded takes a step, and returns its panic as an error.
func guarded(ctx context.Context, step func(context.Context) (bool, error)) (busy bool, err error) {
	if caught := parallel.Catch(func() { busy, err = step(ctx) }); caught != nil {
		return false, caught
	}
	return busy, err
}

// pauseAfter makes a failure known, and returns when it is time to try again.
// The day isn't skipped, since every later review builds on it.
func (m *monitor) pauseAfter(ctx context.Context, failure error) error {
	m.sound = false
	m.pause = min(max(2*m.pause, firstPause), longestPause)
	if err := m.reportFailure(ctx, failure); err != nil {
		return err
	}
	return wait.For(ctx, m.pause)
}

// endFailure clears the record of failures, which may be an earlier leader's.
func (m *monitor) endFailure(ctx context.Context) error {
	if m.sound {
		return nil
	}
	m.sound, m.pause = true, 0
	failure, err := store.Get(ctx, m.env.Store, reviewdb.Failing)
	if err != nil || failure == nil {
		return err
	}
	m.env.Logger.Info("reviews work again")
	if err := m.env.Store.Update(ctx, reviewdb.ClearFailure); err != nil {
		return err
	}
	return m.measure(ctx)
}

func (m *monitor) reportFailure(ctx context.Context, failure error) error {
	cause, logger := failure.Error(), m.env.Logger
	if caught, panicked := errors.AsType[*parallel.Panic](failure); panicked {
		cause = fmt.Sprintf("a fault in Varsel: %v", caught.Value)
		logger = logger.With("stack", string(caught.Stack))
	}
	logger.Error("a review failed, and will be tried again", "error", cause, "pause", m.pause.String())
	err := m.env.Store.Update(ctx, func(tx *store.Tx) error { return reviewdb.NoteFailure(tx, cause, time.Now()) })
	if err != nil {
		return err
	}
	return m.measure(ctx)
}
