package review

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
)

// reader reads the panel's source for one review, and keeps a bounded part of what it has read.
type reader struct {
	*Panel
	// limit is the most firms of a cohort that is read whole.
	limit int

	// mutex guards what follows, since fits run side by side.
	mutex   sync.Mutex
	samples map[sampleKey]*cohort.Cohort
	// last holds the ratings that were read last, which are wanted for each horizon in turn.
	last *cohort.Cohort
}

// sampleKey has no end for a sample that is the same at any horizon.
type sampleKey struct{ date, end event.Date }

// keptValues bounds the samples that are kept, to about 160 MB.
const keptValues = 20_000_000

// unreadable is a source's error on its way up to the caller. Any step of a review may read, and none can go on
// without its rows, so the steps are spared from handing errors up.
type unreadable struct{ err error }

func read[T any](value T, err error) T {
	if err != nil {
		panic(unreadable{err})
	}
	return value
}

// reading does work that may read the source, and returns the source's error if that stopped it.
func reading[T any](work func() T) (result T, err error) {
	caught := parallel.Catch(func() { result = work() })
	if caught == nil {
		return result, nil
	}
	failure, isFailure := caught.Value.(unreadable)
	if !isFailure {
		panic(caught)
	}
	return result, failure.err
}

// ratings returns every firm of a cohort.
func (r *reader) ratings(date event.Date, segments bool) *cohort.Cohort {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if segments {
		r.last = nil
		return read(r.source.Ratings(date, true))
	}
	if r.last == nil || r.last.Date != date {
		r.last = nil // so that there is never room taken for two
		r.last = read(r.source.Ratings(date, false))
	}
	return r.last
}

// sample returns what a draw takes of a cohort that is followed to a day.
func (r *reader) sample(date, end event.Date, draw cohort.Draw) *cohort.Cohort {
	key := sampleKey{date, end}
	if draw.Rate == 1 {
		key.end, draw = 0, cohort.Draw{Rate: 1}
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.last = nil
	c := r.samples[key]
	if c == nil {
		c = read(r.source.Sample(date, draw))
		r.samples[key] = c
		r.dropOldSamples()
	}
	return c
}

// dropOldSamples keeps the newest, which most windows share. Keeping those last used would keep the wrong ones for a
// window that is read again from its start.
func (r *reader) dropOldSamples() {
	const fixedColumns = 12
	newestFirst := slices.SortedFunc(maps.Keys(r.samples), func(a, b sampleKey) int {
		return cmp.Or(cmp.Compare(b.date, a.date), cmp.Compare(a.end, b.end))
	})
	values := 0
	for i, key := range newestFirst {
		table := r.samples[key].Features
		values += table.Rows * (len(table.Numbers) + fixedColumns)
		if i > 0 && values > keptValues {
			delete(r.samples, key)
		}
	}
}

// even returns firms of a cohort that all had the same chance, with their features.
func (r *reader) even(outline cohort.Outline) *cohort.Cohort {
	if outline.Firms == 0 {
		return cohort.New(outline.Date, nil)
	}
	rate := cohort.Rate(outline.Firms, r.limit)
	c := r.sample(outline.Date, 0, cohort.Draw{Rate: rate})
	if rate == 1 {
		return c
	}
	var rows []int
	for row, id := range c.FirmIDs {
		if cohort.Lot(cohort.Hash(id), c.Date) < rate {
			rows = append(rows, row)
		}
	}
	return c.Only(rows)
}

// follow is the panel's, with cohorts that can be read. They have yet to be counted.
func (r *reader) follow(periods int, today event.Date) window {
	all := r.Panel.follow(periods, today)
	for _, f := range all {
		f.reader, f.rate = r, cohort.Rate(f.Firms, r.limit)
	}
	return all
}
