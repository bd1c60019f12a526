package eventfile

import (
	"context"
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Tally counts records by what became of them.
type Tally struct {
	Rows     int `json:"rows"`
	Accepted int `json:"accepted"`
	Rejected int `json:"rejected"`
}

// Summary accounts for every row.
type Summary struct {
	Tally
	// Skipped rows are totals of those above them.
	Skipped int `json:"skipped"`
	// Errors lists the first rejected rows. Options.Note is told of them all.
	Errors []RowError `json:"errors,omitempty"`
	// Dropped lists the columns that were left out of accepted rows.
	Dropped []admission.DroppedField `json:"dropped_fields,omitempty"`
}

const maxRowErrors = 1000

// RowError is why one row was rejected.
type RowError struct {
	records.Source
	Field  string `json:"field,omitempty"`
	Reason string `json:"reason"`
}

// Failure is an error if any record was rejected.
func (s Tally) Failure() error {
	if s.Rejected > 0 {
		return fmt.Errorf("%d of %d rows were rejected", s.Rejected, s.Rows)
	}
	return nil
}

// ParseKind takes a topic's name for its kind too.
func ParseKind(name string) (event.Kind, error) {
	if kind := topology.KindOf(stream.Topic(name)); kind != "" {
		return kind, nil
	}
	if name != "" && event.Fields(event.Kind(name)) == nil {
		return "", fmt.Errorf("--kind %s is not statement, remark, outcome, exposure, firm, macro, rating or fx", name)
	}
	return event.Kind(name), nil
}

// Encode lets the bank's units be applied exactly once, whether or not the sender was given the mapping.
func (row Row) Encode() []byte {
	if row.InStandardUnits {
		return row.Event.AppendNormalised(nil)
	}
	return row.Event.AppendJSON(nil)
}

// AddTo adds the row to a batch: for its kind's topic, or for the rejects.
func (row Row) AddTo(out *stream.Outgoing) {
	if row.Reject != nil {
		row.Reject.AddTo(out)
		return
	}
	out.Add(topology.TopicIn(out, row.Event.Kind), row.Event.FirmID, row.Encode())
}

// ReadAll visits the rows of some files in turn, and accounts for them as far as it came.
func ReadAll(ctx context.Context, paths []string, options Options, visit func(Row) error) (summary Summary, _ error) {
	options.Dropped = new(admission.Dropped)
	defer func() { summary.Dropped = options.Dropped.Take() }()
	options.Skipped = func(rows int) {
		summary.Rows += rows
		summary.Skipped += rows
	}
	for _, path := range paths {
		err := Read(path, options, func(row Row) error {
			summary.count(row)
			if row.Reject != nil {
				options.Note(row.Reject.String())
			}
			return errors.Join(ctx.Err(), visit(row))
		})
		if err != nil {
			return summary, err
		}
	}
	return summary, nil
}

func (s *Summary) count(row Row) {
	s.Rows++
	if row.Reject == nil {
		s.Accepted++
		return
	}
	s.Rejected++
	if len(s.Errors) < maxRowErrors {
		s.Errors = append(s.Errors, RowError{row.Source, row.Reject.Field, row.Reject.Reason})
	}
}
