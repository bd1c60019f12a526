package store

import (
	"fmt"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Kept marks the first day of which retention has left a kind of record whole. It is zero until retention has run.
type Kept struct {
	Mark[event.Date]
	// Kind names the records, in the plural.
	Kind string
}

// The kinds of record that retention can remove.
var (
	ScoresKept  = Kept{Mark[event.Date]{"scores_kept_from"}, "scores"}
	AlertsKept  = Kept{Mark[event.Date]{"alerts_kept_from"}, "alerts"}
	CohortsKept = Kept{Mark[event.Date]{"cohorts_kept_from"}, "cohorts"}
)

// ExpiredError says that an answer would need records that retention has removed.
type ExpiredError struct {
	Kind string
	From event.Date
}

func (e ExpiredError) Error() string {
	return fmt.Sprintf("%[1]s from before %[2]s have been removed under retention.%[1]s_years; "+
		"only an earlier backup has them", e.Kind, e.From)
}

// Check returns an ExpiredError if retention has passed a day.
func (k Kept) Check(tx *Tx, day event.Date) error {
	from, err := k.Get(tx)
	if err == nil && day < from {
		return ExpiredError{k.Kind, from}
	}
	return err
}
