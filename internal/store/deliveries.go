package store

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/varsel-risk/varsel/internal/wire"
)

// A delivery's states.
const (
	DeliveryWaiting = "waiting"
	DeliverySent    = "sent"
	DeliveryRefused = "refused"
)

// Delivery is one notice for one receiver.
type Delivery struct {
	Notice wire.Notice
	// Closes is the notice that this one ends, if the receiver has had it.
	Closes *wire.Notice
	// Lasting is true of a notice that holds until another ends it.
	Lasting  bool
	State    string
	Attempts int
	TriedAt  time.Time
	Error    string
}

func (t *Tx) listDeliveries(where string, args ...any) ([]Delivery, error) {
	into := func(target any) fromText { return func(body []byte) error { return json.Unmarshal(body, target) } }
	return list(t, func(d *Delivery) []any {
		return []any{into(&d.Notice), into(&d.Closes), &d.Lasting, &d.State, &d.Attempts, (*instant)(&d.TriedAt), &d.Error}
	}, `SELECT n.body, COALESCE(closed.body, 'null'), d.course = 'lasting', d.state, d.attempts, d.tried_at, d.error
		FROM deliveries d JOIN notices n ON n.sequence = d.sequence LEFT JOIN notices closed ON closed.sequence = d.closes WHERE `+where, args...)
}

// Deliveries lists a receiver's deliveries in one state, oldest first.
func (t *Tx) Deliveries(receiver, state string, limit int) ([]Delivery, error) {
	return t.listDeliveries(`d.receiver = $1 AND d.state = $2 ORDER BY d.sequence LIMIT $3`, receiver, state, limit)
}

// DeliveriesInForce lists what a receiver has been sent and still holds: the lasting, and the rest since a time.
func (t *Tx) DeliveriesInForce(receiver string, since time.Time, after int64, limit int) ([]Delivery, error) {
	return t.listDeliveries(`d.receiver = $1 AND d.state = 'sent' AND d.sequence > $2
		AND (d.course = 'lasting' OR d.course = 'passing' AND d.tried_at > $3) ORDER BY d.sequence LIMIT $4`, receiver, after, millis(since), limit)
}

// CountDeliveries counts a receiver's deliveries in one state.
func (t *Tx) CountDeliveries(receiver, state string) (count int, err error) {
	err = t.scanOne(`SELECT COUNT(*) FROM deliveries WHERE receiver = $1 AND state = $2`, []any{receiver, state}, &count)
	return count, err
}

// Enqueue queues the notices that a receiver wants, and any that ends one that
// it has had. It moves the receiver past them all.
func (t *Tx) Enqueue(receiver string, notices []wire.Notice, wants func(wire.Notice) bool) error {
	var rows [][]any
	flush := func() error {
		err := t.insert("deliveries (receiver, sequence, closes, course, state, attempts, tried_at, error)", "DO NOTHING", rows)
		rows = nil
		return err
	}
	for _, notice := range notices {
		var closes int64
		if notice.Closes != "" {
			if err := flush(); err != nil {
				return err
			}
			err := t.scanOne(`UPDATE deliveries SET course = 'closed' WHERE receiver = $1 AND sequence = (SELECT sequence FROM notices WHERE id = $2) RETURNING sequence`,
				[]any{receiver, notice.Closes}, &closes)
			if err != nil && !errors.Is(err, ErrNotFound) {
				return err
			}
		}
		if closes != 0 || wants(notice) {
			course := "passing"
			if notice.Kind == wire.NoticeFinding {
				course = "lasting"
			}
			rows = append(rows, []any{receiver, notice.Sequence, closes, course, DeliveryWaiting, 0, 0, ""})
		}
	}
	if err := flush(); err != nil || len(notices) == 0 {
		return err
	}
	_, err := t.exec(`UPDATE receivers SET routed = $1 WHERE name = $2 AND routed < $1`, notices[len(notices)-1].Sequence, receiver)
	return err
}

// SaveAttempts stores the State, Attempts, TriedAt and Error of deliveries that were waiting.
func (t *Tx) SaveAttempts(receiver string, deliveries []Delivery) error {
	update, err := t.tx.PrepareContext(t.ctx,
		`UPDATE deliveries SET state = $1, attempts = $2, tried_at = $3, error = $4 WHERE receiver = $5 AND sequence = $6 AND state = 'waiting'`)
	if err != nil {
		return err
	}
	var sent int
	var sentAt time.Time
	for _, d := range deliveries {
		if _, err := update.ExecContext(t.ctx, d.State, d.Attempts, millis(d.TriedAt), d.Error, receiver, d.Notice.Sequence); err != nil {
			return err
		}
		if d.State == DeliverySent {
			sent, sentAt = sent+1, d.TriedAt
		}
	}
	if sent > 0 {
		_, err = t.exec(`UPDATE receivers SET sent = sent + $1, sent_at = $2 WHERE name = $3`, sent, millis(sentAt), receiver)
	}
	return err
}

// RequeueRefused makes a receiver's refused deliveries wait again.
func (t *Tx) RequeueRefused(receiver string) (int, error) {
	count, err := t.exec(`UPDATE deliveries SET state = 'waiting', attempts = 0 WHERE receiver = $1 AND state = 'refused'`, receiver)
	return int(count), err
}

// DropRefused gives up a receiver's refused deliveries.
func (t *Tx) DropRefused(receiver string) (int, error) {
	count, err := t.exec(`DELETE FROM deliveries WHERE receiver = $1 AND state = 'refused'`, receiver)
	return int(count), err
}

// PruneDeliveries forgets what was sent before a time, unless its end is still to be told.
func (t *Tx) PruneDeliveries(receiver string, before time.Time) error {
	_, err := t.exec(`DELETE FROM deliveries WHERE receiver = $1 AND state = 'sent' AND course <> 'lasting' AND tried_at < $2`, receiver, millis(before))
	return err
}
