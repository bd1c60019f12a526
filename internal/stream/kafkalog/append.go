package kafkalog

import (
	"context"
	"fmt"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"

	"github.com/varsel-risk/varsel/internal/stream"
)

// recordOverhead bounds the lengths, offset and timestamp that go with a record.
const recordOverhead = 24

// Append returns once every in-sync replica has the records. An append that
// fails or is cancelled may leave its first records behind, but never a gap.
func (l *Log) Append(ctx context.Context, topic stream.Topic, index int, records []stream.Record) error {
	p, err := l.find(topic, index)
	if err != nil {
		return err
	}
	batches, err := splitBatches(records)
	if err != nil {
		return fmt.Errorf("write %s: %w", p, err)
	}
	select {
	case p.writing <- struct{}{}:
	case <-ctx.Done():
		return fmt.Errorf("write %s: %w", p, ctx.Err())
	}
	// A request that was sent can't be called back. It keeps the partition's
	// token after a cancellation, so that the next append can't overtake it.
	outcome := make(chan error, 1)
	go func() {
		defer func() { <-p.writing }()
		outcome <- l.produceInOrder(ctx, p, batches...)
	}()
	select {
	case err := <-outcome:
		return err
	case <-ctx.Done():
		return fmt.Errorf("write %s: %w", p, ctx.Err())
	}
}

// splitBatches cuts records into batches that a broker takes by default. They
// are copies, since a request may be read from after Append has returned.
func splitBatches(records []stream.Record) ([][]stream.Record, error) {
	var batches [][]stream.Record
	var copies arena
	room := 0
	for _, record := range records {
		size := len(record.Key) + len(record.Value)
		if size > stream.MaxRecordBytes {
			return nil, fmt.Errorf("%w: %d bytes, and the limit is %d", stream.ErrRecordTooLarge, size, stream.MaxRecordBytes)
		}
		if size+recordOverhead > room {
			batches, room = append(batches, nil), stream.MaxRecordBytes
		}
		room -= size + recordOverhead
		last := &batches[len(batches)-1]
		*last = append(*last, stream.Record{Key: copies.clone(record.Key), Value: copies.clone(record.Value)})
	}
	return batches, nil
}

// produceInOrder halves a batch that a topic with a lower limit refuses.
func (l *Log) produceInOrder(ctx context.Context, p *partition, batches ...[]stream.Record) error {
	for _, batch := range batches {
		err := l.retry(ctx, "write "+p.String(), func() error { return l.produce(context.WithoutCancel(ctx), p, batch) })
		if isAny(err, kafka.MessageSizeTooLarge, kafka.RecordListTooLarge) {
			if len(batch) == 1 {
				return fmt.Errorf("%w for the topic: raise its max.message.bytes to 1048588: %w", stream.ErrRecordTooLarge, err)
			}
			err = l.produceInOrder(ctx, p, batch[:len(batch)/2], batch[len(batch)/2:])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *Log) produce(ctx context.Context, p *partition, batch []stream.Record) error {
	records := make([]protocol.Record, len(batch))
	for i, record := range batch {
		records[i] = protocol.Record{Key: protocol.NewBytes(record.Key), Value: protocol.NewBytes(record.Value)}
	}
	response, err := roundTrip[*produce.Response](ctx, l, &produce.Request{
		Acks:    int16(kafka.RequireAll),
		Timeout: int32(brokerTimeout.Milliseconds()),
		Topics: []produce.RequestTopic{{Topic: p.topic, Partitions: []produce.RequestPartition{{
			Partition: p.index,
			RecordSet: protocol.RecordSet{Attributes: protocol.Snappy, Records: protocol.NewRecordReader(records...)},
		}}}},
	})
	if err != nil {
		return err
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return errPartitionOmitted
	}
	result := response.Topics[0].Partitions[0]
	return explained(codeError(result.ErrorCode), result.ErrorMessage)
}
