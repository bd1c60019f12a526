package backfill

import (
	"context"
	"errors"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// rebuilder takes the rehearsal's cohorts into the live record, one partition of one date at a time.
type rebuilder struct {
	*run
	coverage    coverage
	definitions cohort.Definitions
	// closes are the live ones, as they were at the start.
	closes []records.Close
}

func (r *run) takeCohorts(ctx context.Context, defaults []event.Date) error {
	listed, err := store.Get(ctx, r.past, func(tx *store.Tx) ([]cohortdb.Listed, error) {
		return cohortdb.List(tx, nil)
	})
	if err != nil {
		return err
	}
	keptFrom, err := store.Get(ctx, r.Store, store.CohortsKept.Get)
	if err != nil {
		return err
	}
	listed = slices.DeleteFunc(listed, func(l cohortdb.Listed) bool { return l.Date > r.closed || l.Date < keptFrom })
	periods := make([]period, len(listed))
	for i, l := range listed {
		periods[i] = period{end: l.Date.AddMonths(r.periodMonths), firms: *l.Firms}
	}
	b := rebuilder{run: r, coverage: newCoverage(periods, defaults, r.history.Last, r.periodMonths)}
	err = r.Store.View(ctx, func(tx *store.Tx) error {
		var closesErr, definitionsErr error
		b.closes, closesErr = cohortdb.ClosedDays(tx, 0, r.Log.Partitions(stream.Cohorts))
		b.definitions, definitionsErr = cohortdb.Definitions(tx)
		return errors.Join(closesErr, definitionsErr)
	})
	if err != nil {
		return err
	}
	// The newest goes first, so that a period has its end before it may count.
	for i := range listed {
		r.report("Rebuilding the cohorts", i, len(listed))
		if err := b.takeCohort(ctx, listed[len(listed)-1-i].Date, i > 0); err != nil {
			return err
		}
	}
	for _, dates := range [][]event.Date{
		r.result.Rebuilt, r.result.Extended, r.result.Filled, r.result.Uncovered, r.result.Partial,
	} {
		slices.Reverse(dates)
	}
	return nil
}

// following is the period after a cohort, as the live record had it.
type following struct {
	start, end event.Date
	// unwatchedTo is its last day that nobody watched, or zero.
	unwatchedTo event.Date
	// closedTo is its last day that is over.
	closedTo event.Date
	// hasStart and hasEnd mean that there were cohorts on those days.
	hasStart, hasEnd bool
}

func (b *rebuilder) following(start event.Date) following {
	f := following{start: start, end: start.AddMonths(b.periodMonths)}
	f.closedTo = min(f.end, b.closed)
	for _, closed := range b.closes {
		f.hasStart = f.hasStart || closed.Date == f.start && closed.Cohort
		f.hasEnd = f.hasEnd || closed.Date == f.end && closed.Cohort
		if closed.Gap && closed.Date > f.start && closed.Date <= f.end {
			f.unwatchedTo = closed.Date
		}
	}
	if !f.hasEnd && f.end <= b.closed {
		f.unwatchedTo = f.end
	}
	return f
}

// covers reports whether the history has a period's defaults up to a day.
func (b *rebuilder) covers(day event.Date) bool {
	return b.history.Covers(day, b.periodMonths) && b.coverage.hasDefaults(day)
}

// takeCohort rebuilds one cohort, and settles whether the period after it counts.
func (b *rebuilder) takeCohort(ctx context.Context, date event.Date, hasSuccessor bool) error {
	next := b.following(date)
	census, err := b.count(ctx, date)
	if err != nil {
		return err
	}
	storedHas, pastHas := census.Whole()
	if !pastHas {
		b.result.Partial = append(b.result.Partial, date)
	}
	// What the history gives after its end lacks the last facts, and is only better than nothing.
	if !b.coverage.hasFacts(date) && next.hasStart && storedHas {
		return nil
	}
	// The defaults of firms that join may not have been reported to whoever watched the period.
	strangersJoin := next.hasStart && !storedHas && next.closedTo > date && !b.covers(next.closedTo)
	if strangersJoin && census.Published() {
		census.Closed = true
	} else if strangersJoin {
		next.unwatchedTo = next.closedTo
		if _, err := b.setGap(ctx, next, true); err != nil {
			return err
		}
	}
	if err := b.rebuild(ctx, date, census); err != nil {
		return err
	}
	switch {
	case next.unwatchedTo == 0:
	case pastHas && b.covers(next.unwatchedTo):
		return b.fill(ctx, next)
	case hasSuccessor || next.hasEnd || next.end > b.closed:
		b.result.Uncovered = append(b.result.Uncovered, next.end)
	}
	return nil
}

func (b *rebuilder) fill(ctx context.Context, f following) error {
	changed, err := b.setGap(ctx, f, false)
	if changed {
		b.result.Filled = append(b.result.Filled, f.end)
	}
	return err
}

func (b *rebuilder) setGap(ctx context.Context, f following, gap bool) (changed bool, err error) {
	err = b.Store.Update(ctx, func(tx *store.Tx) (err error) {
		changed, err = cohortdb.SetGap(tx, f.start, f.closedTo, gap)
		return err
	})
	return changed, err
}

// eachPart visits each partition's share of a cohort, as it is stored and as the history gives it.
func (b *rebuilder) eachPart(ctx context.Context, date event.Date, visit func(stored, past cohortdb.Part) error) error {
	for partition := range b.Log.Partitions(stream.Cohorts) {
		read := func(tx *store.Tx) (cohortdb.Part, error) { return cohortdb.ReadPart(tx, date, partition) }
		stored, storedErr := store.Get(ctx, b.Store, read)
		past, pastErr := store.Get(ctx, b.past, read)
		if err := errors.Join(storedErr, pastErr); err != nil {
			return err
		}
		if err := visit(stored, past); err != nil {
			return err
		}
	}
	return nil
}

func (b *rebuilder) count(ctx context.Context, date event.Date) (*cohort.Census, error) {
	census := &cohort.Census{}
	return census, b.eachPart(ctx, date, func(stored, past cohortdb.Part) error {
		storedFirms, storedErr := cohort.Read(date, stored.Chunks, nil)
		pastFirms, pastErr := cohort.Read(date, past.Chunks, nil)
		if err := errors.Join(storedErr, pastErr); err != nil {
			return err
		}
		census.Add(storedFirms, pastFirms)
		return nil
	})
}

func (b *rebuilder) rebuild(ctx context.Context, date event.Date, census *cohort.Census) error {
	var newRows, newColumns bool
	err := b.eachPart(ctx, date, func(stored, past cohortdb.Part) error {
		now, err := census.Rebuild(date, stored.Chunks, past.Chunks, b.definitions, stored.Promised != 0)
		if err != nil {
			return err
		}
		b.result.Compared += now.Compared
		b.result.Differing += now.Differing
		gainsColumns := now.NewColumns && len(now.Chunks) > 0
		if stored.Closed && !now.NewRows && !gainsColumns {
			return nil
		}
		newRows, newColumns = newRows || now.NewRows || !stored.Closed, newColumns || gainsColumns
		return b.Store.Update(ctx, func(tx *store.Tx) error { return cohortdb.ReplacePart(tx, stored, now) })
	})
	if newRows {
		b.result.Rebuilt = append(b.result.Rebuilt, date)
	} else if newColumns {
		b.result.Extended = append(b.result.Extended, date)
	}
	return err
}
