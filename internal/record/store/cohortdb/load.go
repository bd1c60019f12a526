package cohortdb

import (
	"context"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Load reads the portfolio's part of a stored cohort, with the named features in their present meanings.
func Load(ctx context.Context, db *store.Store, date event.Date, features []string) (*cohort.Cohort, error) {
	definitions, err := store.Get(ctx, db, Definitions)
	if err != nil {
		return nil, err
	}
	c, err := definitions.Select(features).ReadEach(date, func(add func([]byte) error) error {
		return EachFile(ctx, db, date, add)
	})
	if err == nil && db.Portfolio() != store.WholeBook {
		c.Keep(db.Portfolio())
	}
	return c, err
}

// Dates lists the dates of the stored cohorts.
func Dates(tx *store.Tx) ([]event.Date, error) {
	partitions, err := positiondb.PartitionsMark(stream.Cohorts).Get(tx)
	if err != nil {
		return nil, err
	}
	closes, err := ClosedDays(tx, 0, partitions)
	var dates []event.Date
	for _, closed := range closes {
		if closed.Cohort {
			dates = append(dates, closed.Date)
		}
	}
	return dates, err
}
