package cohortdb

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Part is one partition's share of a cohort.
type Part struct {
	Date      event.Date
	Partition int
	Chunks    [][]byte
	// Closed is false if the partition has reported no cohort for the date.
	Closed bool
	// Promised is the number of firms that its scorer counted, if the chunks have another.
	Promised int
}

// ReadPart returns one partition's share of a cohort.
func ReadPart(tx *store.Tx, date event.Date, partition int) (part Part, err error) {
	part = Part{Date: date, Partition: partition}
	key := []any{date.String(), partition}
	err = query.ScanOne(tx, `SELECT cohort, CASE WHEN missing = 0 THEN 0 ELSE firms END FROM closes
		WHERE date = $1 AND part = $2`, key, &part.Closed, &part.Promised)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return part, err
	}
	part.Chunks, err = query.List(tx, func(chunk *[]byte) []any { return []any{chunk} },
		`SELECT parquet FROM cohort_chunks WHERE date = $1 AND part = $2 ORDER BY chunk`, key...)
	return part, err
}

// What a backfill has done to a part, as closes.backfilled has it.
const (
	untouched = iota
	extended
	rebuilt
)

// ReplacePart stores a part as a backfill has rebuilt it. A period that nobody closed is a gap until SetGap says not.
func ReplacePart(tx *store.Tx, old Part, now cohort.Rebuilt) error {
	if err := Forget(tx, old.Date); err != nil {
		return err
	}
	date := old.Date.String()
	_, err := query.Exec(tx, `DELETE FROM cohort_chunks WHERE date = $1 AND part = $2`, date, old.Partition)
	if err != nil {
		return err
	}
	firms, layout := 0, now.Meanings.Layout()
	for i, parquet := range now.Chunks {
		firms += now.Rows[i]
		err := insertChunk(tx, records.Chunk{
			Date: old.Date, Partition: old.Partition, Index: i, Rows: now.Rows[i], Layout: layout, Parquet: parquet,
		})
		if err != nil {
			return err
		}
	}
	backfilled, missing := extended, 0
	if now.NewRows || !old.Closed {
		backfilled = rebuilt
	}
	if !cohort.NearlyAll(firms, old.Promised) {
		firms, missing = old.Promised, old.Promised-firms
	}
	return query.Insert(tx, "closes (date, part, cohort, gap, firms, missing, meanings, backfilled)",
		`(date, part) DO UPDATE SET cohort = 1, firms = excluded.firms, missing = excluded.missing,
			meanings = excluded.meanings, backfilled = CASE WHEN closes.backfilled > excluded.backfilled
				THEN closes.backfilled ELSE excluded.backfilled END`,
		[][]any{{date, old.Partition, 1, 1, firms, missing, string(records.Encode(now.Meanings)), backfilled}})
}

// SetGap says whether the closed days after one and up to another went unwatched, and reports whether that is news.
func SetGap(tx *store.Tx, after, through event.Date, gap bool) (changed bool, err error) {
	rows, err := query.Exec(tx, `UPDATE closes SET gap = $1 WHERE date > $2 AND date <= $3 AND gap <> $1`,
		bit[gap], after.String(), through.String())
	if err != nil || rows == 0 {
		return false, err
	}
	return true, Forget(tx)
}

// AdoptReports adds a history's reports to the record, and returns how many were new or are now known earlier.
// They must be in the order that Reported gives, and hold no merges.
func AdoptReports(tx *store.Tx, reports []records.Outcome) (adopted int, err error) {
	for _, o := range reports {
		var rows int64
		if o.Withdrawn {
			rows, err = query.Exec(tx, `INSERT INTO withdrawals (firm_id, date, outcome, known_on, withdrawn)
				VALUES ($1, $2, $3, $4, 1) ON CONFLICT DO NOTHING`, outcomeRow(o)[:4]...)
		} else {
			rows, err = query.Exec(tx, `INSERT INTO `+outcomeColumns+` VALUES ($1, $2, $3, $4, $5)
				ON CONFLICT (firm_id, date, outcome) DO UPDATE SET known_on = excluded.known_on
				WHERE outcomes.known_on > excluded.known_on`, outcomeRow(o)...)
		}
		if err != nil {
			return 0, err
		}
		adopted += int(rows)
	}
	if adopted == 0 {
		return 0, nil
	}
	// Only this stores the reinstatements.
	if err := saveWithdrawals(tx, reports); err != nil {
		return 0, err
	}
	return adopted, Forget(tx)
}

// BackdateMerges gives the merges that have been carried out the dates and the steps that a history has for them.
func BackdateMerges(tx *store.Tx, merges []records.Outcome) error {
	successors := map[string]string{}
	for _, merge := range merges {
		successors[merge.FirmID] = merge.To
	}
	var changed int64
	for _, merge := range merges {
		// The live merge may have gone straight to a later id of the same chain.
		for into := merge.To; into != ""; into = successors[into] {
			rows, err := query.Exec(tx, `UPDATE merges SET merged_into = $3, date = $4, live_from = $5
				WHERE firm_id = $1 AND merged_into = $2 AND date > $4`,
				merge.FirmID, into, merge.To, merge.Date.String(), merge.LiveFrom.String())
			if err != nil {
				return err
			}
			changed += rows
		}
	}
	if changed == 0 {
		return nil
	}
	return Forget(tx)
}
