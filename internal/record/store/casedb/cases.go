// Package casedb stores the watch list's cases.
package casedb

import (
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
)

// Row is a firm's latest case on the watch list.
type Row struct {
	FirmID   string
	Revision int64
	Body     []byte
}

func caseTargets(c *Row) []any { return []any{&c.FirmID, &c.Revision, &c.Body} }

// Hold makes the transaction the only one that changes cases, until it ends.
func Hold(tx *store.Tx) error { return store.Lock(tx, "watchlist") }

// OfFirms lists the cases of those of some firms that have one.
func OfFirms(tx *store.Tx, firmIDs ...string) ([]Row, error) {
	return query.ListIn(tx, caseTargets, `SELECT firm_id, revision, body FROM watchlist WHERE firm_id IN `, firmIDs)
}

// Since visits the cases that have changed since a revision. Visit must not use the transaction.
func Since(tx *store.Tx, revision int64, visit func(Row) error) error {
	return query.Each(tx, caseTargets, visit,
		`SELECT firm_id, revision, body FROM watchlist WHERE revision > $1`, revision)
}

// Save writes cases under the next revision. The transaction must hold the watch list.
func Save(tx *store.Tx, cases ...Row) error {
	var revision int64
	if err := query.ScanOne(tx, `SELECT COALESCE(MAX(revision), 0) + 1 FROM watchlist`, nil, &revision); err != nil {
		return err
	}
	rows := make([][]any, len(cases))
	for i, c := range cases {
		rows[i] = []any{c.FirmID, revision, string(c.Body)}
	}
	return query.Insert(tx, "watchlist (firm_id, revision, body)",
		"(firm_id) DO UPDATE SET revision = excluded.revision, body = excluded.body", rows)
}

// FileLastAudit files the audit log's newest entry under a firm's cases.
func FileLastAudit(tx *store.Tx, firmID string) error {
	_, err := query.Exec(tx, `INSERT INTO watch_entries (firm_id, audit_sequence)
		VALUES ($1, (SELECT MAX(sequence) FROM audit))`, firmID)
	return err
}

// ShareAudit files the entries about an old id's cases under the id that carries on too.
func ShareAudit(tx *store.Tx, firmID, into string) error {
	_, err := query.Exec(tx, `INSERT INTO watch_entries (firm_id, audit_sequence)
		SELECT CAST($1 AS TEXT), audit_sequence FROM watch_entries WHERE firm_id = $2 ON CONFLICT DO NOTHING`,
		into, firmID)
	return err
}

// Audit lists the audit log's entries about a firm's cases, newest first.
func Audit(tx *store.Tx, firmID string, limit int) ([][]byte, error) {
	return query.List(tx, func(body *[]byte) []any { return []any{body} },
		`SELECT body FROM watch_entries JOIN audit ON sequence = audit_sequence
		WHERE firm_id = $1 ORDER BY audit_sequence DESC LIMIT $2`, firmID, limit)
}
