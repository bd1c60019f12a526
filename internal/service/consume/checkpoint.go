package consume

import (
	"context"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
)

const (
	// Checkpoints are spaced out until they take this share of the time, but only to so many times the usual pause.
	// The log holds what lies between them, so that risks nothing but a longer way back after a crash.
	checkpointShare = 0.1
	mostStretch     = 20
	// backlog is the number of waiting records at which handling stops for a checkpoint. So far behind, a short
	// wait matters little, and going on would keep a second copy of all that the handler changes meanwhile.
	backlog = 10_000
	// checkpointGrace is how long a checkpoint may go on after its context has ended.
	checkpointGrace = 10 * time.Second
)

// saving is a checkpoint on its way to the store.
type saving struct {
	done chan struct{}
	err  error
	took time.Duration
}

// checkpointIfDue saves the place after a batch, if the partition is idle or enough time has passed.
func (c *consumer) checkpointIfDue(ctx context.Context, batch stream.Batch) error {
	full := false
	if gatherer, gathers := c.handler.(Gatherer); gathers {
		c.job.CheckpointEvery, full = gatherer.GatherFor(), gatherer.Full()
	}
	inBackground := c.job.CheckpointEvery > 0 && lag(batch) < backlog && !full
	// Handling runs ahead of a slow checkpoint only for so long, so that a stalled database stops the intake.
	if inBackground && c.isSaving() && time.Since(c.savedAt) < c.longestPause() {
		return nil
	}
	if err := c.awaitCheckpoint(); err != nil {
		return err
	}

	busy := len(batch.Records) > 0
	if busy && !full && time.Since(c.savedAt) < max(c.job.CheckpointEvery, c.pause) {
		return nil
	}
	if err := c.startCheckpoint(ctx, batch.Next); err != nil {
		return err
	}
	if inBackground {
		return nil
	}
	return c.awaitCheckpoint()
}

func (c *consumer) longestPause() time.Duration { return mostStretch * c.job.CheckpointEvery }

// isSaving reports whether a checkpoint is still on its way.
func (c *consumer) isSaving() bool {
	if c.saving == nil {
		return false
	}
	select {
	case <-c.saving.done:
		return false
	default:
		return true
	}
}

// lastCheckpoint keeps the work done when stopping.
func (c *consumer) lastCheckpoint(ctx context.Context, next int64) error {
	if err := c.awaitCheckpoint(); err != nil {
		return err
	}
	if err := c.startCheckpoint(ctx, next); err != nil {
		return err
	}
	return c.awaitCheckpoint()
}

// startCheckpoint takes the handler's changes, and saves them in the background with the offset to resume from.
func (c *consumer) startCheckpoint(ctx context.Context, next int64) error {
	if next == c.position.Next || c.hasStepsLeft() {
		return nil
	}
	changes, err := c.handler.Checkpoint()
	if err != nil {
		return err
	}
	c.position.Next = next
	c.position.State = changes.State
	c.savedAt = time.Now()
	c.saving = &saving{done: make(chan struct{})}
	go func(s *saving, position positiondb.Position, started time.Time) {
		defer close(s.done)
		s.err = c.save(ctx, position, changes)
		s.took = time.Since(started)
	}(c.saving, c.position, c.savedAt)
	return nil
}

// awaitCheckpoint returns the outcome of the checkpoint on its way, if any, and sets the pause by how long it took.
func (c *consumer) awaitCheckpoint() error {
	s := c.saving
	if s == nil {
		return nil
	}
	<-s.done
	c.saving = nil
	c.pause = min(time.Duration(float64(s.took)/checkpointShare), c.longestPause())
	return s.err
}

// save stores a checkpoint, or fails with positiondb.ErrFenced if another member has claimed the partition.
func (c *consumer) save(ctx context.Context, position positiondb.Position, changes Checkpoint) error {
	ctx, release := outlasting(ctx, checkpointGrace)
	defer release()
	err := c.env.Store.Update(ctx, func(tx *store.Tx) error {
		if err := positiondb.Advance(tx, position); err != nil {
			return err
		}
		if changes.Save == nil {
			return nil
		}
		return changes.Save(tx)
	})
	if err != nil {
		return err
	}
	c.claim.Report(position.Next)
	if changes.Saved != nil {
		changes.Saved()
	}
	return nil
}

// outlasting returns a context that ends some time after another.
func outlasting(ctx context.Context, grace time.Duration) (_ context.Context, release func()) {
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return lasting, func() {
		stop()
		cancel()
	}
}
