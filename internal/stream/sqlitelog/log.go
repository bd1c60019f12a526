// Package sqlitelog keeps a stream.Log in one SQLite file. Several processes
// may read and append to the file at once.
package sqlitelog

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/stream"
)

var (
	errClosed      = errors.New("the log is closed")
	errNoPartition = errors.New("no such partition")
)

// Options are the settings of a log file.
type Options struct {
	// Partitions is the partition count of events, scores, alerts and cohorts.
	// It counts only when the file is created. Other topics have one partition.
	Partitions int
	// Throwaway turns syncing off. A power cut may then ruin the file.
	Throwaway bool
	// Spent names, for some topics, the group whose checkpoint makes the records before it needless. They are dropped
	// some time after it has reported that. Other topics keep all their records.
	Spent map[stream.Topic]string
	// Logger, if set, hears of failures that no caller does.
	Logger *slog.Logger
}

// Log is a stream.Log in a SQLite file.
type Log struct {
	path       string
	partitions int
	// The writer has a pool of its own, so that it never waits for a connection.
	writer, readers *sql.DB
	// findEnd is prepared once, since every idle reader polls with it.
	findEnd  *sql.Stmt
	arrivals map[place]*signal
	queue    chan *pendingAppend
	// open ends when Close is called.
	open      context.Context
	markClose context.CancelFunc
	workers   sync.WaitGroup

	spent    map[stream.Topic]string
	progress progress
	logger   *slog.Logger
	// current is true once the file is known to be in this release's format.
	current atomic.Bool
}

var _ stream.Log = (*Log)(nil)

// place names one partition.
type place struct {
	topic     stream.Topic
	partition int
}

func (p place) String() string { return fmt.Sprintf("%s[%d]", p.topic, p.partition) }

// Open opens the log at path, creating the file and its folder if need be.
func Open(ctx context.Context, path string, opts Options) (*Log, error) {
	l := &Log{
		path: path, arrivals: map[place]*signal{}, queue: make(chan *pendingAppend),
		spent: opts.Spent, progress: progress{news: make(chan struct{}, 1)},
		logger: cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)),
	}
	if err := l.connect(ctx, opts); err != nil {
		return nil, fmt.Errorf("open log %s: %w", path, err)
	}
	for _, topic := range stream.Topics() {
		for partition := range l.Partitions(topic) {
			l.arrivals[place{topic, partition}] = &signal{}
		}
	}
	l.open, l.markClose = context.WithCancel(context.Background())
	l.workers.Go(l.commitQueued)
	l.workers.Go(l.keepUp)
	return l, nil
}

// Partitions returns the topic's partition count, or zero for an unknown topic.
func (l *Log) Partitions(topic stream.Topic) int {
	switch topic {
	case stream.Events, stream.Scores, stream.Alerts, stream.Cohorts:
		return l.partitions
	}
	if slices.Contains(stream.Topics(), topic) {
		return 1
	}
	return 0
}

// Consume runs work for every partition: a file has no groups to share them with.
func (l *Log) Consume(
	ctx context.Context, reader string, topics []stream.Topic, work func(context.Context, stream.Claim) error,
) error {
	for _, topic := range topics {
		if l.Partitions(topic) == 0 {
			return l.failure("consume", place{topic, 0}, errNoPartition)
		}
	}
	// This creates the file that a hold locks, so that a command which only looks needn't.
	if release, err := l.Hold(ctx); err == nil {
		release()
	}
	group, live := errgroup.WithContext(ctx)
	group.Go(func() error {
		select {
		case <-live.Done():
			return nil
		case <-l.open.Done():
			return fmt.Errorf("consume from %s: %w", l.path, errClosed)
		}
	})
	for _, topic := range topics {
		for partition := range l.Partitions(topic) {
			group.Go(func() error {
				report := l.reporter(reader, place{topic, partition})
				err := work(live, stream.Claim{Topic: topic, Partition: partition, Report: report})
				if live.Err() != nil {
					return nil
				}
				return err
			})
		}
	}
	return group.Wait()
}

// Ping reports whether the file can be read.
func (l *Log) Ping(ctx context.Context) error {
	var version int
	if err := l.readers.QueryRowContext(ctx, `SELECT version FROM log_format`).Scan(&version); err != nil {
		return fmt.Errorf("ping log %s: %w", l.path, err)
	}
	return nil
}

// Close waits for the commit under way, then closes the file.
func (l *Log) Close() error {
	l.markClose()
	l.workers.Wait()
	return errors.Join(l.readers.Close(), l.writer.Close())
}

// admit reports why a call for a partition can't start, if it can't.
func (l *Log) admit(ctx context.Context, at place) error {
	switch {
	case l.arrivals[at] == nil:
		return errNoPartition
	case l.open.Err() != nil:
		return errClosed
	}
	return ctx.Err()
}

func (l *Log) failure(action string, at place, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %s in %s: %w", action, at, l.path, err)
}
