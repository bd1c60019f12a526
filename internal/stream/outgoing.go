package stream

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

const (
	flushBytes = 2 << 20
	blockBytes = 64 << 10
)

// blocks hold keys and values until they are flushed. Only partitions that are at work then hold any.
var blocks = sync.Pool{New: func() any { return new([blockBytes]byte) }}

// Outgoing gathers copies of records for several topics and partitions, to be
// appended together. It is not safe for concurrent use.
type Outgoing struct {
	// Headers go on each record that Add takes, for as long as they are set.
	Headers []Header

	log    Log
	topics []gathered
	bytes  int
	blocks []*[blockBytes]byte
	free   []byte
}

// gathered holds a topic's records by partition.
type gathered struct {
	topic      Topic
	count      int
	partitions [][]Record
}

// NewOutgoing returns an empty Outgoing that appends to log.
func NewOutgoing(log Log) *Outgoing { return &Outgoing{log: log} }

// Has reports whether the log has a topic.
func (o *Outgoing) Has(topic Topic) bool { return o.log.Partitions(topic) > 0 }

// Add places a record by its key, as Kafka's Java client would.
func (o *Outgoing) Add(topic Topic, key string, value []byte) {
	to, record := o.of(topic), Record{Key: append(o.room(len(key)), key...), Value: o.clone(value), Headers: o.Headers}
	o.place(to, Place(key, max(to.count, 1)), record)
}

// PartitionOf returns the partition in which Add would place a key.
func (o *Outgoing) PartitionOf(topic Topic, key string) int {
	return Place(key, max(o.of(topic).count, 1))
}

// AddTo places a record in one partition.
func (o *Outgoing) AddTo(topic Topic, partition int, record Record) {
	record.Key, record.Value = o.clone(record.Key), o.clone(record.Value)
	o.place(o.of(topic), partition, record)
}

// AddToAll places a record in every partition of a topic.
func (o *Outgoing) AddToAll(topic Topic, key string, value []byte) {
	for partition := range o.log.Partitions(topic) {
		o.AddTo(topic, partition, Record{Key: []byte(key), Value: value})
	}
}

func (o *Outgoing) of(topic Topic) *gathered {
	for i := range o.topics {
		if o.topics[i].topic == topic {
			return &o.topics[i]
		}
	}
	o.topics = append(o.topics, gathered{topic: topic, count: o.log.Partitions(topic)})
	return &o.topics[len(o.topics)-1]
}

func (o *Outgoing) place(to *gathered, partition int, record Record) {
	if beyond := partition + 1 - len(to.partitions); beyond > 0 {
		to.partitions = append(to.partitions, make([][]Record, beyond)...)
	}
	to.partitions[partition] = append(to.partitions[partition], record)
	o.bytes += len(record.Key) + len(record.Value)
}

func (o *Outgoing) clone(field []byte) []byte {
	if field == nil {
		return nil
	}
	return append(o.room(len(field)), field...)
}

// room returns an empty slice that can grow to a size.
func (o *Outgoing) room(size int) []byte {
	if size > blockBytes/4 {
		return make([]byte, 0, size)
	}
	if size >= len(o.free) {
		block := blocks.Get().(*[blockBytes]byte)
		o.blocks, o.free = append(o.blocks, block), block[:]
	}
	room := o.free[:0:size]
	o.free = o.free[size:]
	return room
}

// Full reports that enough has gathered to be worth flushing before adding more.
func (o *Outgoing) Full() bool { return o.bytes >= flushBytes }

// FlushIfFull keeps what waits bounded, for a caller that adds records in a loop.
func (o *Outgoing) FlushIfFull(ctx context.Context) error {
	if !o.Full() {
		return nil
	}
	return o.Flush(ctx)
}

// Flush returns once everything gathered is durable.
func (o *Outgoing) Flush(ctx context.Context) error {
	if len(o.topics) == 0 {
		return nil
	}
	defer o.empty()
	group, ctx := errgroup.WithContext(ctx)
	for _, to := range o.topics {
		for partition, records := range to.partitions {
			if len(records) == 0 {
				continue
			}
			group.Go(func() error {
				if err := o.log.Append(ctx, to.topic, partition, records); err != nil {
					return fmt.Errorf("append to %s[%d]: %w", to.topic, partition, err)
				}
				return nil
			})
		}
	}
	return group.Wait()
}

func (o *Outgoing) empty() {
	for _, to := range o.topics {
		for partition, records := range to.partitions {
			to.partitions[partition] = slices.Delete(records, 0, len(records))
		}
	}
	for _, block := range o.blocks {
		blocks.Put(block)
	}
	o.blocks, o.free, o.bytes = slices.Delete(o.blocks, 0, len(o.blocks)), nil, 0
}
