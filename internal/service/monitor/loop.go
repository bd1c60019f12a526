package monitor

import (
	"context"
	"time"
)

// bell wakes a loop in this process. Rings that come while the loop is at work count as one.
type bell chan struct{}

func newBell() bell { return make(bell, 1) }

func (b bell) ring() {
	select {
	case b <- struct{}{}:
	default:
	}
}

// repeat takes steps until ctx ends or one fails. After a step that found nothing to do it waits for the bell, or for
// a moment, since other replicas store work too and can't ring. Work comes in bursts, so the moment starts short.
func repeat(ctx context.Context, wake bell, step func(context.Context) (busy bool, err error)) error {
	const shortest, longest = 5 * time.Millisecond, 250 * time.Millisecond
	busyAt := time.Now()
	for {
		busy, err := step(ctx)
		if err != nil {
			return err
		}
		if busy {
			busyAt = time.Now()
			continue
		}
		select {
		case <-ctx.Done():
			return nil
		case <-wake:
		case <-time.After(min(shortest+time.Since(busyAt)/4, longest)):
		}
	}
}
