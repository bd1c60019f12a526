package cohortdb

import (
	"context"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Scan visits the portfolio's part of a stored cohort one chunk at a time, with the named features, so that its
// memory doesn't grow with the book. Which firms come together depends on the partitions, and no visit is empty.
// No transaction is open during a visit.
func Scan(
	ctx context.Context, db *store.Store, date event.Date, features []string, visit func(*cohort.Cohort) error,
) error {
	definitions, err := store.Get(ctx, db, Definitions)
	if err != nil {
		return err
	}
	selection := definitions.Select(features)
	return eachChunk(ctx, db, date, everyPart, func(chunk []byte) error {
		c, err := selection.ReadEach(date, func(add func([]byte) error) error { return add(chunk) })
		if err != nil {
			return err
		}
		if db.Portfolio() != store.WholeBook {
			c.Keep(db.Portfolio())
		}
		if len(c.FirmIDs) == 0 {
			return nil
		}
		return visit(c)
	})
}

// everyPart stands for all partitions where one may be named.
const everyPart = -1

type chunkKey struct{ part, chunk int }

// eachChunk visits one partition's chunks of a cohort, in order.
func eachChunk(ctx context.Context, db *store.Store, date event.Date, part int, visit func([]byte) error) error {
	var keys []chunkKey
	var began int
	err := db.View(ctx, func(tx *store.Tx) (err error) {
		began, err = edition.Get(tx)
		if err != nil {
			return err
		}
		keys, err = query.List(tx, func(k *chunkKey) []any { return []any{&k.part, &k.chunk} },
			`SELECT part, chunk FROM cohort_chunks WHERE date = $1 ORDER BY part, chunk`, date.String())
		if err == nil && len(keys) == 0 {
			err = store.CohortsKept.Check(tx, date)
		}
		return err
	})
	if err != nil {
		return err
	}
	for _, key := range keys {
		if part != everyPart && key.part != part {
			continue
		}
		chunk, err := store.Get(ctx, db, func(tx *store.Tx) (chunk []byte, err error) {
			if err := stillAt(tx, began); err != nil {
				return nil, err
			}
			err = query.ScanOne(tx, `SELECT parquet FROM cohort_chunks WHERE date = $1 AND part = $2 AND chunk = $3`,
				[]any{date.String(), key.part, key.chunk}, &chunk)
			return chunk, err
		})
		if err != nil {
			return err
		}
		if err := visit(chunk); err != nil {
			return err
		}
	}
	return nil
}
