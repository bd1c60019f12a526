package sqlitelog

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/stream"
)

const maxAppendsPerCommit = 256

// pendingAppend is an Append that waits for its commit.
type pendingAppend struct {
	to        place
	chunks    []chunk
	abandoned func() bool
	outcome   chan error
}

// Append returns once the records are committed: all of them, or none.
func (l *Log) Append(ctx context.Context, topic stream.Topic, partition int, records []stream.Record) error {
	to := place{topic, partition}
	return l.failure("write", to, l.append(ctx, to, records))
}

func (l *Log) append(ctx context.Context, to place, records []stream.Record) error {
	if err := l.admit(ctx, to); err != nil {
		return err
	}
	if err := stream.CheckSizes(records); err != nil || len(records) == 0 {
		return err
	}
	seal := sealToKeep
	if l.spent[to.topic] != "" {
		seal = sealQuickly
	}
	pending := &pendingAppend{
		to:        to,
		chunks:    encodeChunks(records, time.Now(), seal),
		abandoned: func() bool { return ctx.Err() != nil },
		outcome:   make(chan error, 1),
	}
	select {
	case l.queue <- pending:
	case <-l.open.Done():
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-pending.outcome:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// commitQueued is the only writer in the process. Appends that arrive during
// one commit share the next, and so share its sync.
func (l *Log) commitQueued() {
	for {
		select {
		case first := <-l.queue:
			l.commit(l.gather(first))
		case <-l.open.Done():
			return
		}
	}
}

func (l *Log) gather(first *pendingAppend) []*pendingAppend {
	appends := []*pendingAppend{first}
	for len(appends) < maxAppendsPerCommit {
		select {
		case next := <-l.queue:
			appends = append(appends, next)
		default:
			return appends
		}
	}
	return appends
}

func (l *Log) commit(appends []*pendingAppend) {
	err := whileBusy(l.open, func() error {
		return l.write(func(tx *sql.Tx) error {
			appends = slices.DeleteFunc(appends, func(p *pendingAppend) bool { return p.abandoned() })
			for _, pending := range appends {
				if err := pending.insert(tx); err != nil {
					return err
				}
			}
			return nil
		})
	})
	if err != nil && l.open.Err() != nil {
		err = errClosed
	}
	for _, pending := range appends {
		l.arrivals[pending.to].raise()
		pending.outcome <- err
	}
}

func (p *pendingAppend) insert(tx *sql.Tx) error {
	var offset int64
	if err := tx.QueryRow(selectEnd, p.to.topic, p.to.partition).Scan(&offset); err != nil {
		return err
	}
	return insertChunks(tx, p.to, offset, p.chunks)
}

func insertChunks(tx *sql.Tx, to place, offset int64, chunks []chunk) error {
	for _, c := range chunks {
		_, err := tx.Exec(`INSERT INTO log_chunks VALUES (?, ?, ?, ?, ?)`,
			to.topic, to.partition, offset, offset+c.count, c.data)
		if err != nil {
			return err
		}
		offset += c.count
	}
	return nil
}
