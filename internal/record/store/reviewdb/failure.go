package reviewdb

import (
	"fmt"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
)

// Failure says why the monitor can't finish a review. All portfolios are reviewed together, so it holds up all.
type Failure struct {
	Cause string `json:"cause"`
	// Attempts counts the tries since the first, which was at Since.
	Attempts int       `json:"attempts"`
	Since    time.Time `json:"since"`
}

// String says in a sentence what is wrong.
func (f Failure) String() string {
	return fmt.Sprintf("Reviews have been failing since %s UTC, and the monitor keeps trying. The cause is: %s",
		f.Since.Format("2006-01-02 15:04"), f.Cause)
}

// failure has no attempts while all is well.
var failure = store.NewMark[Failure]("review_failure")

// Failing returns the failure that holds up reviews, or nil.
func Failing(tx *store.Tx) (*Failure, error) {
	f, err := failure.Get(tx)
	if err != nil || f.Attempts == 0 {
		return nil, err
	}
	return &f, nil
}

// NoteFailure counts a failed attempt at a review.
func NoteFailure(tx *store.Tx, cause string, now time.Time) error {
	f, err := failure.Get(tx)
	if err != nil {
		return err
	}
	if f.Attempts == 0 {
		f.Since = now.UTC().Truncate(time.Second)
	}
	f.Attempts++
	f.Cause = cause
	return failure.Set(tx, f)
}

// ClearFailure notes that reviews work again.
func ClearFailure(tx *store.Tx) error { return failure.Set(tx, Failure{}) }
