package backfill

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// sendFacts gives the live scorers the economy, and then each firm as the rehearsal left it. A firm's facts travel
// together, so it is scored once and not at each step of its past.
func (r *run) sendFacts(ctx context.Context) error {
	const step = "Sending the firms' facts"
	out := stream.NewOutgoing(r.Log)
	shared, err := r.sharedFacts()
	if err != nil {
		return err
	}
	for _, record := range historyRecords("", shared) {
		out.AddToAll(stream.Events, records.TypeSharedHistory, record)
		if err := out.FlushIfFull(ctx); err != nil {
			return err
		}
	}
	partitions := r.Log.Partitions(stream.Events)
	for partition := range partitions {
		r.report(step, partition, partitions)
		if err := r.sendPartition(ctx, out, partition); err != nil {
			return err
		}
	}
	return out.Flush(ctx)
}

// sharedFacts gives each macro value an event of its own, so that it is weighed against the live one by itself.
func (r *run) sharedFacts() (facts []event.Event, _ error) {
	for firmID, events := range r.history.ByFirm() {
		if firmID != "" {
			break
		}
		for _, e := range events {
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
	}
	return facts, r.history.Err()
}

func (r *run) sendPartition(ctx context.Context, out *stream.Outgoing, partition int) error {
	firms, err := store.Get(ctx, r.past, func(tx *store.Tx) (*firmstate.Table, error) {
		return firmdb.Partition(tx, partition)
	})
	if err != nil {
		return err
	}
	for id, record := range firms.All() {
		packed, err := firmstate.UnpackFirm(id, record.Data)
		if err != nil {
			return err
		}
		var state firm.State
		if err := state.UnmarshalBinary(packed.State); err != nil {
			return fmt.Errorf("read firm %q: %w", id, err)
		}
		for _, history := range historyRecords(id, state.Facts(id)) {
			out.Add(stream.Events, id, history)
		}
		r.result.Firms++
		if err := out.FlushIfFull(ctx); err != nil {
			return err
		}
	}
	return nil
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
		if size >= mostBytes || i == len(facts)-1 {
			packed = append(packed, encodeHistory(firmID, batch))
			batch, size = nil, 0
		}
	}
	return packed
}

func encodeHistory(firmID string, facts []json.RawMessage) []byte {
	history := records.History{Type: records.TypeHistory, FirmID: firmID, Facts: facts}
	if firmID == "" {
		history.Type = records.TypeSharedHistory
	}
	return records.Encode(history)
}
