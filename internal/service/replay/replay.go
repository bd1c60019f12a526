// Package replay runs history through the running services on business time.
//
// [Read] reads a folder of event files into a [History], in the order in which the events became known. [Run] then
// plays both the producers and the clock, one period at a time: it sends the period's events, moves the business date
// past its end, and waits for the monitor's review. The services are the same as in a live installation.
// [WriteResults] writes what they decided to files, and [Trickle] carries on day by day, for a demonstration.
//
// Start with Run, in this file. dating.go decides when an undated correction was known, and resume.go lets a replay
// that was killed carry on.
package replay

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Options say how to replay.
type Options struct {
	PeriodMonths int
	// FirstModelAt, if set, is the day at whose close the first model is fitted.
	FirstModelAt event.Date
	// OwnFirstModels are such days that portfolios have of their own. One outside the history is passed over.
	OwnFirstModels []event.Date
	// Closed, if set, is called each time the monitor has dealt with a day.
	Closed func(day event.Date, eventsSent int) error
	// Settings holds a digest of each thing beside the history that bears on the results, by the name that users know.
	Settings map[string]string
	// Resumed, if set, is told the last closed day of a replay that carries on.
	Resumed func(closed event.Date)
	// Finished, if set, is called once all is recorded. Until it has succeeded, the replay can be resumed.
	Finished func(ctx context.Context) error
}

// Run replays to the end of the period that holds the last event, or to today if that comes first. If the store holds
// an unfinished replay of the same history, it carries on with that.
//
// Scorers hold each fact until its day, so a period's facts are sent at once and the clock is then moved past its end.
// The replay waits for the monitor's decision before going on, which makes the result the same on any number of
// partitions and processes.
func Run(ctx context.Context, log stream.Log, db *store.Store, history *History, options Options) error {
	days, err := history.closingDays(options)
	if err != nil {
		return err
	}
	r := &replayer{log: log, db: db, history: history, options: options, feed: newFeed(log, history)}
	defer r.feed.close()
	days, err = r.startOrResume(ctx, days)
	if err != nil {
		return err
	}
	for i, day := range days {
		if err := r.closeDay(ctx, day, days[i+1:]); err != nil {
			return err
		}
	}
	return r.finish(ctx)
}

// closingDays lists the days to close: the eve of the start, each period's end, the first model's day, the eves of
// merges, and the last.
func (h *History) closingDays(options Options) ([]event.Date, error) {
	months := options.PeriodMonths
	end := h.End(months)
	days := append(h.mergeEves(months), h.Start-1, end)
	for day := h.Start.PeriodEnd(months); day <= end; day = day.AddMonths(months) {
		days = append(days, day)
	}
	if first := options.FirstModelAt; first != 0 {
		if first < h.Start || first > end {
			return nil, fmt.Errorf("the first model can't be fitted on %s: the history runs from %s to %s",
				first, h.Start, end)
		}
		days = append(days, first)
	}
	for _, day := range options.OwnFirstModels {
		if day >= h.Start && day <= end {
			days = append(days, day)
		}
	}
	slices.Sort(days)
	return slices.Compact(days), nil
}

// replayer is a replay under way.
type replayer struct {
	log     stream.Log
	db      *store.Store
	history *History
	options Options
	feed    *feed
}

// start tells the scorers that what follows is history, and sends all that is known on the first day.
// Doing any of it twice changes nothing.
func (r *replayer) start(ctx context.Context, days []event.Date) error {
	if err := awaitRules(ctx, r.db); err != nil {
		return err
	}
	out := r.feed.out
	out.AddToAll(stream.Events, records.TypeReplay, records.Encode(records.Replay{Type: records.TypeReplay}))
	for reject := range r.history.Rejects() {
		reject.AddTo(out)
		if err := out.FlushIfFull(ctx); err != nil {
			return err
		}
	}
	return r.sendFor(ctx, days)
}

// sendFor sends what is known by the morrow of the first of the days that are left, and all the rest with the last.
func (r *replayer) sendFor(ctx context.Context, days []event.Date) error {
	if len(days) == 0 {
		return nil
	}
	err := r.feed.sendThrough(ctx, days[0]+1)
	if err != nil || len(days) > 1 {
		return err
	}
	return r.feed.sendRest(ctx, days[0]+1)
}

// closeDay moves the business date past a day, and returns once the monitor has reviewed it.
func (r *replayer) closeDay(ctx context.Context, day event.Date, laterDays []event.Date) error {
	eventsSent := r.feed.sent
	morrow := records.Clock{
		Date:         day + 1,
		PeriodMonths: r.options.PeriodMonths,
		Incomplete:   !r.history.Covers(day, r.options.PeriodMonths),
	}
	if err := r.settleMerges(ctx, day); err != nil {
		return err
	}
	if err := clock.Advance(ctx, r.log, r.db, morrow); err != nil {
		return err
	}
	// The next period's events all wait for later days, so they may travel while this one is reviewed.
	if err := r.sendFor(ctx, laterDays); err != nil {
		return err
	}
	if err := awaitReview(ctx, r.db, day); err != nil {
		return err
	}
	if r.options.Closed == nil {
		return nil
	}
	return r.options.Closed(day, eventsSent)
}

// finish tells the scorers that what follows is news, and waits until all before it is recorded.
func (r *replayer) finish(ctx context.Context) error {
	if err := r.settleMerges(ctx, never); err != nil {
		return err
	}
	over := records.Replay{Type: records.TypeReplay, Over: true}
	out := stream.NewOutgoing(r.log)
	out.AddToAll(stream.Events, records.TypeReplay, records.Encode(over))
	if err := out.Flush(ctx); err != nil {
		return err
	}
	if err := offsets.CatchUp(ctx, r.log, r.db, topology.Scorer, stream.Events); err != nil {
		return err
	}
	if err := offsets.CatchUp(ctx, r.log, r.db, topology.Monitor, stream.Scores, stream.Alerts); err != nil {
		return err
	}
	if r.options.Finished != nil {
		if err := r.options.Finished(ctx); err != nil {
			return err
		}
	}
	return r.db.Update(ctx, func(tx *store.Tx) error { return store.Replaying.Set(tx, false) })
}

// awaitRules returns once the monitor's warning rules are in the log, so that they apply from the first day.
func awaitRules(ctx context.Context, db *store.Store) error {
	return store.Until(ctx, db, func(tx *store.Tx) (bool, error) {
		policy, policyErr := ledgerdb.WarningPolicy.Get(tx)
		waiting, outboxErr := outbox.Waiting(tx)
		return policy.ID > 0 && len(waiting) == 0, errors.Join(policyErr, outboxErr)
	})
}

// awaitReview returns once the day is reviewed and any new model is in the log.
func awaitReview(ctx context.Context, db *store.Store, day event.Date) error {
	// A failure from before the replay was resumed may have been mended since.
	earlier, err := store.Get(ctx, db, reviewdb.Failing)
	if err != nil {
		return err
	}
	return store.Until(ctx, db, func(tx *store.Tx) (bool, error) {
		failure, failureErr := reviewdb.Failing(tx)
		if failure != nil && (earlier == nil || failure.Attempts != earlier.Attempts) {
			return false, fmt.Errorf("the review of %s failed: %s", day, failure.Cause)
		}
		reviewed, reviewedErr := store.Reviewed.Get(tx)
		relayed, outboxErr := outbox.IsEmpty(tx)
		return reviewed >= day && relayed, errors.Join(failureErr, reviewedErr, outboxErr)
	})
}
