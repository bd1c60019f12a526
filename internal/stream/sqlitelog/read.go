package sqlitelog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/varsel-risk/varsel/internal/stream"
)

const (
	readBytes = 2 << 20
	// pollInterval bounds how late a reader sees another process's records.
	pollInterval = 200 * time.Millisecond
	pollsPerRead = 3
)

var errTrimmed = fmt.Errorf("%w", stream.ErrOffsetOutOfRange)

const (
	selectEnd = `SELECT coalesce(max(next_offset), 0) FROM log_chunks WHERE topic = ? AND partition = ?`

	selectStart = `SELECT coalesce((SELECT first_offset FROM log_chunks WHERE topic = ? AND partition = ?
		ORDER BY next_offset LIMIT 1), 0)`

	selectChunks = `SELECT first_offset, records FROM log_chunks
		WHERE topic = ? AND partition = ? AND next_offset > ? ORDER BY next_offset`
)

// Read returns records from an offset on. At the end it waits briefly for more.
func (l *Log) Read(ctx context.Context, topic stream.Topic, partition int, from int64) (stream.Batch, error) {
	at := place{topic, partition}
	if from == stream.Oldest {
		return l.readOldest(ctx, at)
	}
	batch, err := l.read(ctx, at, from)
	return batch, l.failure("read", at, err)
}

func (l *Log) readOldest(ctx context.Context, at place) (stream.Batch, error) {
	for {
		start, err := l.Start(ctx, at.topic, at.partition)
		if err != nil {
			return stream.Batch{}, err
		}
		batch, err := l.read(ctx, at, start)
		if !errors.Is(err, errTrimmed) {
			return batch, l.failure("read", at, err)
		}
	}
}

func (l *Log) read(ctx context.Context, at place, from int64) (stream.Batch, error) {
	end, err := l.awaitRecords(ctx, at, from)
	if err != nil {
		return stream.Batch{}, err
	}
	batch := stream.Batch{Next: from, End: end}
	err = whileBusy(ctx, func() error { return l.fill(&batch, at) })
	if errors.Is(err, errDamaged) {
		// A gap is damage unless it is at the beginning.
		start, startErr := l.Start(ctx, at.topic, at.partition)
		if startErr == nil && from < start {
			err = fmt.Errorf("%w: asked for %d, and the partition starts at %d", errTrimmed, from, start)
		}
	}
	if err != nil {
		return stream.Batch{}, err
	}
	return batch, nil
}

// End returns the offset that the partition's next record will get.
func (l *Log) End(ctx context.Context, topic stream.Topic, partition int) (int64, error) {
	at := place{topic, partition}
	if err := l.admit(ctx, at); err != nil {
		return 0, l.failure("find the end of", at, err)
	}
	end, err := l.end(ctx, at)
	return end, l.failure("find the end of", at, err)
}

// end, like fill, keeps the context out of its query: interrupting one that is
// this short would only cost the connection.
func (l *Log) end(ctx context.Context, at place) (end int64, err error) {
	err = whileBusy(ctx, func() error {
		return l.findEnd.QueryRow(at.topic, at.partition).Scan(&end)
	})
	return end, err
}

// awaitRecords returns the partition's end once it is past from, or the wait is over.
func (l *Log) awaitRecords(ctx context.Context, at place, from int64) (int64, error) {
	for polls := 0; ; polls++ {
		if err := l.admit(ctx, at); err != nil {
			return 0, err
		}
		// Listening before looking leaves no gap for an append to fall into.
		arrival := l.arrivals[at].next()
		end, err := l.end(ctx, at)
		switch {
		case err != nil:
			return 0, err
		case from < 0 || from > end:
			return 0, fmt.Errorf("%w: asked for %d, and the partition ends at %d",
				stream.ErrOffsetOutOfRange, from, end)
		case from < end || polls == pollsPerRead:
			return end, nil
		}
		select {
		case <-arrival:
		case <-time.After(pollInterval):
		case <-l.open.Done():
		case <-ctx.Done():
		}
	}
}

func (l *Log) fill(batch *stream.Batch, at place) error {
	if batch.Next == batch.End {
		return nil
	}
	rows, err := l.readers.Query(selectChunks, at.topic, at.partition, batch.Next)
	if err != nil {
		return err
	}
	defer rows.Close()
	for total := 0; total < readBytes && batch.Next < batch.End && rows.Next(); {
		var firstOffset int64
		var data sql.RawBytes
		if err := rows.Scan(&firstOffset, &data); err != nil {
			return err
		}
		size, err := decodeChunk(batch, firstOffset, data)
		if err != nil {
			return fmt.Errorf("at offset %d: %w", batch.Next, err)
		}
		total += size
	}
	// Since the end was read, the last chunk may have been joined with later ones.
	batch.End = max(batch.End, batch.Next)
	return rows.Err()
}

// signal wakes every reader that waits on a partition.
type signal struct {
	mu     sync.Mutex
	raised chan struct{}
}

// next returns a channel that the next raise closes.
func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.raised == nil {
		s.raised = make(chan struct{})
	}
	return s.raised
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.raised != nil {
		close(s.raised)
		s.raised = nil
	}
}
