package backup

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

const startAfresh = "delete the events, scores, alerts and cohorts topics, or the embedded log.db, and restore again"

// plan sorts the topics into kept and filled. Topics lists events before what follows from them.
func (r *restorer) plan(ctx context.Context) error {
	if want, have := len(r.Topics[stream.Events]), r.log.Partitions(stream.Events); want != have {
		return fmt.Errorf("the backup has %d partitions of events, and the log has %d; %s", want, have, startAfresh)
	}
	for _, topic := range stream.Topics() {
		ends, err := stream.Ends(ctx, r.log, topic)
		if err != nil {
			return err
		}
		same, err := r.continues(ctx, topic, ends)
		switch empty := len(ends) == 0 || slices.Max(ends) == 0; {
		case err != nil:
			return err
		case len(ends) == 0 && slices.ContainsFunc(r.Topics[topic], func(p Partition) bool { return p.Lines > 0 }):
			return fmt.Errorf("the backup holds unread records of the %s topic, which is missing; create it", topic)
		case empty || !same && !topology.IsInternal(topic):
			r.Filled = append(r.Filled, topic)
			continue
		case !same:
			return fmt.Errorf("the %s topic is neither empty nor the one that was backed up; %s", topic, startAfresh)
		case topology.IsInternal(topic) && slices.Contains(r.Filled, stream.Events):
			return fmt.Errorf("the events topic is empty, but %s still holds what followed from it; %s",
				topic, startAfresh)
		}
		r.Kept = append(r.Kept, topic)
		if topic != stream.Events {
			continue
		}
		r.tail, err = r.readTail(ctx, r.log, r.checkpoints(), ends)
		if err != nil {
			return fmt.Errorf("%w; use a later backup or, to give up what was decided and scored since this one, %s",
				err, startAfresh)
		}
	}
	return nil
}

// continues reports whether a topic is the one that was backed up, with or without later records.
func (r *restorer) continues(ctx context.Context, topic stream.Topic, ends []int64) (bool, error) {
	if len(ends) != len(r.Topics[topic]) {
		return false, nil
	}
	for partition, p := range r.Topics[topic] {
		if ends[partition] < p.End {
			return false, nil
		}
		if err := p.Anchor.Verify(ctx, r.log, topic, partition); errors.Is(err, stream.ErrReplaced) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	return true, nil
}

// fill appends a topic's records, each to its old partition unless the topic has another count.
func (r *restorer) fill(ctx context.Context, topic stream.Topic) error {
	out, spread := stream.NewOutgoing(r.log), r.log.Partitions(topic) != len(r.Topics[topic])
	for partition, p := range r.Topics[topic] {
		var lastRead stream.Record
		var read int64
		err := r.eachRecord(ctx, p, func(record stream.Record) error {
			if record.Offset < p.Checkpoint {
				lastRead, read = record, read+1
			}
			to := partition
			if spread {
				to = stream.Place(string(record.Key), r.log.Partitions(topic))
			}
			out.AddTo(topic, to, record)
			return out.FlushIfFull(ctx)
		})
		err = errors.Join(err, out.Flush(ctx))
		if err != nil {
			return err
		}
		if topic == stream.Events {
			r.moveCheckpoint(p, lastRead, read)
		}
	}
	if topic == stream.Events {
		return r.checkEvents(ctx)
	}
	return nil
}

// moveCheckpoint follows the last record that a scorer had read to its new offset.
func (r *restorer) moveCheckpoint(p Partition, lastRead stream.Record, read int64) {
	position := positiondb.Position{Next: read}
	lastRead.Offset = read - 1
	if read > 0 {
		position.Anchor = stream.AnchorOf(lastRead)
	}
	r.moved = append(r.moved, position)
	r.historyCut = r.historyCut || p.Lines < p.End
}

// checkEvents makes sure that the new offsets are the ones reckoned with, which a repeated write would upset.
func (r *restorer) checkEvents(ctx context.Context) error {
	ends, err := stream.Ends(ctx, r.log, stream.Events)
	if err != nil {
		return err
	}
	checkpoints := make([]int64, len(ends))
	for partition, p := range r.Topics[stream.Events] {
		if ends[partition] != p.Lines {
			return fmt.Errorf("events[%d] was given %d records and holds %d: "+
				"a write was repeated, or a service is running", partition, p.Lines, ends[partition])
		}
		checkpoints[partition] = r.moved[partition].Next
	}
	r.tail, err = r.readTail(ctx, r.log, checkpoints, ends)
	return err
}
