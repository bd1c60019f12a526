package replay

import (
	"bytes"
	"context"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/merging"
	"github.com/varsel-risk/varsel/pkg/event"
)

// A merge passes between scorers by way of the monitor, and that takes a day on which they all stand still.

// stopsPerPeriod bounds such days, since all services wait on each. Where a period has more, some merges wait for a
// later one. None waits past the period's end, so the cohorts are the same.
const stopsPerPeriod = 6

// noteMerge takes the rows in any order.
func (h *History) noteMerge(r *row) {
	if r.kind != event.KindFirm || !bytes.Contains(r.json, []byte(`"merged_into":`)) {
		return
	}
	place, noted := slices.BinarySearch(h.mergeDays, r.knownOn)
	if !noted {
		h.mergeDays = slices.Insert(h.mergeDays, place, r.knownOn)
	}
}

// HasMerges reports whether any id is merged into another.
func (h *History) HasMerges() bool { return len(h.mergeDays) > 0 }

// mergeEves lists the days to close so that the business date stops on those of merges.
func (h *History) mergeEves(periodMonths int) (eves []event.Date) {
	for days := h.mergeDays; len(days) > 0 && days[0] <= h.End(periodMonths); {
		end := min(max(days[0], h.Start).PeriodEnd(periodMonths), h.End(periodMonths))
		count, _ := slices.BinarySearch(days, end+1)
		for group := range slices.Chunk(days[:count], (count+stopsPerPeriod-1)/stopsPerPeriod) {
			eves = append(eves, max(group[len(group)-1], h.Start)-1)
		}
		days = days[count:]
	}
	return eves
}

// settleMerges is called before the date moves past a day. It also passes on what has been sent ahead for old ids.
func (r *replayer) settleMerges(ctx context.Context, day event.Date) error {
	if days := r.history.mergeDays; len(days) == 0 || days[0] > day {
		return nil
	}
	return merging.Settle(ctx, r.log, r.db)
}
