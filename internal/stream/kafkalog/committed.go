package kafkalog

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"github.com/varsel-risk/varsel/internal/stream"
)

// committedRecords reads a fetched partition. A broker sends whole batches,
// aborted ones and transaction markers too, and leaves the filtering to its client.
func committedRecords(fetched fetch.ResponsePartition, from int64) (stream.Batch, error) {
	if err := codeError(fetched.ErrorCode); err != nil {
		return stream.Batch{}, err
	}
	f := filter{
		result:   stream.Batch{Next: from, End: fetched.LastStableOffset},
		upcoming: fetched.AbortedTransactions,
		aborting: map[int64]bool{},
	}
	slices.SortFunc(f.upcoming, func(a, b fetch.ResponseTransaction) int { return cmp.Compare(a.FirstOffset, b.FirstOffset) })
	batches, ok := fetched.RecordSet.Records.(*protocol.RecordStream)
	if !ok {
		return f.result, nil
	}
	for _, batch := range batches.Records {
		if err := f.readBatch(batch); err != nil {
			return stream.Batch{}, err
		}
	}
	// Compaction has taken the rest of the batch that holds this offset. The
	// library hides where that batch ends, so only a step of one is safe.
	if f.result.Next == from && from < f.result.End {
		f.result.Next++
	}
	return f.result, nil
}

type filter struct {
	result stream.Batch
	copies arena
	// upcoming lists the aborted transactions not yet reached, in order.
	upcoming []fetch.ResponseTransaction
	// aborting holds the producers that are within an aborted transaction.
	aborting map[int64]bool
}

func (f *filter) readBatch(batch protocol.RecordReader) error {
	switch batch := batch.(type) {
	case *protocol.ControlBatch:
		return f.scan(batch, batch.BaseOffset, func(marker stream.Record) {
			if isAbortMarker(marker.Key) {
				delete(f.aborting, batch.ProducerID)
			}
		})
	case *protocol.RecordBatch:
		return f.scan(batch, batch.BaseOffset, func(record stream.Record) {
			if !batch.Attributes.Transactional() || !f.aborting[batch.ProducerID] {
				f.keep(record)
			}
		})
	default:
		// The formats from before Kafka 0.11 have no transactions.
		return f.scan(batch, 0, f.keep)
	}
}

// scan visits a batch's records, and moves the position past them.
func (f *filter) scan(batch protocol.RecordReader, baseOffset int64, visit func(stream.Record)) error {
	for len(f.upcoming) > 0 && f.upcoming[0].FirstOffset <= baseOffset {
		f.aborting[f.upcoming[0].ProducerID] = true
		f.upcoming = f.upcoming[1:]
	}
	for {
		pooled, err := batch.ReadRecord()
		if errors.Is(err, io.EOF) {
			f.result.Next = max(f.result.Next, baseOffset+1)
			return nil
		}
		if err != nil {
			return err
		}
		key, keyErr := f.copies.take(pooled.Key)
		value, valueErr := f.copies.take(pooled.Value)
		if err := cmp.Or(keyErr, valueErr); err != nil {
			return err
		}
		record := stream.Record{Key: key, Value: value, Offset: pooled.Offset}
		for _, header := range pooled.Headers {
			record.Headers = append(record.Headers, stream.Header(header))
		}
		visit(record)
		f.result.Next = max(f.result.Next, pooled.Offset+1)
	}
}

func (f *filter) keep(record stream.Record) {
	if record.Offset >= f.result.Next {
		f.result.Records = append(f.result.Records, record)
	}
}

// isAbortMarker reads a marker's key: two bytes of version, then two of type, zero for an abort.
func isAbortMarker(key []byte) bool {
	return len(key) >= 4 && key[2] == 0 && key[3] == 0
}
