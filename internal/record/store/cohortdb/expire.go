package cohortdb

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/pkg/event"
)

// DropOldest removes the oldest cohort before a day, with all that was derived from it, and reports whether there was
// one. Its day stays closed, as one that had no cohort.
func DropOldest(tx *store.Tx, before event.Date) (found bool, err error) {
	var date string
	err = query.ScanOne(tx, `SELECT date FROM closes WHERE cohort = 1 AND date < $1
		UNION SELECT date FROM cohort_chunks WHERE date < $1 ORDER BY date LIMIT 1`, []any{before.String()}, &date)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	for _, change := range []string{
		"UPDATE closes SET cohort = 0",
		"DELETE FROM cohort_chunks",
		"DELETE FROM cohort_extracts",
		"DELETE FROM cohort_summaries",
		"DELETE FROM cohort_tallies",
	} {
		if _, err := query.Exec(tx, change+" WHERE date = $1", date); err != nil {
			return false, err
		}
	}
	return true, nil
}
