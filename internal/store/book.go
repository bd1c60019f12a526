package store

import (
	"cmp"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// BookRow is as much of a firm as lists and totals need.
type BookRow struct {
	FirmID       string      `json:"-"`
	Name         string      `json:"name,omitempty"`
	Sector       string      `json:"sector,omitempty"`
	Region       string      `json:"region,omitempty"`
	GroupID      string      `json:"group_id,omitempty"`
	RegisteredOn event.Date  `json:"registered_on,omitempty"`
	Status       firm.Status `json:"status"`
	// PD means nothing without a Grade, which is the published one.
	PD    float64    `json:"pd,omitempty"`
	Grade string     `json:"grade,omitempty"`
	Loans []BookLoan `json:"loans,omitempty"`
}

// BookLoan is a loan's latest balance.
type BookLoan struct {
	Lender  string   `json:"lender,omitempty"`
	Drawn   float64  `json:"drawn"`
	Undrawn *float64 `json:"undrawn,omitempty"`
	LGD     *float64 `json:"lgd,omitempty"`
}

// Balance returns the loan as an event has it, but for its id and date.
func (l BookLoan) Balance() event.Exposure {
	return event.Exposure{Lender: l.Lender, Drawn: l.Drawn, Undrawn: l.Undrawn, LGD: l.LGD}
}

// Grade is the firm's grade as published, or empty if it has no PD.
func (f *Firm) Grade() string { return cmp.Or(f.PublishedGrade, f.Rating.Grade) }

// BookRow sums up the firm, whose facts these are, on a day. One that has exited has no loans.
func (f *Firm) BookRow(facts *firm.State, on event.Date) BookRow {
	d := facts.Details(on)
	row := BookRow{
		FirmID: f.ID, Name: d.Name, Sector: d.Sector, Region: d.Region, GroupID: d.GroupID, RegisteredOn: d.RegisteredOn,
		Status: facts.Status(on), PD: f.Rating.PD, Grade: f.Grade(),
	}
	if row.Status != firm.Exited {
		for _, loan := range facts.Loans(on) {
			row.Loans = append(row.Loans, BookLoan{loan.Lender, loan.Drawn, loan.Undrawn, loan.LGD})
		}
	}
	return row
}

// Segment says where in the book the firm belongs.
func (r BookRow) Segment() wire.Segment {
	segment := wire.Segment{Sector: r.Sector, Region: r.Region, GroupID: r.GroupID}
	for _, loan := range r.Loans {
		if loan.Lender != "" && !slices.Contains(segment.Lenders, loan.Lender) {
			segment.Lenders = append(segment.Lenders, loan.Lender)
		}
	}
	slices.Sort(segment.Lenders)
	return segment
}

// SaveBook writes a partition's changed rows under its next revision.
func (t *Tx) SaveBook(partition int, changed []BookRow) error {
	if len(changed) == 0 {
		return nil
	}
	var revision int64
	err := t.scanOne(`INSERT INTO book_revisions (part, revision) VALUES ($1, 1)
		ON CONFLICT (part) DO UPDATE SET revision = book_revisions.revision + 1 RETURNING revision`, []any{partition}, &revision)
	if err != nil {
		return err
	}
	rows := make([][]any, len(changed))
	for i := range changed {
		rows[i] = []any{changed[i].FirmID, partition, revision, string(wire.Encode(&changed[i]))}
	}
	return t.insert("book (firm_id, part, revision, body)", "(firm_id) DO UPDATE SET revision = excluded.revision, body = excluded.body", rows)
}

// BookRevision is how far one partition of the book has come.
type BookRevision struct {
	Partition int
	Revision  int64
}

// BookRevisions lists each partition's revision.
func (t *Tx) BookRevisions() ([]BookRevision, error) {
	return list(t, func(r *BookRevision) []any { return []any{&r.Partition, &r.Revision} }, `SELECT part, revision FROM book_revisions ORDER BY part`)
}

// BookSince visits the rows of a partition that have changed since a revision. Visit must not use the transaction.
func (t *Tx) BookSince(seen BookRevision, visit func(BookRow) error) error {
	return each(t, func(r *BookRow) []any {
		return []any{&r.FirmID, fromText(func(body []byte) error { return json.Unmarshal(body, r) })}
	}, visit, `SELECT firm_id, body FROM book WHERE part = $1 AND revision > $2`, seen.Partition, seen.Revision)
}

// EachFirm visits every firm in order of id. Visit must not use the transaction.
func (t *Tx) EachFirm(visit func(Firm) error) error {
	query := "SELECT " + firmColumns + " FROM firms ORDER BY firm_id"
	if t.postgres {
		query += ` COLLATE "C"`
	}
	return each(t, firmTargets, visit, query)
}

// LatestState returns the state that a service last checkpointed in a topic's first partition, or nothing.
func (t *Tx) LatestState(service string) ([]byte, error) {
	states, err := list(t, func(state *[]byte) []any { return []any{state} },
		`SELECT state FROM positions WHERE service = $1 AND state IS NOT NULL ORDER BY part LIMIT 1`, service)
	if len(states) == 0 {
		return nil, err
	}
	return states[0], err
}
