// Package clock advances the business date, which is the only time that scorers know.
//
// The date is kept in the store, and reaches the scorers as a clock record on every partition of the events topic.
// So it has a fixed place among the facts, and reading the topic again gives the same scores. In a live installation
// [Run] keeps it at the wall clock's date; a replay calls [Advance] itself.
//
// Start with this file. source.go holds back an ingestor that disagrees with the monitor on where the date comes from.
package clock

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// longestOutage is the longest jump of the date, in days, that still counts as watched. A longer one, such as from a
// replay's end to today, is marked as a gap: nobody reported defaults in it, and that must not read as good news.
const longestOutage = 31

// Run keeps the business date at today's until ctx ends.
func Run(
	ctx context.Context, log stream.Log, db *store.Store, logger *slog.Logger,
	periodMonths int, today func() event.Date,
) error {
	if err := refuseUnfinishedReplay(ctx, db); err != nil {
		return err
	}
	// A crash may have left the last record in only some partitions.
	last, err := announce(ctx, log, db, periodMonths)
	if last.Date > today() {
		logger.Warn("the business date is ahead of the wall clock and will wait for it", "business_date", last.Date)
	}
	if err != nil {
		return err
	}
	for {
		day, err := awaitDayAfter(ctx, last.Date, today)
		if err != nil {
			return err
		}
		last = records.Clock{Date: day, PeriodMonths: periodMonths, Gap: day-last.Date > longestOutage}
		if err := Advance(ctx, log, db, last); err != nil {
			return err
		}
	}
}

func refuseUnfinishedReplay(ctx context.Context, db *store.Store) error {
	replaying, err := store.Get(ctx, db, store.Replaying.Get)
	if err != nil {
		return err
	}
	if replaying {
		return errors.New("a replay here didn't finish, so later history is missing; " +
			"run the same replay again to resume it")
	}
	return nil
}

// awaitDayAfter returns today's date, as soon as that is later than last.
func awaitDayAfter(ctx context.Context, last event.Date, today func() event.Date) (event.Date, error) {
	for {
		if day := today(); day > last {
			return day, nil
		}
		if err := wait.For(ctx, time.Second); err != nil {
			return 0, err
		}
	}
}

// Advance moves the business date forward. It first lets the ingestor pass on all that has arrived, so that a backlog
// isn't taken for silence.
func Advance(ctx context.Context, log stream.Log, db *store.Store, next records.Clock) error {
	if err := offsets.CatchUp(ctx, log, db, topology.Ingestor, stream.Inputs()...); err != nil {
		return err
	}
	next.Type = records.TypeClock
	if err := saveInTurn(ctx, db, next); err != nil {
		return err
	}
	_, err := announce(ctx, log, db, next.PeriodMonths)
	return err
}

var errOutboxInUse = errors.New("an announcement is on its way")

// saveInTurn waits for the monitor to empty the outbox. An announcement that the date overtook in only some partitions
// could leave a period's cohort scored by two models.
func saveInTurn(ctx context.Context, db *store.Store, next records.Clock) error {
	for {
		err := db.Update(ctx, func(tx *store.Tx) error { return saveIfLater(tx, next) })
		if !errors.Is(err, errOutboxInUse) {
			return err
		}
		if err := store.Until(ctx, db, mayMove); err != nil {
			return err
		}
	}
}

// mayMove is also false while a firm is between two ids, where a period's cohort would lack it.
func mayMove(tx *store.Tx) (bool, error) {
	if empty, err := outbox.IsEmpty(tx); err != nil || !empty {
		return false, err
	}
	return mergedb.NoneUnderWay(tx)
}

// saveIfLater stores a clock record, unless that would set the date back or leave it as it is.
func saveIfLater(tx *store.Tx, next records.Clock) error {
	if err := store.Serialise(tx); err != nil {
		return err
	}
	last, err := store.Clock.Get(tx)
	if err != nil {
		return err
	}
	if next.Date <= last.Date {
		return nil
	}
	if may, err := mayMove(tx); err != nil || !may {
		return cmp.Or(err, errOutboxInUse)
	}
	return store.Clock.Set(tx, next)
}

// announce sends the stored clock record to every partition. Sending it again does no harm.
func announce(ctx context.Context, log stream.Log, db *store.Store, periodMonths int) (records.Clock, error) {
	stored, err := store.Get(ctx, db, store.Clock.Get)
	if err != nil || stored.Date == 0 {
		return stored, err
	}
	if stored.PeriodMonths != periodMonths {
		return stored, fmt.Errorf("clock.period is %d months, but the stored cohorts are %d months apart; "+
			"set it back, or replay the history into a new database", periodMonths, stored.PeriodMonths)
	}
	return stored, Send(ctx, log, stored)
}

// Send puts a stored clock record in every partition.
func Send(ctx context.Context, log stream.Log, stored records.Clock) error {
	out := stream.NewOutgoing(log)
	out.AddToAll(stream.Events, records.TypeClock, records.Encode(stored))
	return out.Flush(ctx)
}
