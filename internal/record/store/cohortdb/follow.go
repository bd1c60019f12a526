package cohortdb

import (
	"context"
	"errors"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Watched lists, oldest first, the dates of the cohorts that had been followed for some months by the close of a day:
// each period in those months has its cohort, and none has a gap. Those that retention has removed are left out.
func Watched(tx *store.Tx, months int, day event.Date) ([]event.Date, error) {
	clock, clockErr := store.Clock.Get(tx)
	partitions, partitionsErr := positiondb.PartitionsMark(stream.Cohorts).Get(tx)
	closes, closesErr := ClosedDays(tx, 0, partitions)
	keptFrom, keptErr := store.CohortsKept.Get(tx)
	if err := errors.Join(clockErr, partitionsErr, closesErr, keptErr); err != nil || clock.PeriodMonths == 0 {
		return nil, err
	}
	var dates []event.Date
	gaps := map[event.Date]bool{}
	for _, closed := range closes {
		if closed.Gap && closed.Date <= day {
			gaps[closed.Date.PeriodEnd(clock.PeriodMonths)] = true
		}
		if closed.Cohort && closed.Date >= keptFrom && closed.Date <= day {
			dates = append(dates, closed.Date)
		}
	}
	return slices.DeleteFunc(slices.Clone(dates), func(date event.Date) bool {
		for passed := clock.PeriodMonths; passed <= months; passed += clock.PeriodMonths {
			if end := date.AddMonths(passed); gaps[end] || !slices.Contains(dates, end) {
				return true
			}
		}
		return false
	}), nil
}

// ReadFates returns the portfolio's outcomes as they stood at the close of a day.
func ReadFates(tx *store.Tx, day event.Date) (cohort.Fates, error) {
	outcomes, err := PortfolioOutcomes(tx, 0, day)
	return cohort.FatesOf(outcomes), err
}

// EachFile visits a cohort's Parquet files as they are stored, with the firms of all portfolios.
func EachFile(ctx context.Context, db *store.Store, date event.Date, visit func(file []byte) error) error {
	return eachChunk(ctx, db, date, everyPart, visit)
}

// Sources lists, in order of name, those whose ratings a cohort holds.
func Sources(ctx context.Context, db *store.Store, date event.Date) (sources []string, err error) {
	err = EachFile(ctx, db, date, func(file []byte) error {
		own, err := cohort.Sources([][]byte{file})
		sources = append(sources, own...)
		return err
	})
	slices.Sort(sources)
	return slices.Compact(sources), err
}
