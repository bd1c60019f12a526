package replay

import (
	"context"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Trickle carries on where a replay ended: from the business date on, it sends each day's events as news, and lets the
// day last for a while before closing it. It stops at the history's end, or at today.
func Trickle(ctx context.Context, log stream.Log, db *store.Store, history *History, dayLasts time.Duration) error {
	now, err := store.Get(ctx, db, store.Clock.Get)
	if err != nil {
		return err
	}
	now.Gap, now.Incomplete = false, false

	feed := newFeed(log, history)
	defer feed.close()
	if err := introduceStrangers(ctx, db, feed, now.Date-1); err != nil {
		return err
	}
	for now.Date <= min(history.Last, history.End(now.PeriodMonths)) {
		if err := feed.sendThrough(ctx, now.Date); err != nil {
			return err
		}
		if err := wait.For(ctx, dayLasts); err != nil {
			return err
		}
		now.Date++
		if err := clock.Advance(ctx, log, db, now); err != nil {
			return err
		}
	}
	return nil
}

// introduceStrangers submits the past of firms that the replay didn't have, such as those that joined on its last day.
func introduceStrangers(ctx context.Context, db *store.Store, feed *feed, through event.Date) error {
	known := map[string]bool{"": true} // a shared event has no firm
	err := db.View(ctx, func(tx *store.Tx) error {
		return firmdb.Each(tx, func(f firmstate.Firm) error {
			known[f.ID] = true
			return nil
		})
	})
	if err != nil {
		return err
	}
	return feed.pass(ctx, through, func(r row) error {
		if !known[r.firmID] {
			feed.queue(r)
		}
		return nil
	})
}
