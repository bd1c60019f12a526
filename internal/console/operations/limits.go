package operations

import (
	"context"
	"errors"
	"runtime/metrics"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
)

// The process that serves the console may also be the one that delivers alerts, so heavy work gives way.

var (
	errUnwanted = errors.New("nobody is waiting for the result")
	errNoMemory = errors.New("it was stopped, as this process would have run out of memory; " +
		"run it from the command line, or give the process more, and raise GOMEMLIMIT if that is set")
)

// watch stops some work as soon as a check fails.
func watch(ctx context.Context, stop context.CancelCauseFunc, check func() error) {
	for wait.For(ctx, 100*time.Millisecond) == nil {
		if err := check(); err != nil {
			stop(err)
		}
	}
}

func (j *jobs) checkWanted(entry *job) error {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if time.Now().After(entry.wantedUntil) {
		return errUnwanted
	}
	return nil
}

// memory is the bytes that are in use, and the runtime's limit, which a service sets when it starts.
type memory struct{ live, limit uint64 }

func readMemory() memory {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gomemlimit:bytes"}}
	metrics.Read(samples)
	return memory{live: samples[0].Value.Uint64(), limit: samples[1].Value.Uint64()}
}

// checkSince fails if memory is nearly used up. Work that has taken little of it since it began isn't to blame.
func (m memory) checkSince(began memory) error {
	if m.live > m.limit-m.limit/5 && m.live > began.live+m.limit/20 {
		return errNoMemory
	}
	return nil
}

// inExportTurn makes one spreadsheet at a time, since each is held whole.
func (c *Operations) inExportTurn(ctx context.Context, export func() (Document, error)) (Document, error) {
	select {
	case c.exports <- struct{}{}:
		defer func() { <-c.exports }()
		return export()
	case <-ctx.Done():
		return Document{}, problem(Unavailable, "other exports are being made; try again in a moment")
	}
}
