package consume

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// drainGrace is how long the batch in hand may take after a stop, so that all before it can be checkpointed.
const drainGrace = 3 * time.Second

// errStopped says that the loop was told to stop between batches, where its work can be kept.
var errStopped = errors.New("stopped")

// consumer is the loop on one partition, for as long as one claim on it lasts.
type consumer struct {
	env      Env
	job      Job
	claim    stream.Claim
	handler  Handler
	position positiondb.Position

	// readAt is when the log last answered.
	readAt time.Time
	// saving is the checkpoint that began at savedAt, until its outcome is taken. The next waits for at least pause.
	saving  *saving
	savedAt time.Time
	pause   time.Duration
}

// run reads, handles and checkpoints until ctx ends or something fails.
func (c *consumer) run(ctx context.Context) error {
	if err := c.resume(ctx); err != nil {
		return err
	}
	// A stop ends reading at once, while the handler works under draining, which lasts a little longer.
	draining, release := outlasting(ctx, drainGrace)
	defer release()
	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		cancel()
		_ = c.awaitCheckpoint() // one is left only beside an earlier error
	}()

	offset := c.position.Next
	for {
		batch, err := c.nextBatch(ctx, draining, offset)
		if errors.Is(err, errStopped) {
			return c.stop(ctx, offset)
		}
		if err != nil {
			return err
		}
		if err := c.handle(draining, batch); err != nil {
			return err
		}
		if err := c.checkpointIfDue(ctx, batch); err != nil {
			return err
		}
		offset = batch.Next
	}
}

// resume claims the partition, and opens the handler where the last checkpoint left it.
func (c *consumer) resume(ctx context.Context) error {
	err := c.env.Store.Update(ctx, func(tx *store.Tx) (err error) {
		c.position, err = positiondb.Claim(tx, c.job.Service, c.claim.Topic, c.claim.Partition)
		return err
	})
	if err != nil {
		return err
	}
	c.handler, err = c.job.Open(ctx, c.claim, c.position.State)
	if err != nil {
		return err
	}
	if c.position.Next > 0 {
		c.claim.Report(c.position.Next)
	}
	if c.position.Next == stream.Oldest && topology.IsInternal(c.claim.Topic) {
		c.position.Next = 0 // so that a lost beginning is noticed
	}
	return nil
}

// nextBatch returns the records from an offset on, or errStopped once ctx has ended.
func (c *consumer) nextBatch(ctx, draining context.Context, offset int64) (stream.Batch, error) {
	if c.hasStepsLeft() {
		return c.readWhileStepping(ctx, draining, offset)
	}
	batch, err := c.read(ctx, offset)
	if ctx.Err() != nil {
		return stream.Batch{}, errStopped
	}
	return batch, err
}

func (c *consumer) hasStepsLeft() bool {
	stepper, isStepper := c.handler.(Stepper)
	return isStepper && stepper.Unfinished()
}

// readWhileStepping is nextBatch for a handler with long work, which goes on until the log answers.
// After a stop it goes on to the end, since there can be no checkpoint before that.
func (c *consumer) readWhileStepping(ctx, draining context.Context, offset int64) (stream.Batch, error) {
	type answer struct {
		batch stream.Batch
		err   error
	}
	reading, cancelRead := context.WithCancel(ctx)
	defer cancelRead()
	answered := make(chan answer, 1)
	go func() {
		batch, err := c.read(reading, offset)
		answered <- answer{batch, err}
	}()

	batchWaits := func() bool { return len(answered) > 0 && ctx.Err() == nil }
	if err := c.stepUntil(draining, batchWaits); err != nil {
		cancelRead()
		<-answered
		return stream.Batch{}, err
	}
	read := <-answered
	if ctx.Err() != nil {
		return stream.Batch{}, errStopped
	}
	return read.batch, read.err
}

// stepUntil takes at least one step, so that a steady flow of records can't starve the long work.
func (c *consumer) stepUntil(ctx context.Context, interrupted func() bool) error {
	stepper := c.handler.(Stepper)
	for {
		if err := stepper.Step(ctx); err != nil {
			return err
		}
		if !stepper.Unfinished() || interrupted() {
			return nil
		}
	}
}

// read asks the log for records, and verifies the claim after any silence longer than an idle read's. That includes
// the first read, since a handler that was restored after another's claim may hold later state than its checkpoint.
func (c *consumer) read(ctx context.Context, offset int64) (stream.Batch, error) {
	batch, err := c.env.Log.Read(ctx, c.claim.Topic, c.claim.Partition, offset)
	if err != nil {
		return stream.Batch{}, err
	}
	if time.Since(c.readAt) > time.Second {
		if err := c.verifyClaim(ctx); err != nil {
			return stream.Batch{}, err
		}
	}
	c.readAt = time.Now()
	return batch, nil
}

// verifyClaim checks that the partition is still this member's, and the topic still the same one.
func (c *consumer) verifyClaim(ctx context.Context) error {
	err := c.env.Store.View(ctx, func(tx *store.Tx) error { return positiondb.Holds(tx, c.position) })
	if err != nil {
		return err
	}
	return c.position.Anchor.Verify(ctx, c.env.Log, c.claim.Topic, c.claim.Partition)
}

// handle gives a batch to the handler, and keeps the metrics.
func (c *consumer) handle(ctx context.Context, batch stream.Batch) error {
	metrics := c.env.Metrics
	metrics.Lag.Set(float64(lag(batch)), lagSeries(c.job, c.claim)...)
	if len(batch.Records) == 0 {
		return nil
	}
	labels := telemetry.With("service", c.job.Service, "topic", string(c.claim.Topic))
	metrics.Records.Add(ctx, int64(len(batch.Records)), labels)

	c.position.Anchor = stream.AnchorOf(batch.Records[len(batch.Records)-1])
	if err := c.handler.Handle(ctx, batch.Records); err != nil {
		return err
	}
	if c.job.Timed {
		metrics.Latency.Observe(ctx, c.job.Service, batch.Records)
	}
	return nil
}

// stop keeps the work done with a last checkpoint. It logs a failure, since whoever has ended ctx takes no errors.
func (c *consumer) stop(ctx context.Context, offset int64) error {
	err := c.lastCheckpoint(ctx, offset)
	if err != nil && !errors.Is(err, positiondb.ErrFenced) {
		c.env.Logger.Warn("the last checkpoint wasn't saved; the work since the one before will be repeated",
			"service", c.job.Service, "topic", c.claim.Topic, "partition", c.claim.Partition, "error", err)
	}
	return err
}

// lag is the number of records that wait behind a batch.
func lag(batch stream.Batch) int64 { return max(batch.End-batch.Next, 0) }

func lagSeries(job Job, claim stream.Claim) []string {
	return []string{"service", job.Service, "topic", string(claim.Topic), "partition", strconv.Itoa(claim.Partition)}
}
