package operations

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/varsel-risk/varsel/internal/base/parallel"
)

const (
	// moment is how long a request waits for a first result before it is told to come back.
	moment       = 40 * time.Millisecond
	longestJob   = 15 * time.Minute
	mostWaiting  = 8
	mostRetained = 64
	// A result is kept for a minute, or for ten times what it took, so that watching a page can't keep a core busy.
	leastFresh, freshPerWork = time.Minute, 10
	failureFresh             = 5 * time.Second
	// usualLease is how long work goes on after it was last asked for. A page that is open keeps asking.
	usualLease = 2 * time.Minute
)

// The states of a computation.
const (
	Running = "running"
	Done    = "done"
	Failed  = "failed"
)

// Computed is the outcome of work that is too heavy to do while a request waits.
type Computed[T any] struct {
	State string `json:"state"`
	// Result is null while the first run is under way, and after a failure, which Reason then explains.
	Result     *T        `json:"result"`
	Reason     string    `json:"reason,omitempty"`
	ComputedAt time.Time `json:"computed_at,omitzero"`
}

// Pending reports that there is nothing to show yet.
func (c Computed[T]) Pending() bool { return c.State == Running }

// jobs runs heavy work in the background, one piece at a time, and keeps the results for a while.
type jobs struct {
	*pool
	// prefix keeps one portfolio's results apart from another's.
	prefix string
	lease  time.Duration
}

// pool is what the jobs of all portfolios share.
type pool struct {
	logger  *slog.Logger
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	turn    chan struct{}

	mutex   sync.Mutex
	byKey   map[string]*job
	waiting int
}

type job struct {
	// running is closed when the run under way ends, and is nil if there is none.
	running           chan struct{}
	result            any
	err               error
	ended, freshUntil time.Time
	// wantedUntil is when the run under way is given up, unless it is asked for again.
	wantedUntil time.Time
}

func newJobs(logger *slog.Logger) *jobs {
	j := &jobs{pool: &pool{logger: logger, turn: make(chan struct{}, 1), byKey: map[string]*job{}}}
	j.lease = usualLease
	j.ctx, j.cancel = context.WithCancel(context.Background())
	return j
}

func (j *jobs) in(portfolio string) *jobs { return &jobs{j.pool, portfolio + "/", j.lease} }

// wantedFor returns the same jobs, whose work goes on for so long after it was last asked for.
func (j *jobs) wantedFor(lease time.Duration) *jobs { return &jobs{j.pool, j.prefix, lease} }

func (j *jobs) close() {
	j.mutex.Lock()
	j.cancel()
	j.mutex.Unlock()
	j.workers.Wait()
}

// compute returns the last result under a key, and has it made again if it is old.
// The key must name everything that would make an old result wrong, and not merely old.
func compute[T any](j *jobs, key string, work func(context.Context) (*T, error)) (Computed[T], error) {
	entry, first, err := j.start(j.prefix+key, func(ctx context.Context) (any, error) { return work(ctx) })
	if err != nil {
		return Computed[T]{}, err
	}
	if first != nil {
		select {
		case <-first:
		case <-time.After(moment):
		}
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return outcomeOf[T](entry), nil
}

// recall returns what there is under a key, and starts nothing.
func recall[T any](j *jobs, key string) (_ Computed[T], known bool) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if entry := j.byKey[j.prefix+key]; entry != nil {
		return outcomeOf[T](entry), true
	}
	return Computed[T]{}, false
}

func outcomeOf[T any](entry *job) Computed[T] {
	switch {
	case entry.ended.IsZero():
		return Computed[T]{State: Running}
	case entry.err != nil:
		return Computed[T]{State: Failed, Reason: entry.err.Error(), ComputedAt: entry.ended}
	}
	return Computed[T]{State: Done, Result: entry.result.(*T), ComputedAt: entry.ended}
}

// start returns a key's job, and a channel to wait on if it has no outcome yet.
func (j *jobs) start(key string, work func(context.Context) (any, error)) (_ *job, first <-chan struct{}, _ error) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	entry, full := j.byKey[key], j.waiting >= mostWaiting || j.ctx.Err() != nil
	if entry == nil {
		if full {
			return nil, nil, problem(Unavailable, "%d computations are waiting already; try again when some have ended",
				mostWaiting)
		}
		j.makeRoom()
		entry = &job{}
		j.byKey[key] = entry
	}
	if until := time.Now().Add(j.lease); until.After(entry.wantedUntil) {
		entry.wantedUntil = until
	}
	if entry.running == nil && !full && time.Now().After(entry.freshUntil) {
		entry.running = make(chan struct{})
		j.waiting++
		j.workers.Go(func() { j.run(key, entry, work) })
	}
	if entry.ended.IsZero() {
		first = entry.running
	}
	return entry, first, nil
}

// makeRoom forgets the oldest result. Fewer jobs wait than are retained, so there is one.
func (j *jobs) makeRoom() {
	if len(j.byKey) < mostRetained {
		return
	}
	oldest := ""
	for key, entry := range j.byKey {
		if entry.running == nil && (oldest == "" || entry.ended.Before(j.byKey[oldest].ended)) {
			oldest = key
		}
	}
	delete(j.byKey, oldest)
}

func (j *jobs) run(key string, entry *job, work func(context.Context) (any, error)) {
	ctx, stop := context.WithCancelCause(j.ctx)
	defer stop(nil)
	j.workers.Go(func() { watch(ctx, stop, func() error { return j.checkWanted(entry) }) })
	var result any
	var took time.Duration
	var err error
	select {
	case j.turn <- struct{}{}:
		started, memory := time.Now(), readMemory()
		j.workers.Go(func() { watch(ctx, stop, func() error { return readMemory().checkSince(memory) }) })
		result, err = j.attempt(ctx, work)
		took = time.Since(started)
		<-j.turn
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	j.end(key, entry, result, err, took)
}

// end stores a run's outcome. One that was given up leaves things as they were.
func (j *jobs) end(key string, entry *job, result any, err error, took time.Duration) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	close(entry.running)
	entry.running = nil
	j.waiting--
	if errors.Is(err, errUnwanted) {
		if entry.ended.IsZero() {
			delete(j.byKey, key)
		}
		return
	}
	fresh := leastFresh
	if err != nil {
		fresh = failureFresh
	}
	entry.result, entry.err, entry.ended = result, err, time.Now().UTC()
	entry.freshUntil = time.Now().Add(max(fresh, freshPerWork*took))
}

// attempt survives a panic, as a request's handler would: a page must not bring the monitor down.
func (j *jobs) attempt(ctx context.Context, work func(context.Context) (any, error)) (result any, err error) {
	ctx, cancel := context.WithTimeout(ctx, longestJob)
	defer cancel()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if caught := parallel.Catch(func() { result, err = work(ctx) }); caught != nil {
		j.logger.Error("a computation for the console failed", "panic", caught.Value, "stack", string(caught.Stack))
		return nil, fmt.Errorf("the computation failed: %v", caught.Value)
	}
	return result, err
}
