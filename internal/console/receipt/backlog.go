package receipt

import (
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/base/packed"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// patience bounds each step, since the log, the database and a schema registry are all retried without end.
const patience = 10 * time.Second

// stretch is the part of a partition that its reader's last checkpoint doesn't cover.
type stretch struct {
	topic     stream.Topic
	partition int
	from, end int64
}

// backlog holds the events that were sent earlier, and that the stored firms may not have yet.
type backlog struct {
	// stretches has those of the events topic first, as the scorers will get them first.
	stretches []stretch
	// today is the day on which a scorer would take in an event that arrived now.
	today  event.Date
	events *spool
	buffer []byte
}

var errOtherLog = errors.New("the database has read further than the topics go, so it is another installation's")

// findBacklog reads the checkpoints before the topics' ends, and all before any firm. So an event that moves on
// meanwhile is seen twice, which changes nothing, and never missed.
func (b *Batch) findBacklog(ctx context.Context) (*backlog, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	// A ping fails at once where a query would wait.
	if err := b.in.Store.Ping(ctx); err != nil {
		return nil, err
	}
	found := &backlog{stretches: b.wholePartitions(), events: newSpool(b.rows.mostHeld)}
	if err := b.in.Store.View(ctx, found.readCheckpoints); err != nil {
		return nil, err
	}
	if b.in.Gate.Today != nil {
		found.today = max(found.today, b.in.Gate.Today())
	}
	var group errgroup.Group
	group.SetLimit(16)
	for i := range found.stretches {
		s := &found.stretches[i]
		group.Go(func() (err error) {
			s.end, err = b.in.Log.End(ctx, s.topic, s.partition)
			if err == nil && s.end < s.from {
				return errOtherLog
			}
			return err
		})
	}
	return found, group.Wait()
}

// wholePartitions lists every input, since a record that names its type may come by any of them.
func (b *Batch) wholePartitions() []stretch {
	var stretches []stretch
	for partition, isReached := range b.partitions {
		if isReached {
			stretches = append(stretches, stretch{topic: stream.Events, partition: partition, from: stream.Oldest})
		}
	}
	for _, topic := range stream.Inputs() {
		for partition := range b.in.Log.Partitions(topic) {
			stretches = append(stretches, stretch{topic: topic, partition: partition, from: stream.Oldest})
		}
	}
	return stretches
}

func (l *backlog) readCheckpoints(tx *store.Tx) error {
	for _, service := range []string{topology.Ingestor, topology.Scorer} {
		positions, err := positiondb.OfService(tx, service)
		if err != nil {
			return err
		}
		for _, p := range positions {
			isIts := func(s stretch) bool { return s.topic == p.Topic && s.partition == p.Partition }
			if i := slices.IndexFunc(l.stretches, isIts); i >= 0 {
				l.stretches[i].from = p.Next
			}
		}
	}
	clock, err := store.Clock.Get(tx)
	l.today = clock.Date
	return err
}

func (l *backlog) size() (count int) {
	for _, s := range l.stretches {
		count += int(s.end - max(s.from, 0))
	}
	return count
}

// readBacklog keeps the waiting events that are in the same shards as the rows.
func (b *Batch) readBacklog(ctx context.Context, l *backlog) error {
	for _, s := range l.stretches {
		for max(s.from, 0) < s.end {
			if err := b.readSome(ctx, l, &s); err != nil {
				return err
			}
		}
	}
	return nil
}

// readSome moves a stretch's start on by one read.
func (b *Batch) readSome(ctx context.Context, l *backlog, s *stretch) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	read, err := b.in.Log.Read(ctx, s.topic, s.partition, s.from)
	if err != nil {
		return err
	}
	s.from = read.Next
	opener, kind := b.in.Gate.Opener(), topology.KindOf(s.topic)
	for _, record := range read.Records {
		if s.topic == stream.Events {
			err = b.keepPassedOn(l, record, s.partition)
		} else if e, _, fault := b.in.Gate.AdmitRecord(ctx, opener, record, kind); fault == nil {
			err = b.keepAdmitted(l, e)
		} else {
			err = ctx.Err() // a reject counts for nothing, unless it only waited for its schema
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *Batch) keepPassedOn(l *backlog, record stream.Record, partition int) error {
	kind, firmID := event.Kind(records.TypeOf(record.Value)), string(record.Key)
	if kind.IsShared() {
		firmID = ""
	}
	isCopy := kind.IsShared() && partition != 0
	if isCopy || topology.TopicOf(kind) == "" || !b.rows.shards[shardOf(firmID)] {
		return nil
	}
	l.buffer = append(packed.AppendText(l.buffer[:0], firmID), record.Value...)
	return l.events.add(shardOf(firmID), l.buffer)
}

func (b *Batch) keepAdmitted(l *backlog, e event.Event) error {
	if !b.rows.shards[shardOf(e.FirmID)] {
		return nil
	}
	l.buffer = e.AppendJSON(packed.AppendText(l.buffer[:0], e.FirmID))
	return l.events.add(shardOf(e.FirmID), l.buffer)
}

// in returns a shard's waiting events by firm, in their order.
func (l *backlog) in(shard int) (map[string][][]byte, error) {
	byFirm := map[string][][]byte{}
	return byFirm, l.events.eachIn(shard, func(entry []byte) error {
		from := packed.Reader{Rest: entry}
		firmID := string(from.Field())
		byFirm[firmID] = append(byFirm[firmID], from.Rest)
		return nil
	})
}
