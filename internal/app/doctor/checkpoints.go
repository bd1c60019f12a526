package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// reading is what the database remembers of a topic.
type reading struct {
	topic       stream.Topic
	partitions  int
	checkpoints []positiondb.Position
}

// lostError says why a topic can't be read on from its checkpoints.
type lostError struct{ error }

// checkCheckpoints finds, before a service does, the topics that are no longer those that the database was built on.
func checkCheckpoints(ctx context.Context, r *Report, record *store.Store, log logState) {
	// Running services move on meanwhile, and the embedded log would drop what they have left behind.
	release, err := stream.Hold(ctx, log.Log)
	if err != nil {
		r.fail("checkpoints", oneLine(err), fixSlow)
		return
	}
	defer release()
	readings, err := store.Get(ctx, record, listReadings)
	if err != nil {
		r.fail("checkpoints", oneLine(err), fixSlow)
		return
	}
	faults := make([]error, len(readings))
	var topics sync.WaitGroup
	for i, read := range readings {
		topics.Go(func() { faults[i] = read.verify(ctx, log) })
	}
	topics.Wait()
	count := 0
	for i, read := range readings {
		count += len(read.checkpoints)
		if _, lost := errors.AsType[lostError](faults[i]); lost {
			r.fail("checkpoints", fmt.Sprintf("%s: %v", read.topic, faults[i]),
				"Check that the settings name the right log and database. If so, "+offsets.Remedy(read.topic)+".")
		} else if faults[i] != nil {
			r.fail("checkpoints", fmt.Sprintf("%s: %v", read.topic, faults[i]),
				"Check that this user may read the topic. "+fixSlow)
		}
	}
	if log.Log != nil && errors.Join(faults...) == nil {
		r.pass("checkpoints", "the partition counts and all %d checkpoints match the log", count)
	}
}

func listReadings(tx *store.Tx) (readings []reading, _ error) {
	for _, topic := range stream.Topics() {
		mark := positiondb.PartitionsMark(topic)
		if topic == stream.Events {
			mark = store.Partitions // set even before a scorer has run
		}
		partitions, markErr := mark.Get(tx)
		positions, err := positiondb.OfService(tx, topology.ReaderOf(topic))
		if err := errors.Join(markErr, err); err != nil {
			return nil, err
		}
		positions = slices.DeleteFunc(positions, func(p positiondb.Position) bool {
			return p.Topic != topic || p.Next <= 0
		})
		readings = append(readings, reading{topic, partitions, positions})
	}
	return readings, nil
}

func (r reading) verify(ctx context.Context, log logState) error {
	now := log.partitions[r.topic]
	switch {
	case now == 0 && len(r.checkpoints) > 0:
		return lostError{errors.New("records have been read from it, and it no longer exists")}
	case now != 0 && topology.Repartitioned(r.topic, r.partitions, now):
		return lostError{fmt.Errorf("it has %d partitions, and the checkpoints were written with %d",
			now, r.partitions)}
	case log.Log == nil:
		return nil
	}
	partitions, ctx := errgroup.WithContext(ctx)
	partitions.SetLimit(64)
	for _, p := range r.checkpoints {
		partitions.Go(func() error { return verifyPosition(ctx, log, p) })
	}
	return partitions.Wait()
}

func verifyPosition(ctx context.Context, log stream.Log, p positiondb.Position) error {
	err := p.Anchor.Verify(ctx, log, p.Topic, p.Partition)
	if err == nil {
		_, err = log.Read(ctx, p.Topic, p.Partition, p.Next)
	}
	if errors.Is(err, stream.ErrReplaced) || errors.Is(err, stream.ErrOffsetOutOfRange) {
		return lostError{fmt.Errorf("the %s can't go on from its checkpoint in partition %d: %w",
			p.Service, p.Partition, err)}
	}
	return err
}
