// Package merging is the monitor's part in joining two ids. It sees the merges of all partitions, so it is where a
// cycle is refused, and it carries the facts from one scorer to the other.
//
// A firm stays under its old id until its merge is allowed, so a refusal loses nothing. From then until the new id has
// taken over, the business date waits, so no cohort can lack the firm.
package merging

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// PassOn deals with the live handovers that wait.
func PassOn(ctx context.Context, db *store.Store) error {
	_, err := passOn(ctx, db, false)
	return err
}

// Settle carries out the merges that a replay has come to, and returns once all facts are with the ids that carry on.
// It goes in rounds, each of which begins when all services are at rest, so no partition gains by being ahead.
func Settle(ctx context.Context, log stream.Log, db *store.Store) error {
	if err := offsets.CatchUp(ctx, log, db, topology.Ingestor, stream.Inputs()...); err != nil {
		return err
	}
	for {
		if err := awaitRest(ctx, log, db); err != nil {
			return err
		}
		if busy, err := passOn(ctx, db, true); err != nil || !busy {
			return err
		}
	}
}

// awaitRest returns once the scorers have dealt with all that was announced, and the monitor has their reports.
func awaitRest(ctx context.Context, log stream.Log, db *store.Store) error {
	if err := store.Until(ctx, db, outbox.IsEmpty); err != nil {
		return err
	}
	out := stream.NewOutgoing(log)
	out.AddToAll(stream.Events, records.TypeSettle, []byte(`{"type":"`+records.TypeSettle+`"}`))
	if err := out.Flush(ctx); err != nil {
		return err
	}
	if err := offsets.CatchUp(ctx, log, db, topology.Scorer, stream.Events); err != nil {
		return err
	}
	return offsets.CatchUp(ctx, log, db, topology.Monitor, stream.Cohorts, stream.Alerts)
}

func passOn(ctx context.Context, db *store.Store, replayedToo bool) (busy bool, err error) {
	waiting := func(tx *store.Tx) ([]mergedb.Key, error) { return mergedb.Waiting(tx, replayedToo) }
	if keys, err := store.Get(ctx, db, waiting); err != nil || len(keys) == 0 {
		return false, err
	}
	return true, db.Update(ctx, func(tx *store.Tx) error {
		if err := store.Serialise(tx); err != nil {
			return err
		}
		keys, err := waiting(tx)
		if err != nil {
			return err
		}
		return passEach(tx, keys)
	})
}

// errBehind means that a merge must wait for another.
var errBehind = errors.New("another merge is under way")

// passEach keeps each id's handovers in order.
func passEach(tx *store.Tx, keys []mergedb.Key) error {
	heldBack := ""
	for _, key := range keys {
		h, err := mergedb.Handover(tx, key)
		switch {
		case err != nil:
		case h.Step != records.StepAsk:
			err = forward(tx, h)
		case key.FirmID == heldBack:
			continue
		default:
			err = answer(tx, h)
		}
		if errors.Is(err, errBehind) {
			heldBack = key.FirmID
			continue
		}
		if err != nil {
			return err
		}
		if err := mergedb.Passed(tx, key); err != nil {
			return err
		}
	}
	return nil
}

func forward(tx *store.Tx, h records.Handover) error {
	if h.Step == records.StepLast {
		if err := watchlist.CarryOn(tx, h.FirmID); err != nil {
			return err
		}
	}
	return outbox.Announce(tx, h)
}

// answer allows a merge or refuses it. One that has been allowed already needs no answer.
func answer(tx *store.Tx, ask records.Handover) error {
	behind, behindErr := mergedb.Chain(tx, ask.FirmID)
	ahead, aheadErr := mergedb.Chain(tx, ask.Into)
	awaited, awaitedErr := mergedb.Awaited(tx, ask.FirmID)
	if err := errors.Join(behindErr, aheadErr, awaitedErr); err != nil {
		return err
	}
	from, to := idsAlong(ask.FirmID, behind), idsAlong(ask.Into, ahead)
	merge := records.Merge{Type: records.TypeMerge, FirmID: ask.FirmID, Sequence: ask.Sequence, Into: ask.Into}
	switch end := to[len(to)-1]; {
	case slices.Contains(to, ask.FirmID):
		cycle := append([]string{ask.FirmID}, to[:slices.Index(to, ask.FirmID)+1]...)
		merge.Refused = fmt.Sprintf("would make a cycle, %s; firm %s is left as it was", arrows(cycle), ask.FirmID)
	case len(behind) > 0 && from[len(from)-1] == end:
		return nil
	case len(behind) > 0:
		merge.Refused = fmt.Sprintf("the firm is merged already, %s, and that can't be undone; "+
			"to merge it further, send merged_into for %s", arrows(from), from[len(from)-1])
	case awaited || slices.ContainsFunc(ahead, func(l mergedb.Link) bool { return !l.Done }):
		// Each id must have all of its facts before it hands them on, or takes more.
		return errBehind
	default:
		merge.Into = end
		if err := mergedb.Begin(tx, merge.FirmID, merge.Into); err != nil {
			return err
		}
	}
	return outbox.Announce(tx, merge)
}

func idsAlong(first string, chain []mergedb.Link) []string {
	ids := []string{first}
	for _, link := range chain {
		ids = append(ids, link.Into)
	}
	return ids
}

func arrows(ids []string) string { return strings.Join(ids, " → ") }
