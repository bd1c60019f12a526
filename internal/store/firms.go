package store

import (
	"encoding/json"
	"strings"
	"unicode/utf8"

	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Firm is a scorer's checkpoint of one firm.
type Firm struct {
	ID                           string
	ScoreSequence, AlertSequence int64
	// Status and Rating are those of the last score, if there is one.
	Status firm.Status
	Rating wire.Rating
	// PublishedGrade is the last score's grade, which an override may have set.
	PublishedGrade string
	// Warned is what the warning rules remember, as JSON.
	Warned string
	// Override is the latest one, whether or not it still holds.
	Override *wire.Override
	State    []byte
}

const firmColumns = "firm_id, score_sequence, alert_sequence, status, pd, grade, model_version, override, state, published_grade, warned"

func firmTargets(f *Firm) []any {
	override := fromText(func(body []byte) error { return json.Unmarshal(body, &f.Override) })
	return []any{
		&f.ID, &f.ScoreSequence, &f.AlertSequence, &f.Status, &f.Rating.PD, &f.Rating.Grade, &f.Rating.ModelVersion,
		override, &f.State, &f.PublishedGrade, &f.Warned,
	}
}

// SaveFirms writes a partition's changed firms.
func (t *Tx) SaveFirms(partition int, firms []Firm) error {
	rows := make([][]any, len(firms))
	for i, f := range firms {
		rows[i] = []any{
			f.ID, f.ScoreSequence, f.AlertSequence, string(f.Status), f.Rating.PD, f.Rating.Grade, f.Rating.ModelVersion,
			string(wire.Encode(f.Override)), f.State, f.PublishedGrade, f.Warned, partition,
		}
	}
	return t.insert("firms ("+firmColumns+", part)", `(firm_id) DO UPDATE SET
		score_sequence = excluded.score_sequence, alert_sequence = excluded.alert_sequence, status = excluded.status,
		pd = excluded.pd, grade = excluded.grade, model_version = excluded.model_version,
		override = excluded.override, state = excluded.state, published_grade = excluded.published_grade, warned = excluded.warned`, rows)
}

// Firms lists a partition's firms.
func (t *Tx) Firms(partition int) ([]Firm, error) {
	return list(t, firmTargets, "SELECT "+firmColumns+" FROM firms WHERE part = $1", partition)
}

// CanBeID is false for text that no firm has as its id, and that PostgreSQL would refuse.
func CanBeID(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }

// Firm returns one firm, or ErrNotFound.
func (t *Tx) Firm(id string) (Firm, error) {
	var f Firm
	if !CanBeID(id) {
		return f, ErrNotFound
	}
	err := t.scanOne("SELECT "+firmColumns+" FROM firms WHERE firm_id = $1", []any{id}, firmTargets(&f)...)
	return f, err
}

// Ledger is a table of records that each firm numbers in sequence.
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

// Record adds entries to a ledger, dropping repeats.
func (t *Tx) Record(ledger Ledger, entries []Entry) error {
	rows := make([][]any, len(entries))
	for i, e := range entries {
		rows[i] = []any{e.FirmID, e.Sequence, e.Date.String(), string(e.Body)}
	}
	return t.insert(string(ledger)+" (firm_id, sequence, date, body)", "DO NOTHING", rows)
}

// History returns a firm's latest entries in a ledger, newest first.
func (t *Tx) History(ledger Ledger, firmID string, limit int) ([]json.RawMessage, error) {
	return listBodies[json.RawMessage](t, "SELECT body FROM "+string(ledger)+" WHERE firm_id = $1 ORDER BY sequence DESC LIMIT $2", firmID, limit)
}

// ScoreOn returns a firm's last score dated on or before a day, as it was published, or ErrNotFound.
func (t *Tx) ScoreOn(firmID string, day event.Date) (score []byte, err error) {
	err = t.scanOne(`SELECT body FROM scores WHERE firm_id = $1 AND date <= $2 ORDER BY sequence DESC LIMIT 1`, []any{firmID, day.String()}, &score)
	return score, err
}

// AlertsBetween returns the newest alerts dated after one day and up to another.
func (t *Tx) AlertsBetween(after, through event.Date, limit int) ([]wire.Alert, error) {
	return listBodies[wire.Alert](t, `SELECT body FROM alerts WHERE date > $1 AND date <= $2
		ORDER BY date DESC, firm_id, sequence DESC LIMIT $3`, after.String(), through.String(), limit)
}

// Count returns the number of entries in a ledger.
func (t *Tx) Count(ledger Ledger) (count int, err error) {
	err = t.scanOne("SELECT COUNT(*) FROM "+string(ledger), nil, &count)
	return count, err
}
