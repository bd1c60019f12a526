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
	if err := saveOutcomes(tx, reports.Outcomes); err != nil {
		return err
	}
	if err := mergedb.SaveHandovers(tx, reports.Handovers); err != nil {
		return err
	}
	if err := ledgerdb.SaveTroubles(tx, reports.Troubles); err != nil {
		return err
	}
	return saveCohorts(tx, reports.Chunks, reports.Closes)
}

// ClosedDays lists, in order, the days after a given one that every partition has closed.
// A cohort that is short of firms counts as none.
func ClosedDays(tx *store.Tx, after event.Date, partitions int) ([]records.Close, error) {
	return query.List(tx, func(c *records.Close) []any {
		return []any{query.FromText(c.Date.UnmarshalText), &c.Cohort, &c.Gap}
	},
		`SELECT date, CASE WHEN MAX(ABS(missing)) = 0 THEN MAX(cohort) ELSE 0 END, MAX(gap)
			FROM closes WHERE date > $1
			GROUP BY date HAVING COUNT(*) = $2 ORDER BY date`,
		after.String(), partitions)
}
