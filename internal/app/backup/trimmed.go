package backup

import (
	"context"
	"errors"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// bridge returns the checkpoints to use where a kept topic has been trimmed past the backup's.
//
// Nothing is lost, as long as the events are kept too. An input was trimmed only once it was among them. The scorers
// publish again all that follows their own checkpoints, and the backup has what lay unread before those. That goes
// to the end of the topic, and the monitor starts there, so that it gets all in order.
func (r *restorer) bridge(ctx context.Context) (moved []positiondb.Position, err error) {
	trimmed, trims := r.log.(stream.Trimmed)
	if !trims || !slices.Contains(r.Kept, stream.Events) {
		return nil, nil
	}
	for _, topic := range r.Kept {
		reader, spent := topology.Spent()[topic]
		for partition, p := range r.Topics[topic] {
			start, err := trimmed.Start(ctx, topic, partition)
			if err != nil {
				return nil, err
			}
			if !spent || start <= max(p.Checkpoint, 0) {
				continue
			}
			if reader == topology.Monitor {
				start, err = r.appendAgain(ctx, topic, partition)
			}
			if err != nil {
				return nil, err
			}
			moved = append(moved, positiondb.Position{Service: reader, Topic: topic, Partition: partition, Next: start})
		}
	}
	return moved, nil
}

// appendAgain adds the backup's records to a partition, and returns the offset of the first.
func (r *restorer) appendAgain(ctx context.Context, topic stream.Topic, partition int) (int64, error) {
	first, err := r.log.End(ctx, topic, partition)
	if err != nil {
		return 0, err
	}
	out := stream.NewOutgoing(r.log)
	err = r.eachRecord(ctx, r.Topics[topic][partition], func(record stream.Record) error {
		out.AddTo(topic, partition, record)
		return out.FlushIfFull(ctx)
	})
	return first, errors.Join(err, out.Flush(ctx))
}

func moveCheckpoints(tx *store.Tx, moved []positiondb.Position) error {
	for _, to := range moved {
		position, err := positiondb.Claim(tx, to.Service, to.Topic, to.Partition)
		if err != nil {
			return err
		}
		position.Next, position.Anchor = to.Next, stream.Anchor{}
		if err := positiondb.Advance(tx, position); err != nil {
			return err
		}
	}
	return nil
}
