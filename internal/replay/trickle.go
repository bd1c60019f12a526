package replay

import (
	"context"
	"sort"
	"time"

	"github.com/varsel-risk/varsel/internal/clock"
	"github.com/varsel-risk/varsel/internal/follow"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/stream"
)

// Trickle carries on where a replay ended: from the business date on, it sends
// each day's events as news, and lets the day last for a while before closing it.
func Trickle(ctx context.Context, env follow.Env, history *History, dayLasts time.Duration) error {
	now, err := store.Get(ctx, env.Store, store.Clock.Get)
	now.Gap, now.Incomplete = false, false
	next := sort.Search(len(history.rows), func(i int) bool { return history.rows[i].Event.KnownOn >= now.Date })
	for out := stream.NewOutgoing(env.Log); err == nil && now.Date <= history.Last; {
		if next, err = history.send(ctx, out, next, now.Date); err != nil {
			return err
		}
		if err := follow.Pause(ctx, dayLasts); err != nil {
			return err
		}
		now.Date++
		err = clock.Advance(ctx, env, now)
	}
	return err
}
