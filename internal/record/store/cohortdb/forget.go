package cohortdb

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/pkg/event"
)

// ErrReplaced means that stored cohorts were replaced while they were being read. The work can be done again.
var ErrReplaced = errors.New("the cohorts were replaced while they were being read")

// edition counts the times that stored cohorts have been replaced.
var edition = store.NewMark[int]("cohorts_edition")

// editionLock keeps anything derived from the old cohorts from being stored while they are replaced.
const editionLock = "cohorts"

// Forget drops all that was derived from some dates' cohorts, in every portfolio, and the monitors derive it again.
// Call it in the transaction that adds, replaces or deletes their chunks. A change of outcomes needs no call.
func Forget(tx *store.Tx, dates ...event.Date) error {
	if err := store.Lock(tx, editionLock); err != nil {
		return err
	}
	for _, date := range dates {
		for _, table := range []string{"cohort_summaries", "cohort_extracts", "cohort_tallies"} {
			if _, err := query.Exec(tx, "DELETE FROM "+table+" WHERE date = $1", date.String()); err != nil {
				return err
			}
		}
	}
	current, err := edition.Get(tx)
	if err != nil {
		return err
	}
	return edition.Set(tx, current+1)
}

// Edition returns a number that changes whenever stored cohorts are replaced.
func Edition(tx *store.Tx) (int, error) { return edition.Get(tx) }

// holdEdition is stillAt for a transaction that writes. The cohorts can't be replaced until it has ended.
func holdEdition(tx *store.Tx, read int) error {
	if err := store.Lock(tx, editionLock); err != nil {
		return err
	}
	return stillAt(tx, read)
}

// stillAt returns ErrReplaced unless the cohorts are of the given edition.
func stillAt(tx *store.Tx, read int) error {
	current, err := edition.Get(tx)
	if err == nil && current != read {
		return ErrReplaced
	}
	return err
}
