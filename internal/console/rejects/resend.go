package rejects

import (
	"context"
	"fmt"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/envelope"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Sender sends corrected records, and takes their rejects off the list.
type Sender struct {
	// Audit, if set, is told of each batch before it is sent, so none goes unrecorded.
	Audit func(context.Context, []Settled) error

	batch           []Settled
	gate            admission.Gate
	dropped         *admission.Dropped
	opener          *envelope.Opener
	events, settled *stream.Outgoing
}

// Settled names a reject, and the event that takes its place if one does.
type Settled struct {
	ID      string `json:"id"`
	EventID string `json:"event_id,omitempty"`
}

// mostSettled bounds a batch, and so an entry in the audit log.
const mostSettled = 1000

// NewSender returns a sender with nothing to send.
func NewSender(log stream.Log, gate admission.Gate) *Sender {
	dropped := new(admission.Dropped)
	return &Sender{
		gate: gate.Counting(dropped), dropped: dropped, opener: gate.Opener(),
		events: stream.NewOutgoing(log), settled: stream.NewOutgoing(log),
	}
}

// Dropped lists the fields that Check has left out of events since the last call.
func (s *Sender) Dropped() []admission.DroppedField { return s.dropped.Take() }

// Dialect returns the bank's own names, or nil.
func (s *Sender) Dialect() event.Dialect { return s.gate.Decoder.Dialect }

// Check returns a draft's event under today's settings, or why it still has none.
func (s *Sender) Check(ctx context.Context, d Draft) (event.Event, error) {
	e, _, err := s.gate.AdmitRecord(ctx, s.opener, stream.Record{Value: d.value()}, d.Kind)
	if err != nil && d.Record.Kind() == '"' {
		err = fmt.Errorf("%w; export it, and write its record out as an object", err)
	}
	return e, err
}

// Send puts an event in a reject's place.
func (s *Sender) Send(ctx context.Context, rejectID string, e event.Event) error {
	admission.Submit(s.events, e)
	return s.settle(ctx, Settled{rejectID, e.ID})
}

// Dismiss takes a reject off the list.
func (s *Sender) Dismiss(ctx context.Context, rejectID string) error {
	return s.settle(ctx, Settled{ID: rejectID})
}

func (s *Sender) settle(ctx context.Context, settled Settled) error {
	records.Settle(s.settled, settled.ID)
	s.batch = append(s.batch, settled)
	if s.events.Full() || len(s.batch) >= mostSettled {
		return s.Flush(ctx)
	}
	return nil
}

// Flush stores the events first, so that a crash can leave a reject listed but never lose it.
func (s *Sender) Flush(ctx context.Context) error {
	if s.Audit != nil && len(s.batch) > 0 {
		if err := s.Audit(ctx, s.batch); err != nil {
			return fmt.Errorf("write the audit log: %w", err)
		}
	}
	s.batch = nil
	if err := s.events.Flush(ctx); err != nil {
		return err
	}
	return s.settled.Flush(ctx)
}
