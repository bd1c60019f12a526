package cohortdb

import (
	"cmp"
	"errors"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// The outcomes table has each outcome as it was first reported. What was said of it later is in withdrawals, by the
// day, so the record can be read as it stood at the close of any day.

// saveOutcomes takes a partition's reports in the order in which they were made.
func saveOutcomes(tx *store.Tx, reports []records.Outcome) error {
	var first [][]any
	var stated []records.Outcome
	for _, o := range reports {
		var err error
		switch {
		case o.Outcome == records.OutcomeMoved:
			err = saveMove(tx, o)
		case o.Outcome == records.OutcomeMerged:
			err = saveMerge(tx, o)
		case o.Withdrawn:
			stated = append(stated, o)
		default:
			stated = append(stated, o)
			first = append(first, outcomeRow(o))
		}
		if err != nil {
			return err
		}
	}
	if err := query.Insert(tx, outcomeColumns, "DO NOTHING", first); err != nil {
		return err
	}
	return saveWithdrawals(tx, stated)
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

// saveMerge notes that a merge has been carried out.
func saveMerge(tx *store.Tx, merge records.Outcome) error {
	if err := mergedb.Finish(tx, merge.FirmID, merge.To); err != nil {
		return err
	}
	return query.Insert(tx, "merges (firm_id, merged_into, date, live_from)", "DO NOTHING",
		[][]any{{merge.FirmID, merge.To, merge.Date.String(), merge.LiveFrom.String()}})
}

// saveWithdrawals stores the withdrawals among some reports, and the reports that follow a withdrawal. One from before
// the first withdrawal is a redelivery, and reinstates nothing.
func saveWithdrawals(tx *store.Tx, reports []records.Outcome) error {
	type key struct {
		firmID, outcome string
		date            event.Date
	}
	firmIDs := make([]string, len(reports))
	for i, o := range reports {
		firmIDs[i] = o.FirmID
	}
	stored, err := query.ListIn(tx, reportTargets, selectWithdrawals+`WHERE firm_id IN `, firmIDs)
	if err != nil {
		return err
	}
	since := map[key]event.Date{}
	for _, o := range slices.Concat(stored, reports) {
		k := key{o.FirmID, o.Outcome, o.Date}
		if o.Withdrawn && (since[k] == 0 || o.KnownOn < since[k]) {
			since[k] = o.KnownOn
		}
	}
	bit := map[bool]int{true: 1}
	for _, o := range reports {
		first, everWithdrawn := since[key{o.FirmID, o.Outcome, o.Date}]
		if !everWithdrawn || o.KnownOn < first {
			continue
		}
		err := query.Insert(tx, "withdrawals (firm_id, date, outcome, known_on, withdrawn, sequence)",
			`(firm_id, date, outcome, known_on) DO UPDATE SET withdrawn = excluded.withdrawn,
				sequence = excluded.sequence WHERE excluded.sequence >= withdrawals.sequence`,
			[][]any{{o.FirmID, o.Date.String(), o.Outcome, o.KnownOn.String(), bit[o.Withdrawn], o.Sequence}})
		if err != nil {
			return err
		}
	}
	return nil
}

const (
	selectOutcomes    = `SELECT firm_id, date, outcome, known_on, portfolio, 0 FROM outcomes `
	selectWithdrawals = `SELECT firm_id, date, outcome, known_on, '', withdrawn FROM withdrawals `
	// restatedFirms are the few whose outcomes aren't simply their rows.
	restatedFirms = `(SELECT firm_id FROM withdrawals
		UNION SELECT firm_id FROM merges UNION SELECT merged_into FROM merges)`
)

func reportTargets(o *records.Outcome) []any {
	return []any{
		&o.FirmID, query.FromText(o.Date.UnmarshalText), &o.Outcome, query.FromText(o.KnownOn.UnmarshalText),
		&o.Portfolio, &o.Withdrawn,
	}
}

// restatedReports lists all that has been reported of the firms that have had a withdrawal or a merge.
func restatedReports(tx *store.Tx) ([]records.Outcome, error) {
	first, firstErr := query.List(tx, reportTargets, selectOutcomes+`WHERE firm_id IN `+restatedFirms)
	later, laterErr := query.List(tx, reportTargets, selectWithdrawals)
	merges, mergesErr := listMerges(tx)
	reports := slices.Concat(first, later, merges)
	slices.SortStableFunc(reports, func(a, b records.Outcome) int { return cmp.Compare(a.KnownOn, b.KnownOn) })
	return reports, errors.Join(firstErr, laterErr, mergesErr)
}

// Restated lists the reports from which cohort.Withdrawn tells what has been taken back. It is empty if nothing has.
func Restated(tx *store.Tx) ([]records.Outcome, error) {
	var some bool
	if err := query.ScanOne(tx, `SELECT EXISTS (SELECT 1 FROM withdrawals)`, nil, &some); err != nil || !some {
		return nil, err
	}
	return restatedReports(tx)
}

// listMerges lists the merges that have been carried out.
func listMerges(tx *store.Tx) ([]records.Outcome, error) {
	return query.List(tx, func(o *records.Outcome) []any {
		return []any{
			&o.FirmID, &o.Outcome, &o.To, query.FromText(o.Date.UnmarshalText), query.FromText(o.KnownOn.UnmarshalText),
			query.FromText(func(text []byte) error {
				if len(text) == 0 {
					return nil
				}
				return o.LiveFrom.UnmarshalText(text)
			}),
		}
	}, `SELECT firm_id, '`+records.OutcomeMerged+`', merged_into, date, date, live_from FROM merges`)
}

// Successors returns the id that each was merged into by the close of a day.
func Successors(tx *store.Tx, day event.Date) (map[string]string, error) {
	merges, err := listMerges(tx)
	successors := map[string]string{}
	for _, merge := range merges {
		if merge.Date <= day {
			successors[merge.FirmID] = merge.To
		}
	}
	return successors, err
}

// Reported lists every report as the scorers made it, withdrawals and merges too, in an order that SaveReports takes.
// It is for copying the record. To judge by, use Outcomes.
func Reported(tx *store.Tx) ([]records.Outcome, error) {
	plain, plainErr := query.List(tx, reportTargets, selectOutcomes+`WHERE firm_id NOT IN `+restatedFirms)
	restated, restatedErr := restatedReports(tx)
	return append(plain, restated...), errors.Join(plainErr, restatedErr)
}

// Outcomes lists how every firm's defaults, cures and exits changed after one day and up to another: first those that
// ceased to stand, marked as withdrawn and otherwise as they were listed, and then the new ones. From zero, it is
// therefore those that stood at the close of the second day. Merged ids have theirs as cohort.Standing gives them.
func Outcomes(tx *store.Tx, after, through event.Date) ([]records.Outcome, error) {
	return PortfolioOutcomes(tx.In(store.WholeBook), after, through)
}

// PortfolioOutcomes is Outcomes with each move out of the portfolio too.
func PortfolioOutcomes(tx *store.Tx, after, through event.Date) ([]records.Outcome, error) {
	plain, plainErr := query.List(tx, reportTargets,
		selectOutcomes+`WHERE known_on > $1 AND known_on <= $2 AND firm_id NOT IN `+restatedFirms,
		after.String(), through.String())
	restated, restatedErr := restatedReports(tx)
	all := append(cohort.Changes(restated, after, through), plain...)
	return slices.DeleteFunc(all, func(o records.Outcome) bool {
		return o.Outcome == records.OutcomeMoved && (o.Portfolio != tx.Portfolio() || o.Portfolio == store.WholeBook)
	}), errors.Join(plainErr, restatedErr)
}
