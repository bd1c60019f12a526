// Package cohortdb stores the cohorts and outcomes that scorers report, and reads them back as a review sees them.
package cohortdb

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Reports is what scorers have sent on the cohorts topic.
type Reports struct {
	Chunks   []records.Chunk
	Outcomes []records.Outcome
	Closes   []records.Close
	Troubles []records.Trouble
}

// SaveReports stores reports, dropping repeats.
func SaveReports(tx *store.Tx, reports Reports) error {
	var outcomes [][]any
	for _, o := range reports.Outcomes {
		if o.Outcome != records.OutcomeMoved {
			outcomes = append(outcomes, outcomeRow(o))
		} else if err := saveMove(tx, o); err != nil {
			return err
		}
	}
	if err := query.Insert(tx, outcomeColumns, "DO NOTHING", outcomes); err != nil {
		return err
	}
	if err := ledgerdb.SaveTroubles(tx, reports.Troubles); err != nil {
		return err
	}
	return saveCohorts(tx, reports.Chunks, reports.Closes)
}

const outcomeColumns = "outcomes (firm_id, date, outcome, known_on, portfolio)"

func outcomeRow(o records.Outcome) []any {
	return []any{o.FirmID, o.Date.String(), o.Outcome, o.KnownOn.String(), o.Portfolio}
}

// saveMove keeps the portfolio that a firm first left on a day. A move back to it that day is a correction, and
// undoes the first, which would otherwise censor the firm in every open cohort.
func saveMove(tx *store.Tx, move records.Outcome) error {
	if move.To != "" {
		undone, err := query.Exec(tx,
			`DELETE FROM outcomes WHERE firm_id = $1 AND date = $2 AND outcome = $3 AND portfolio = $4`,
			move.FirmID, move.Date.String(), move.Outcome, records.PortfolioKey(move.To))
		if err != nil || undone > 0 {
			return err
		}
	}
	return query.Insert(tx, outcomeColumns, "DO NOTHING", [][]any{outcomeRow(move)})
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

// Chunks returns the Parquet files of a date's cohort.
func Chunks(tx *store.Tx, date event.Date) ([][]byte, error) {
	return query.List(tx, func(chunk *[]byte) []any { return []any{chunk} },
		`SELECT parquet FROM cohort_chunks WHERE date = $1 ORDER BY part, chunk`, date.String())
}

// Outcomes lists every firm's defaults, cures and exits that became known after one day and up to another.
func Outcomes(tx *store.Tx, after, through event.Date) ([]records.Outcome, error) {
	return PortfolioOutcomes(tx.In(store.WholeBook), after, through)
}

// PortfolioOutcomes is Outcomes with each move out of the portfolio too.
func PortfolioOutcomes(tx *store.Tx, after, through event.Date) ([]records.Outcome, error) {
	all, err := query.List(tx, func(o *records.Outcome) []any {
		return []any{
			&o.FirmID,
			query.FromText(o.Date.UnmarshalText),
			&o.Outcome,
			query.FromText(o.KnownOn.UnmarshalText),
			&o.Portfolio,
		}
	}, `SELECT firm_id, date, outcome, known_on, portfolio FROM outcomes WHERE known_on > $1 AND known_on <= $2`,
		after.String(), through.String())
	return slices.DeleteFunc(all, func(o records.Outcome) bool {
		return o.Outcome == records.OutcomeMoved && (o.Portfolio != tx.Portfolio() || o.Portfolio == store.WholeBook)
	}), err
}
