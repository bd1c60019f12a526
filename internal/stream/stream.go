package stream

import (
	"context"
	"errors"
)

// Topic is a topic's name without the installation's prefix.
type Topic string

// The input topics, which banks write, and the topics that Varsel writes.
const (
	Statements Topic = "statements"
	Remarks    Topic = "remarks"
	Outcomes   Topic = "outcomes"
	Exposures  Topic = "exposures"
	Firms      Topic = "firms"
	Macro      Topic = "macro"
	Ratings    Topic = "ratings"
	FX         Topic = "fx"

	Events  Topic = "events"
	Scores  Topic = "scores"
	Alerts  Topic = "alerts"
	Cohorts Topic = "cohorts"
	Rejects Topic = "rejects"
	// Findings carries the notices about the model.
	Findings Topic = "findings"
)

// Inputs lists the topics that banks write.
func Inputs() []Topic {
	return []Topic{Statements, Remarks, Outcomes, Exposures, Firms, Macro, Ratings, FX}
}

// Optional is true of an input topic that an installation may lack, since the first release had none.
// A log has no partitions of a topic that it lacks.
func (t Topic) Optional() bool { return t == Ratings || t == FX }

// Topics lists every topic.
func Topics() []Topic {
	return append(Inputs(), Events, Scores, Alerts, Cohorts, Rejects, Findings)
}

// Oldest stands for the first offset that a partition still holds.
const Oldest int64 = -1

// MaxRecordBytes bounds a record's Size. It stays below
// Kafka's default limit on a batch.
const MaxRecordBytes = 1_000_000

var (
	// ErrOffsetOutOfRange means that the log no longer holds, or never held,
	// the offset asked for. Reading on would skip records.
	ErrOffsetOutOfRange = errors.New("offset out of range")
	// ErrRecordTooLarge means that a record exceeds MaxRecordBytes.
	ErrRecordTooLarge = errors.New("record too large")
)

// Batch is the result of one Read.
type Batch struct {
	Records []Record
	// Next is the offset to read from next. Offsets have gaps, so it can move
	// on even when Records is empty. It is never Oldest.
	Next int64
	// End is the partition's end when the batch was read.
	End int64
}

// Claim is a group member's turn at one partition.
type Claim struct {
	Topic     Topic
	Partition int
	// Report tells lag tools how far the member has come. It doesn't block and
	// may be lost: the position that counts is the member's own checkpoint.
	Report func(next int64)
}

// Log is a set of partitioned, durable, ordered topics. It is safe for
// concurrent use. Passing faults are retried until the context ends, so any
// other error is one that waiting won't cure.
type Log interface {
	// Partitions returns the topic's partition count, fixed when the log was opened.
	Partitions(topic Topic) int
	// Append returns once the records are durable, in order. A retry may
	// repeat records. If one is too large, none is written. It keeps none of their bytes.
	Append(ctx context.Context, topic Topic, partition int, records []Record) error
	// Read returns committed records from an offset on, up to a few megabytes.
	// At the end it waits for new ones, but under a second.
	Read(ctx context.Context, topic Topic, partition int, from int64) (Batch, error)
	// End returns the offset at which a reader has caught up.
	End(ctx context.Context, topic Topic, partition int) (int64, error)
	// Consume joins a group and runs work, concurrently, for each partition
	// that the member is given. Work's context is cancelled when the partition
	// is taken away, and work may later be run for it again. Consume returns
	// the first error from work whose context was still live, or nil once ctx
	// has ended; either way, only after all work has returned.
	Consume(ctx context.Context, group string, topics []Topic, work func(context.Context, Claim) error) error
	// Ping reports whether the log can be reached now. It doesn't retry.
	Ping(ctx context.Context) error
	Close() error
}
