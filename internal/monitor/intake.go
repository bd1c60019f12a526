package monitor

import (
	"context"
	"errors"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/internal/follow"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
)

// intake copies one partition of what scorers publish into the store.
type intake struct {
	env     follow.Env
	claim   stream.Claim
	entries []store.Entry
	reports store.Reports
	// closed is called once a close is stored.
	closed func()
}

func (in *intake) Handle(ctx context.Context, records []stream.Record) error {
	out := stream.NewOutgoing(in.env.Log)
	for _, record := range records {
		if err := in.take(record.Value); err != nil {
			// Only another program writing to our topics can cause this.
			wire.NewReject(wire.TopicSource(in.claim, record.Offset), record.Key, record.Value, err).AddTo(out)
			in.env.Metrics.Rejects.Add(ctx, 1)
		}
	}
	return out.Flush(ctx)
}

var errStranger = errors.New("not a record that a scorer writes")

func (in *intake) take(record []byte) error {
	if in.claim.Topic != stream.Cohorts {
		entry := store.Entry{Body: record}
		if err := json.Unmarshal(record, &entry); err != nil || entry.FirmID == "" || entry.Sequence < 1 {
			return errors.Join(errStranger, err)
		}
		in.entries = append(in.entries, entry)
		return nil
	}
	switch wire.TypeOf(record) {
	case wire.TypeChunk:
		return appendDated(&in.reports.Chunks, record, func(c wire.Chunk) event.Date { return c.Date })
	case wire.TypeOutcome:
		return appendDated(&in.reports.Outcomes, record, func(o wire.Outcome) event.Date { return o.Date })
	case wire.TypeClose:
		return appendDated(&in.reports.Closes, record, func(c wire.Close) event.Date { return c.Date })
	}
	return errStranger
}

func appendDated[T any](list *[]T, record []byte, date func(T) event.Date) error {
	var item T
	if err := json.Unmarshal(record, &item); err != nil || date(item) == 0 {
		return errors.Join(errStranger, err)
	}
	*list = append(*list, item)
	return nil
}

func (in *intake) Checkpoint() (follow.Checkpoint, error) {
	entries, reports := in.entries, in.reports
	in.entries, in.reports = nil, store.Reports{}
	switch in.claim.Topic {
	case stream.Scores:
		return follow.Checkpoint{Save: func(tx *store.Tx) error { return tx.Record(store.Scores, entries) }}, nil
	case stream.Alerts:
		return follow.Checkpoint{Save: func(tx *store.Tx) error { return tx.Record(store.Alerts, entries) }}, nil
	}
	return follow.Checkpoint{Save: func(tx *store.Tx) error { return tx.SaveReports(reports) }, Saved: in.closed}, nil
}
