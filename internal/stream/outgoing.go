package stream

import (
	"context"
	"fmt"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"
)

type destination struct {
	topic     Topic
	partition int
}

// Outgoing gathers records for several topics and partitions, to be appended
// together. It is not safe for concurrent use.
type Outgoing struct {
	log     Log
	records map[destination][]Record
	bytes   int
	indexes []int
}

// NewOutgoing returns an empty Outgoing that appends to log.
func NewOutgoing(log Log) *Outgoing {
	return &Outgoing{log: log, records: map[destination][]Record{}}
}

// Add places a record by its key, as Kafka's Java client would.
func (o *Outgoing) Add(topic Topic, key string, value []byte) {
	record := Record{Key: []byte(key), Value: value}
	o.AddTo(topic, o.PartitionOf(topic, record.Key), record)
}

// PartitionOf returns the partition that Add chooses for a key.
func (o *Outgoing) PartitionOf(topic Topic, key []byte) int {
	count := o.log.Partitions(topic)
	for len(o.indexes) < count {
		o.indexes = append(o.indexes, len(o.indexes))
	}
	return kafka.Murmur2Balancer{Consistent: true}.Balance(kafka.Message{Key: key}, o.indexes[:count]...)
}

// AddTo places a record in one partition.
func (o *Outgoing) AddTo(topic Topic, partition int, record Record) {
	to := destination{topic, partition}
	o.records[to] = append(o.records[to], record)
	o.bytes += len(record.Key) + len(record.Value)
}

// AddToAll places a record in every partition of a topic.
func (o *Outgoing) AddToAll(topic Topic, key string, value []byte) {
	for partition := range o.log.Partitions(topic) {
		o.AddTo(topic, partition, Record{Key: []byte(key), Value: value})
	}
}

// Full reports that enough has gathered to be worth flushing before adding more.
func (o *Outgoing) Full() bool { return o.bytes >= 8<<20 }

// Flush returns once everything gathered is durable.
func (o *Outgoing) Flush(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for to, records := range o.records {
		group.Go(func() error {
			if err := o.log.Append(ctx, to.topic, to.partition, records); err != nil {
				return fmt.Errorf("append to %s[%d]: %w", to.topic, to.partition, err)
			}
			return nil
		})
	}
	clear(o.records)
	o.bytes = 0
	return group.Wait()
}
