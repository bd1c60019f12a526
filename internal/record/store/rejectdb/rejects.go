// Package rejectdb stores the gist of the latest rejected records, and the fields that were dropped from accepted
// ones, for the console to list.
package rejectdb

import (
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
)

// Reject is the gist of a record on the rejects topic.
type Reject struct {
	ID         string    `json:"id"`
	ReceivedAt time.Time `json:"received_at"`
	// Source is a file or request, with its Line, or a place in a topic.
	Source  string `json:"source"`
	Line    int64  `json:"line,omitempty"`
	Field   string `json:"field,omitempty"`
	Reason  string `json:"reason"`
	Excerpt string `json:"excerpt"`
}

const (
	rejectColumns = "id, received_at, source, line, field, reason, excerpt"
	rejectOrder   = " ORDER BY received_at DESC, source, line, id"
)

// Save stores rejects, moving a repeat to the front, and forgets all but the latest.
func Save(tx *store.Tx, rejects []Reject, keep int) error {
	rows := make([][]any, len(rejects))
	for i, r := range rejects {
		rows[i] = []any{r.ID, r.ReceivedAt.Format(time.RFC3339), r.Source, r.Line, r.Field, r.Reason, r.Excerpt}
	}
	err := query.Insert(tx, "rejects ("+rejectColumns+")",
		"(id) DO UPDATE SET received_at = excluded.received_at", rows)
	if err != nil {
		return err
	}
	_, err = query.Exec(tx,
		`DELETE FROM rejects WHERE id IN (SELECT id FROM rejects`+rejectOrder+` LIMIT $1 OFFSET $2)`,
		len(rejects), keep)
	return err
}

// List lists stored rejects, newest first.
func List(tx *store.Tx, offset, limit int) ([]Reject, error) {
	return query.List(tx, func(r *Reject) []any {
		return []any{
			&r.ID,
			query.FromText(r.ReceivedAt.UnmarshalText),
			&r.Source,
			&r.Line,
			&r.Field,
			&r.Reason,
			&r.Excerpt,
		}
	}, "SELECT "+rejectColumns+" FROM rejects"+rejectOrder+" LIMIT $1 OFFSET $2", limit, offset)
}

// Forget takes rejects that have been dealt with off the list.
func Forget(tx *store.Tx, ids []string) error {
	for _, id := range ids {
		if _, err := query.Exec(tx, `DELETE FROM rejects WHERE id = $1`, id); err != nil {
			return err
		}
	}
	return nil
}
