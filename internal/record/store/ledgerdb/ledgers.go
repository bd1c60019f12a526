// Package ledgerdb stores what scorers publish about each firm: scores, alerts, and trouble in its group.
//
// An alert is a row. Scores are too many for that, and are kept in blocks (block.go), which a [Recorder] writes and
// history.go reads. The rows that the first release wrote for scores are read beside them.
package ledgerdb

import (
	"encoding/json"
	"math"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Ledger is a kind of record that each firm numbers in sequence.
type Ledger string

// The ledgers.
const (
	Scores Ledger = "scores"
	Alerts Ledger = "alerts"
)

// Entry is a score or an alert, kept byte for byte as it was published.
type Entry struct {
	FirmID   string     `json:"firm_id"`
	Sequence int64      `json:"sequence"`
	Date     event.Date `json:"date"`
	Body     []byte     `json:"-"`
}

// History returns a firm's latest entries in a ledger, newest first.
func History(tx *store.Tx, ledger Ledger, firmID string, limit int) ([]json.RawMessage, error) {
	entries, err := HistoryBefore(tx, ledger, firmID, math.MaxInt64, limit)
	bodies := make([]json.RawMessage, len(entries))
	for i, e := range entries {
		bodies[i] = e.Body
	}
	return bodies, err
}

// AlertsBetween returns the newest alerts dated after one day and up to another.
func AlertsBetween(tx *store.Tx, after, through event.Date, limit int) ([]records.Alert, error) {
	return query.ListBodies[records.Alert](tx, `SELECT body FROM alerts WHERE date > $1 AND date <= $2
		ORDER BY date DESC, firm_id, sequence DESC LIMIT $3`, after.String(), through.String(), limit)
}

// Count returns the number of entries in a ledger.
func Count(tx *store.Tx, ledger Ledger) (count int, err error) {
	statement := `SELECT COUNT(*) FROM alerts`
	if ledger == Scores {
		statement = `SELECT (SELECT COUNT(*) FROM scores) + (SELECT COALESCE(SUM(held), 0) FROM score_blocks)`
	}
	err = query.ScanOne(tx, statement, nil, &count)
	return count, err
}

// HistoryBefore returns a firm's entries in a ledger before a sequence number, newest first.
func HistoryBefore(tx *store.Tx, ledger Ledger, firmID string, sequence int64, limit int) ([]Entry, error) {
	if ledger == Scores {
		return search{firmID: firmID, before: sequence, through: endOfTime, limit: limit}.run(tx)
	}
	return query.List(tx, entryTargets, `SELECT firm_id, sequence, date, body FROM alerts
		WHERE firm_id = $1 AND sequence < $2 ORDER BY sequence DESC LIMIT $3`, firmID, sequence, limit)
}

// AlertsBefore returns all firms' alerts from the latest date back, after a given one in that order.
func AlertsBefore(tx *store.Tx, last Entry, limit int) ([]Entry, error) {
	return query.List(tx, entryTargets,
		`SELECT firm_id, sequence, date, body FROM alerts WHERE (date, firm_id, sequence) < ($1, $2, $3)
		ORDER BY date DESC, firm_id DESC, sequence DESC LIMIT $4`,
		last.Date.String(), last.FirmID, last.Sequence, limit)
}

func entryTargets(e *Entry) []any {
	return []any{&e.FirmID, &e.Sequence, query.FromText(e.Date.UnmarshalText), &e.Body}
}
