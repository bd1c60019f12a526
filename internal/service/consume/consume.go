// Package consume is the loop that every service runs on each of its partitions.
//
// A service describes its work as a [Job], and [Run] does the rest for each partition that the process is given:
//
//  1. Claim the partition in the store, which shuts out whoever held it before.
//  2. Open a [Handler] from the last checkpoint.
//  3. Read a batch of records, and have the handler handle it.
//  4. If a checkpoint is due, store the handler's changes and the offset in one transaction. Go back to 3.
//
// After a crash, the records since the last checkpoint are handled again, so repeating them must do no harm.
//
// This file has what a service needs to know. The loop is in consumer.go, and checkpoint.go says when and how it saves.
package consume

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
)

// Env is what the loop runs on. Only those who run the loop take one.
type Env struct {
	Log     stream.Log
	Store   *store.Store
	Logger  *slog.Logger
	Metrics *telemetry.Metrics
	Tracer  telemetry.Tracer
}

// Handler works through one partition.
type Handler interface {
	// Handle returns once whatever the records give rise to in the log is durable.
	Handle(ctx context.Context, records []stream.Record) error
	// Checkpoint hands over what has changed since the last call.
	Checkpoint() (Checkpoint, error)
}

// Stepper is a Handler whose records can set off long work, such as regrading the book. The work is done in steps
// between batches, so that records don't wait for it. Until it is finished there is no checkpoint.
type Stepper interface {
	// Unfinished reports whether there are steps left.
	Unfinished() bool
	// Step returns once whatever it gives rise to in the log is durable.
	Step(ctx context.Context) error
}

// Gatherer is a Handler that holds what it reads until the next checkpoint, and stores much at once more cheaply.
type Gatherer interface {
	// GatherFor takes the place of the job's CheckpointEvery, and may depend on what it holds.
	GatherFor() time.Duration
	// Full reports that it holds so much that a checkpoint is due, however recent the last.
	Full() bool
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
	// CheckpointEvery is the least time between checkpoints while records keep coming. Handling then goes on
	// while one is saved. With zero, each batch is checkpointed before the next is read.
	CheckpointEvery time.Duration
	// Timed has the records' latency measured, for a job whose work is done once Handle returns.
	Timed bool
	// Open restores a handler from its last checkpoint's state, which is nil at first.
	Open func(ctx context.Context, claim stream.Claim, state []byte) (Handler, error)
}

// Run does a job on the partitions that this process is given, until ctx ends.
func Run(ctx context.Context, env Env, job Job) error {
	for _, topic := range job.Topics {
		telemetry.Expect(env.Metrics.Records, "service", job.Service, "topic", string(topic))
		if err := offsets.CheckPartitions(ctx, env.Log, env.Store, topic); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return env.Log.Consume(ctx, job.Service, job.Topics, func(ctx context.Context, claim stream.Claim) error {
		return runPartition(ctx, env, job, claim)
	})
}

// runPartition consumes one partition until ctx ends. It starts over from the checkpoint whenever another member has
// claimed the partition: either the group is about to take it away, or that member was stale.
func runPartition(ctx context.Context, env Env, job Job, claim stream.Claim) error {
	defer env.Metrics.Lag.Withdraw(lagSeries(job, claim)...)
	for {
		c := &consumer{env: env, job: job, claim: claim}
		err := c.run(ctx)
		if ctx.Err() != nil {
			return nil
		}
		if !errors.Is(err, positiondb.ErrFenced) {
			err = offsets.WithRemedy(claim.Topic, err)
			return fmt.Errorf("%s, %s[%d]: %w", job.Service, claim.Topic, claim.Partition, err)
		}
		env.Logger.Warn("another member claimed the partition",
			"service", job.Service, "topic", claim.Topic, "partition", claim.Partition)
		if wait.For(ctx, time.Second) != nil {
			return nil
		}
	}
}
