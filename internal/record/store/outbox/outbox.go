// Package outbox queues control records for the events topic, in the transaction that decided on them.
package outbox

import (
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Announcement is a control record waiting in the outbox.
type Announcement struct {
	ID   int64
	Body []byte
}

// announced counts announcements, so that an id is never used twice.
var announced = store.NewMark[int64]("announced")

// Announce queues a control record for the events topic.
func Announce(tx *store.Tx, record any) error {
	count, err := announced.Get(tx)
	if err != nil {
		return err
	}
	body := string(records.Encode(record))
	if _, err := query.Exec(tx, `INSERT INTO outbox (id, body) VALUES ($1, $2)`, count+1, body); err != nil {
		return err
	}
	return announced.Set(tx, count+1)
}

// Waiting lists the announcements that may not have reached the log, oldest first.
func Waiting(tx *store.Tx) ([]Announcement, error) {
	return query.List(tx, func(a *Announcement) []any { return []any{&a.ID, &a.Body} },
		`SELECT id, body FROM outbox ORDER BY id`)
}

// IsEmpty reports whether every announcement has reached the log.
func IsEmpty(tx *store.Tx) (empty bool, err error) {
	err = query.ScanOne(tx, `SELECT COUNT(*) = 0 FROM outbox`, nil, &empty)
	return empty, err
}

// Delivered removes an announcement that is in the log.
func Delivered(tx *store.Tx, id int64) error {
	_, err := query.Exec(tx, `DELETE FROM outbox WHERE id = $1`, id)
	return err
}
