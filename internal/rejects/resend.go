package rejects

import (
	"context"
	"fmt"

	"github.com/varsel-risk/varsel/internal/envelope"
	"github.com/varsel-risk/varsel/internal/ingestor"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Sender sends corrected records, and takes their rejects off the list.
type Sender struct {
	gate            ingestor.Gate
	opener          *envelope.Opener
	events, settled *stream.Outgoing
}

// NewSender returns a sender with nothing to send.
func NewSender(log stream.Log, gate ingestor.Gate) *Sender {
	return &Sender{gate: gate, opener: gate.Opener(), events: stream.NewOutgoing(log), settled: stream.NewOutgoing(log)}
}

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
	ingestor.Submit(s.events, e)
	return s.Dismiss(ctx, rejectID)
}

// Dismiss takes a reject off the list.
func (s *Sender) Dismiss(ctx context.Context, rejectID string) error {
	if wire.Settle(s.settled, rejectID); s.events.Full() || s.settled.Full() {
		return s.Flush(ctx)
	}
	return nil
}

// Flush stores the events first, so that a crash can leave a reject listed but never lose it.
func (s *Sender) Flush(ctx context.Context) error {
	if err := s.events.Flush(ctx); err != nil {
		return err
	}
	return s.settled.Flush(ctx)
}
