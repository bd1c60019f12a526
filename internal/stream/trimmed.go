package stream

import "context"

// Trimmed is a Log that drops by itself what a topic's reader has checkpointed. Kafka's retention goes by age instead,
// and so proves nothing about what was read.
type Trimmed interface {
	// Start returns the first offset that a partition still holds.
	Start(ctx context.Context, topic Topic, partition int) (int64, error)
	// Hold keeps every process from dropping records, until release is called or this process ends.
	Hold(ctx context.Context) (release func(), err error)
}

// Hold keeps a log's records in place for one who reads from checkpoints that aren't their own.
func Hold(ctx context.Context, log Log) (release func(), err error) {
	if trimmed, trims := log.(Trimmed); trims {
		return trimmed.Hold(ctx)
	}
	return func() {}, nil
}
