package mirror

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// attendedFor is how long after a query the book is followed closely.
	attendedFor = 5 * time.Minute
	// unattendedPause bounds what the first query after that has to catch up with.
	unattendedPause = 30 * time.Second
)

// pace spares a process that nobody asks from reading a firm again each time that it changes.
type pace struct {
	// askedAt and readAt are in milliseconds since 1970. The book was current when the last read began.
	askedAt, readAt atomic.Int64
}

func since(instant *atomic.Int64) time.Duration { return time.Since(time.UnixMilli(instant.Load())) }

func (p *pace) attended() bool { return since(&p.askedAt) < attendedFor }

// followBook reads the book's changes, unless they can wait.
func (v *View) followBook(ctx context.Context) error {
	if !v.pace.attended() && since(&v.pace.readAt) < unattendedPause {
		return nil
	}
	v.pace.readAt.Store(time.Now().UnixMilli())
	return v.readBook(ctx)
}

// attend makes sure that a query sees the book as it is, or as it was a moment ago.
func (v *View) attend(ctx context.Context) error {
	if !v.following.Load() || !v.loaded.Load() || !v.pace.attended() {
		if err := v.readBook(ctx); err != nil {
			return err
		}
	}
	v.pace.askedAt.Store(time.Now().UnixMilli())
	return nil
}
