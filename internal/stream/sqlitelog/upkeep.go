package sqlitelog

import (
	"context"
	"database/sql"
	"sync"
	"time"

	"github.com/varsel-risk/varsel/internal/stream"
)

// upkeepPause lets reports gather, and appends have the file to themselves.
const upkeepPause = 500 * time.Millisecond

// span runs from the first of some reports to the last.
type span struct{ first, next int64 }

// progress holds the checkpoints that readers have reported since upkeep last looked.
type progress struct {
	mutex sync.Mutex
	spans map[place]span
	news  chan struct{}
}

func (p *progress) report(at place, next int64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.spans == nil {
		p.spans = map[place]span{}
	}
	reported, before := p.spans[at]
	if !before {
		reported.first = next
	}
	reported.next = next
	p.spans[at] = reported
	select {
	case p.news <- struct{}{}:
	default:
	}
}

func (p *progress) take() (spans map[place]span) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	spans, p.spans = p.spans, nil
	return spans
}

// reporter returns a claim's Report.
func (l *Log) reporter(group string, at place) func(int64) {
	spender, spends := l.spent[at.topic]
	if at.topic != stream.Events && (!spends || spender != group) {
		return func(int64) {}
	}
	return func(next int64) { l.progress.report(at, next) }
}

// keepUp makes the file smaller behind its readers, and once more when the log is closed.
func (l *Log) keepUp() {
	packed := map[place]int64{}
	defer func() { l.tidy(packed) }()
	for {
		select {
		case <-l.progress.news:
			l.tidy(packed)
		case <-l.open.Done():
			return
		}
		select {
		case <-time.After(upkeepPause):
		case <-l.open.Done():
		}
	}
}

// tidy only warns of a failure, since no record is at risk and the next report brings another try.
// Packed holds the offset up to which each partition of events has been repacked.
func (l *Log) tidy(packed map[place]int64) {
	for at, reported := range l.progress.take() {
		var err error
		if at.topic == stream.Events {
			err = l.repack(at, packed, reported)
		} else {
			err = l.trim(at, reported.next)
		}
		if err != nil && !isBusy(err) {
			l.logger.Warn("the embedded log couldn't be made smaller", "partition", at.String(), "error", err)
		}
	}
}

// extent is a chunk without its records.
type extent struct{ first, next, bytes int64 }

func (l *Log) extents(at place, condition string, args ...any) (extents []extent, err error) {
	rows, err := l.readers.Query(`SELECT first_offset, next_offset, length(records) FROM log_chunks
		WHERE topic = ? AND partition = ? AND `+condition, append([]any{at.topic, at.partition}, args...)...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var e extent
		if err := rows.Scan(&e.first, &e.next, &e.bytes); err != nil {
			return nil, err
		}
		extents = append(extents, e)
	}
	return extents, rows.Err()
}

// write runs a transaction that leaves the file in this release's format. Merely opening an older file doesn't.
func (l *Log) write(change func(*sql.Tx) error) error {
	if l.current.Load() {
		return l.transact(change)
	}
	err := l.transact(func(tx *sql.Tx) error {
		if _, err := tx.Exec(`UPDATE log_format SET version = max(version, ?)`, formatVersion); err != nil {
			return err
		}
		return change(tx)
	})
	l.current.Store(err == nil)
	return err
}

// Sizes returns the bytes that each topic's records take.
func (l *Log) Sizes(ctx context.Context) (map[stream.Topic]int64, error) {
	rows, err := l.readers.QueryContext(ctx, `SELECT topic, sum(length(records)) FROM log_chunks GROUP BY topic`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	sizes := map[stream.Topic]int64{}
	for rows.Next() {
		var topic stream.Topic
		var bytes int64
		if err := rows.Scan(&topic, &bytes); err != nil {
			return nil, err
		}
		sizes[topic] = bytes
	}
	return sizes, rows.Err()
}
