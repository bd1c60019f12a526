package sqlitelog

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/varsel-risk/varsel/internal/stream"
)

const (
	// A partition is trimmed once so many chunks or bytes of it are spent, which spares a trickle many small commits.
	trimAtChunks = 512
	trimAtBytes  = 1 << 20
	// chunksPerCommit bounds how long an append waits for a trim.
	chunksPerCommit = 64
	// spareBytes of free pages stay in the file for what is appended next. Any more go back to the file system.
	spareBytes = 16 << 20
	pageBytes  = 16 << 10
)

var _ stream.Trimmed = (*Log)(nil)

func (l *Log) holdFile() *flock.Flock { return flock.New(l.path + ".lock") }

// Hold keeps every process from dropping records, until release is called or this process ends.
func (l *Log) Hold(ctx context.Context) (release func(), err error) {
	lock := l.holdFile()
	if _, err := lock.TryRLockContext(ctx, 5*time.Millisecond); err != nil {
		return nil, fmt.Errorf("hold %s: %w", l.path, err)
	}
	return func() { _ = lock.Close() }, nil
}

// Start returns the first offset that a partition still holds.
func (l *Log) Start(ctx context.Context, topic stream.Topic, partition int) (start int64, err error) {
	at := place{topic, partition}
	err = l.admit(ctx, at)
	// The events are never trimmed, so a missing beginning is damage.
	if err == nil && topic != stream.Events {
		err = whileBusy(ctx, func() error { return l.readers.QueryRow(selectStart, topic, partition).Scan(&start) })
	}
	return start, l.failure("find the start of", at, err)
}

// trim drops the chunks before the one with a reader's last record. That one stays: the reader knows its topic by
// it, and it tells where the partition ends.
func (l *Log) trim(at place, next int64) error {
	for trimmed := false; ; trimmed = true {
		spent, err := l.extents(at, `next_offset < ? ORDER BY next_offset LIMIT ?`, next, trimAtChunks)
		if err != nil || len(spent) == 0 || !trimmed && !worthTrimming(spent) {
			return err
		}
		for some := range slices.Chunk(spent, chunksPerCommit) {
			held, err := l.dropThrough(at, some[len(some)-1].next)
			if err != nil || held {
				return err
			}
		}
	}
}

func worthTrimming(spent []extent) bool {
	var bytes int64
	for _, e := range spent {
		bytes += e.bytes
	}
	return len(spent) >= trimAtChunks || bytes >= trimAtBytes
}

// dropThrough drops the chunks that end by an offset, unless somebody holds the log.
func (l *Log) dropThrough(at place, next int64) (held bool, err error) {
	lock := l.holdFile()
	defer lock.Close()
	locked, err := lock.TryLock()
	if !locked {
		return true, err
	}
	return false, l.write(func(tx *sql.Tx) error {
		_, err := tx.Exec(`DELETE FROM log_chunks WHERE topic = ? AND partition = ? AND next_offset <= ?`,
			at.topic, at.partition, next)
		if err != nil {
			return err
		}
		return returnSpace(tx)
	})
}

// returnSpace does nothing to a file of the first release, which can only reuse its free pages.
func returnSpace(tx *sql.Tx) error {
	var free int
	if err := tx.QueryRow(`PRAGMA freelist_count`).Scan(&free); err != nil || free <= spareBytes/pageBytes {
		return err
	}
	// It frees a page for each row that is asked for.
	rows, err := tx.Query(fmt.Sprintf(`PRAGMA incremental_vacuum(%d)`, free-spareBytes/pageBytes))
	if err != nil {
		return err
	}
	defer rows.Close()
	for more := true; more; {
		more = rows.Next()
	}
	return rows.Err()
}
