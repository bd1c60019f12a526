package replay

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/pkg/event"
)

// A replay needs no record of its progress beside the business date. That moves only once all that is known by it has
// reached the scorers' topic, and whatever was sent for later days can be sent again without changing anything.

// underWay holds the digests of what the unfinished replay was given.
var underWay = store.NewMark[map[string]string]("replay_given")

// ErrOtherReplay means that the store holds an unfinished replay that was given something else.
var ErrOtherReplay = errors.New("an unfinished replay is here")

const elsewhere = "replay into a new data folder, or a new database and topic prefix " +
	"with the services' clock.source set to replay"

// given returns a digest of each thing that bears on the results.
func given(history *History, options Options) map[string]string {
	all := map[string]string{
		"the history":           history.Digest,
		"clock.period":          fmt.Sprint(options.PeriodMonths),
		"the first model's day": fmt.Sprint(options.FirstModelAt, options.OwnFirstModels),
	}
	maps.Copy(all, options.Settings)
	return all
}

// Check refuses a store in which this replay can neither start nor carry on, and reports whether it would carry on.
// It comes before any service is started, since one with other settings would leave its mark.
func Check(ctx context.Context, db *store.Store, history *History, options Options) (resumes bool, err error) {
	if _, err := history.closingDays(options); err != nil {
		return false, err
	}
	return store.Get(ctx, db, func(tx *store.Tx) (bool, error) { return check(tx, given(history, options)) })
}

func check(tx *store.Tx, now map[string]string) (resumes bool, err error) {
	running, clockErr := store.Clock.Get(tx)
	replaying, replayingErr := store.Replaying.Get(tx)
	before, beforeErr := underWay.Get(tx)
	if err := errors.Join(clockErr, replayingErr, beforeErr); err != nil {
		return false, err
	}
	if !replaying || before == nil {
		if running.Date != 0 {
			return false, fmt.Errorf("the business date here is already %s, and it never goes back; %s",
				running.Date, elsewhere)
		}
		return false, nil
	}
	var differing []string
	for _, name := range slices.Sorted(maps.Keys(now)) {
		if now[name] != before[name] {
			differing = append(differing, name)
		}
	}
	if len(differing) > 0 {
		return false, fmt.Errorf("%w, which differs from this one in %s; run it again as it was to resume it, or %s",
			ErrOtherReplay, strings.Join(differing, " and "), elsewhere)
	}
	return true, nil
}

// startOrResume returns the days that are left to close. After a kill, the first is the one that was closed last, as
// its clock record may have reached only some partitions, and its review may be unfinished.
func (r *replayer) startOrResume(ctx context.Context, days []event.Date) ([]event.Date, error) {
	err := r.db.Update(ctx, func(tx *store.Tx) error { return MarkStarted(tx, r.history, r.options) })
	if err != nil {
		return nil, err
	}
	running, err := store.Get(ctx, r.db, store.Clock.Get)
	if err != nil {
		return nil, err
	}
	if running.Date == 0 {
		return days, r.start(ctx, days)
	}
	closed := running.Date - 1
	if r.options.Resumed != nil {
		r.options.Resumed(closed)
	}
	left := slices.DeleteFunc(days, func(day event.Date) bool { return day <= closed })
	return slices.Insert(left, 0, closed), r.feed.skipThrough(ctx, running.Date)
}

// MarkStarted notes in the store that a replay is under way, and what it was given. Run does so itself, so it is for
// whoever stores something for the replay beforehand.
func MarkStarted(tx *store.Tx, history *History, options Options) error {
	if err := store.Serialise(tx); err != nil {
		return err
	}
	now := given(history, options)
	if _, err := check(tx, now); err != nil {
		return err
	}
	return errors.Join(
		store.Replaying.Set(tx, true),
		underWay.Set(tx, now),
		store.FirstModelAt.Set(tx, options.FirstModelAt),
	)
}
