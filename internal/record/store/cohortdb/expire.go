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
	var day event.Date
	err = query.ScanOne(tx, `SELECT date FROM closes WHERE cohort = 1 AND date < $1
		UNION SELECT date FROM cohort_chunks WHERE date < $1 ORDER BY date LIMIT 1`,
		[]any{before.String()}, query.FromText(day.UnmarshalText))
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	if err := Forget(tx, day); err != nil {
		return false, err
	}
	_, err = query.Exec(tx, `UPDATE closes SET cohort = 0 WHERE date = $1`, day.String())
	if err == nil {
		_, err = query.Exec(tx, `DELETE FROM cohort_chunks WHERE date = $1`, day.String())
	}
	return err == nil, err
}
