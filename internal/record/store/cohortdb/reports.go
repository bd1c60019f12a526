// Package cohortdb stores the cohorts and outcomes that scorers report, and reads them back as a review sees them.
package cohortdb

import (
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Reports is what scorers have sent on the cohorts topic.
type Reports struct {
	Chunks    []records.Chunk
	Outcomes  []records.Outcome
	Closes    []records.Close
	Troubles  []records.Trouble
	Handovers []records.Handover
}

// SaveReports stores reports, dropping repeats.
func SaveReports(tx *store.Tx, reports Reports) error {
	var chunks, closes [][]any
	for _, c := range reports.Chunks {
		chunks = append(chunks, []any{c.Date.String(), c.Partition, c.Index, c.Parquet})
	}
	bit := map[bool]int{true: 1}
	for _, c := range reports.Closes {
		closes = append(closes, []any{c.Date.String(), c.Partition, bit[c.Cohort], bit[c.Gap]})
	}
	if err := query.Insert(tx, "cohort_chunks (date, part, chunk, parquet)", "DO NOTHING", chunks); err != nil {
		return err
	}
	if err := saveOutcomes(tx, reports.Outcomes); err != nil {
		return err
	}
	if err := mergedb.SaveHandovers(tx, reports.Handovers); err != nil {
		return err
	}
	if err := ledgerdb.SaveTroubles(tx, reports.Troubles); err != nil {
		return err
	}
	return query.Insert(tx, "closes (date, part, cohort, gap)", "DO NOTHING", closes)
}

// ClosedDays lists, in order, the days after a given one that every partition has closed.
func ClosedDays(tx *store.Tx, after event.Date, partitions int) ([]records.Close, error) {
	return query.List(tx, func(c *records.Close) []any {
		return []any{query.FromText(c.Date.UnmarshalText), &c.Cohort, &c.Gap}
	},
		`SELECT date, MAX(cohort), MAX(gap) FROM closes WHERE date > $1
			GROUP BY date HAVING COUNT(*) = $2 ORDER BY date`,
		after.String(), partitions)
}

// Chunks returns the Parquet files of a date's cohort.
func Chunks(tx *store.Tx, date event.Date) ([][]byte, error) {
	return query.List(tx, func(chunk *[]byte) []any { return []any{chunk} },
		`SELECT parquet FROM cohort_chunks WHERE date = $1 ORDER BY part, chunk`, date.String())
}
