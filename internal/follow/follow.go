// Package follow is the loop that every service runs on each of its
// partitions: claim it, restore, read, handle, checkpoint.
package follow

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"time"

	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/telemetry"
)

// The services' names, which are also their consumer groups'.
const (
	Ingestor = "ingestor"
	Scorer   = "scorer"
	Monitor  = "monitor"
)

// Env is what every service runs on.
type Env struct {
	Log     stream.Log
	Store   *store.Store
	Logger  *slog.Logger
	Metrics *telemetry.Metrics
}

// Handler works through one partition.
type Handler interface {
	// Handle returns once whatever the records give rise to in the log is durable.
	Handle(ctx context.Context, records []stream.Record) error
	// Checkpoint hands over what has changed since the last call.
	Checkpoint() (Checkpoint, error)
}

// Checkpoint is stored in one transaction with the offset that it belongs to.
type Checkpoint struct {
	State []byte
	// Save, if set, writes the rest. Saved, if set, is called after the commit.
	Save  func(*store.Tx) error
	Saved func()
}

// Job is a service's work on some topics.
type Job struct {
	Service string
	Topics  []stream.Topic
	// CheckpointEvery is the least time between checkpoints while records keep coming.
	CheckpointEvery time.Duration
	// Open restores a handler from its last checkpoint's state, which is nil at first.
	Open func(ctx context.Context, claim stream.Claim, state []byte) (Handler, error)
}

// Run does a job on the partitions that this process is given, until ctx ends.
func Run(ctx context.Context, env Env, job Job) error {
	for _, topic := range job.Topics {
		if err := checkPartitions(ctx, env, topic); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return env.Log.Consume(ctx, job.Service, job.Topics, func(ctx context.Context, claim stream.Claim) error {
		for {
			err := (&follower{env: env, job: job, claim: claim}).run(ctx)
			if ctx.Err() != nil {
				return nil
			}
			if !errors.Is(err, store.ErrFenced) {
				return fmt.Errorf("%s, %s[%d]: %w", job.Service, claim.Topic, claim.Partition, withRemedy(claim.Topic, err))
			}
			// Either the group is about to take the partition away, or a stale member claimed it last.
			env.Logger.Warn("another member claimed the partition", "service", job.Service, "topic", claim.Topic, "partition", claim.Partition)
			if Pause(ctx, time.Second) != nil {
				return nil
			}
		}
	})
}

type follower struct {
	env      Env
	job      Job
	claim    stream.Claim
	handler  Handler
	position store.Position
	savedAt  time.Time
	// readAt is when the log last answered.
	readAt time.Time
}

func (f *follower) resume(ctx context.Context) error {
	err := f.env.Store.Update(ctx, func(tx *store.Tx) (err error) {
		f.position, err = tx.Claim(f.job.Service, f.claim.Topic, f.claim.Partition)
		return err
	})
	if err != nil {
		return err
	}
	if f.handler, err = f.job.Open(ctx, f.claim, f.position.State); err != nil {
		return err
	}
	if f.position.Next == stream.Oldest && IsInternal(f.claim.Topic) {
		f.position.Next = 0 // so that a lost beginning is noticed
	}
	return nil
}

func (f *follower) run(ctx context.Context) error {
	if err := f.resume(ctx); err != nil {
		return err
	}
	for next := f.position.Next; ; {
		batch, err := f.read(ctx, next)
		if ctx.Err() != nil {
			return f.checkpoint(ctx, next)
		}
		if err != nil {
			return err
		}
		if err := f.handle(ctx, batch); err != nil {
			return err
		}
		if next = batch.Next; len(batch.Records) == 0 || time.Since(f.savedAt) >= f.job.CheckpointEvery {
			if err := f.checkpoint(ctx, next); err != nil {
				return err
			}
		}
	}
}

// read makes sure that nothing has changed behind its back: the first time, since a handler that was restored after
// another's claim may hold later state than its checkpoint, and after any silence longer than an idle read's.
func (f *follower) read(ctx context.Context, next int64) (stream.Batch, error) {
	batch, err := f.env.Log.Read(ctx, f.claim.Topic, f.claim.Partition, next)
	if err == nil && time.Since(f.readAt) > time.Second {
		err = f.verify(ctx)
	}
	f.readAt = time.Now()
	return batch, err
}

// verify checks that the partition is still this member's, and the topic still the same one.
func (f *follower) verify(ctx context.Context) error {
	if err := f.env.Store.View(ctx, func(tx *store.Tx) error { return tx.Holds(f.position) }); err != nil {
		return err
	}
	return f.position.Anchor.Verify(ctx, f.env.Log, f.claim.Topic, f.claim.Partition)
}

func (f *follower) handle(ctx context.Context, batch stream.Batch) error {
	source := []string{"service", f.job.Service, "topic", string(f.claim.Topic)}
	f.env.Metrics.Lag.Record(ctx, max(batch.End-batch.Next, 0), telemetry.With(append(source, "partition", strconv.Itoa(f.claim.Partition))...))
	if len(batch.Records) == 0 {
		return nil
	}
	f.env.Metrics.Records.Add(ctx, int64(len(batch.Records)), telemetry.With(source...))
	f.position.Anchor = stream.AnchorOf(batch.Records[len(batch.Records)-1])
	return f.handler.Handle(ctx, batch.Records)
}

// checkpoint outlives a cancelled context by a few seconds, so that stopping keeps the work done.
func (f *follower) checkpoint(ctx context.Context, next int64) error {
	if next == f.position.Next {
		return nil
	}
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(10*time.Second, cancel) })()

	changes, err := f.handler.Checkpoint()
	if err != nil {
		return err
	}
	f.position.Next, f.position.State = next, changes.State
	err = f.env.Store.Update(lasting, func(tx *store.Tx) error {
		if err := tx.Advance(f.position); err != nil || changes.Save == nil {
			return err
		}
		return changes.Save(tx)
	})
	if err != nil {
		return err
	}
	f.savedAt = time.Now()
	f.claim.Report(next)
	if changes.Saved != nil {
		changes.Saved()
	}
	return nil
}
