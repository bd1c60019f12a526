package receipt

import (
	"context"

	"github.com/varsel-risk/varsel/internal/base/packed"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// economyShard stands beside the firms' shards, for macro values and exchange rates.
const economyShard = firmstate.Shards

func shardOf(firmID string) int {
	if firmID == "" {
		return economyShard
	}
	return firmstate.ShardOf(firmID)
}

// Batch holds the valid rows of one send, which must be compared before the services can take them in.
// Its memory is bounded, however many they are.
type Batch struct {
	rows  *spool
	count int
	files []string
	// partitions marks those of the events topic that the rows will reach.
	partitions []bool
	in         Installation
	buffer     []byte
	// fault is why the batch takes no more rows.
	fault error
}

// row is an event on its way, with where it came from.
type row struct {
	// place counts the rows before it, and file is a place in Batch.files.
	place, file, line int
	kind              event.Kind
	firmID            string
	record            []byte
}

func (r row) pack(dst []byte) []byte {
	dst = packed.AppendNumber(packed.AppendNumber(packed.AppendNumber(dst, r.place), r.file), r.line)
	return append(packed.AppendText(packed.AppendText(dst, string(r.kind)), r.firmID), r.record...)
}

func unpackRow(entry []byte) row {
	from := packed.Reader{Rest: entry}
	r := row{place: int(from.Number()), file: int(from.Number()), line: int(from.Number())}
	r.kind, r.firmID = event.Kind(from.Field()), string(from.Field())
	r.record = from.Rest
	return r
}

// NewBatch returns an empty batch. For an installation without a store, it holds and compares nothing.
func NewBatch(in Installation) *Batch {
	in.Gate.Decoder.OnIgnored = nil // whoever read the rows has heard of those fields
	b := &Batch{rows: newSpool(heldBytes), in: in}
	if b.isHolding() {
		b.partitions = make([]bool, in.Log.Partitions(stream.Events))
	}
	return b
}

func (b *Batch) isHolding() bool { return b.in.Store != nil && b.fault == nil }

// Add takes an event, and the record that stands for it on its topic.
func (b *Batch) Add(source records.Source, e event.Event, record []byte) {
	if !b.isHolding() {
		return
	}
	if len(b.files) == 0 || b.files[len(b.files)-1] != source.File {
		b.files = append(b.files, source.File)
	}
	if e.FirmID == "" {
		b.partitions[0] = true // every partition has the same economy
	} else {
		b.partitions[stream.Place(e.FirmID, len(b.partitions))] = true
	}
	r := row{
		place: b.count, file: len(b.files) - 1, line: source.Line, kind: e.Kind, firmID: e.FirmID, record: record,
	}
	b.buffer = r.pack(b.buffer[:0])
	b.count++
	b.fault = b.rows.add(shardOf(e.FirmID), b.buffer)
}

// send hands the rows over in their order, and leaves the last of them to be flushed.
func (b *Batch) send(ctx context.Context, out *stream.Outgoing) error {
	return b.rows.each(func(entry []byte) error {
		r := unpackRow(entry)
		out.Add(topology.TopicIn(out, r.kind), r.firmID, r.record)
		return out.FlushIfFull(ctx)
	})
}

// Close removes the batch's temporary file, if it needed one.
func (b *Batch) Close() error { return b.rows.close() }
