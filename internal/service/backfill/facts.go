package backfill

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// sendFacts gives the live scorers the economy, and then each firm's facts that still matter. A firm's facts travel
// together, so it is scored once and not at each step of its past.
func (r *run) sendFacts(ctx context.Context) error {
	out := stream.NewOutgoing(r.Log)
	// Old ids go last, so that those that carry on have their own facts when they take over.
	oldIDs := map[string][]event.Event{}
	sent := 0
	for id, events := range r.history.ByFirm() {
		r.report("Sending the firms' facts", sent, r.history.Events())
		sent += len(events)
		if id == "" {
			for _, record := range historyRecords("", oneSeriesEach(events)) {
				out.AddToAll(stream.Events, records.TypeSharedHistory, record)
			}
			continue
		}
		r.result.Firms++
		var state firm.State
		for _, e := range events {
			state.Add(e, max(e.KnownOn, r.history.Start))
		}
		if state.Details(r.closed+1).MergedInto != "" {
			oldIDs[id] = state.Facts(id)
		} else if err := sendFirm(ctx, out, id, state.Facts(id)); err != nil {
			return err
		}
	}
	if err := errors.Join(r.history.Err(), out.Flush(ctx)); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(oldIDs)) {
		if err := sendFirm(ctx, out, id, oldIDs[id]); err != nil {
			return err
		}
	}
	return out.Flush(ctx)
}

func sendFirm(ctx context.Context, out *stream.Outgoing, id string, facts []event.Event) error {
	for _, record := range historyRecords(id, facts) {
		out.Add(stream.Events, id, record)
	}
	return out.FlushIfFull(ctx)
}

// oneSeriesEach gives each macro value an event of its own, so that it is weighed against the live one by itself.
func oneSeriesEach(shared []event.Event) (facts []event.Event) {
	for _, e := range shared {
		macro := e.Macro
		if macro == nil {
			facts = append(facts, e)
			continue
		}
		for i := range macro.Series {
			e.Macro = &event.Macro{Date: macro.Date, Series: macro.Series[i : i+1]}
			facts = append(facts, e)
		}
	}
	return facts
}

// historyRecords packs facts into as few records as will hold them.
func historyRecords(firmID string, facts []event.Event) (packed [][]byte) {
	const mostBytes = stream.MaxRecordBytes / 2
	var batch []json.RawMessage
	size := 0
	for i, e := range facts {
		fact := e.AppendJSON(nil)
		batch = append(batch, fact)
		size += len(fact)
		more := i < len(facts)-1
		if size >= mostBytes || !more {
			packed = append(packed, encodeHistory(firmID, batch, more))
			batch, size = nil, 0
		}
	}
	return packed
}

func encodeHistory(firmID string, facts []json.RawMessage, more bool) []byte {
	history := records.History{Type: records.TypeHistory, FirmID: firmID, Facts: facts, More: more}
	if firmID == "" {
		history.Type = records.TypeSharedHistory
	}
	return records.Encode(history)
}
