// Package admission decides which records become events. Topics, files and the API all pass the same gate.
package admission

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/envelope"
	"github.com/varsel-risk/varsel/internal/stream/schemaregistry"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Gate decides what is let in.
type Gate struct {
	Decoder event.Decoder
	// Today is the wall clock's date. It is nil in a replay, whose dates are its own.
	Today func() event.Date
	// Registry, if set, has the schemas of framed records, and Zone gives their timestamps a day.
	Registry *schemaregistry.Registry
	Zone     *time.Location

	dropped *Dropped
}

// Admit returns the event of a JSON record or a CloudEvent, or why it has none. It never waits.
func (g Gate) Admit(value []byte, fallback event.Kind) (event.Event, error) {
	e, _, err := g.AdmitRecord(context.Background(), &envelope.Opener{}, stream.Record{Value: value}, fallback)
	return e, err
}

// Opener returns an opener for one batch of records.
func (g Gate) Opener() *envelope.Opener { return &envelope.Opener{Registry: g.Registry, Zone: g.Zone} }

// AdmitRecord is Admit for any record of a topic, and waits while the schema registry
// is down. Fields is the JSON that the record held, even if it is no event.
func (g Gate) AdmitRecord(
	ctx context.Context, opener *envelope.Opener, record stream.Record, fallback event.Kind,
) (e event.Event, fields []byte, err error) {
	if g.dropped != nil {
		defer func() { g.dropped.settle(e.Kind, err == nil) }()
	}
	contents, err := opener.Open(ctx, record)
	if err != nil {
		return e, nil, err
	}
	// The topic goes first, since com.bank.firm.defaulted is no firm record.
	e, err = g.Decoder.Decode(contents.JSON, cmp.Or(fallback, contents.Kind))
	if err != nil {
		return e, contents.JSON, err
	}
	if contents.ID != "" && e.ID == e.ContentHash() {
		e.ID = contents.ID
	}
	return e, contents.JSON, g.checkDates(e)
}

// checkDates refuses the future: a fact waits for its date, so a mistyped year
// would be lost without a word. A day allows for time zones.
func (g Gate) checkDates(e event.Event) error {
	if g.Today == nil {
		return nil
	}
	today := g.Today()
	field, date := "known_on", e.KnownOn
	if e.Date() > today+1 {
		field, date = "date", e.Date()
		if e.Kind == event.KindStatement {
			field = "period_end"
		}
	}
	if date > today+1 {
		return &event.Error{Field: field, Reason: fmt.Sprintf("%s is in the future; today is %s", date, today)}
	}
	return nil
}

// Submit places an admitted event on its input topic. Its key keeps a firm's events of one kind in order, as well as
// all macro values and all exchange rates, so that a correction follows what it corrects.
func Submit(out *stream.Outgoing, e event.Event) {
	out.Add(topology.TopicIn(out, e.Kind), e.FirmID, e.AppendNormalised(nil))
}
