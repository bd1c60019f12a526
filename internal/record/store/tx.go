package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/cenkalti/backoff/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
)

// ErrNotFound means that no such row is stored.
var ErrNotFound = query.ErrNotFound

// Tx is one transaction. It lives no longer than the call that was handed it. The packages under this one read and
// write their own tables in it.
type Tx = query.Tx

// Update runs work in a transaction and commits it. After a passing fault work
// is run again, so it must change nothing but the transaction and its own results.
func (s *Store) Update(ctx context.Context, work func(*Tx) error) error {
	if s.postgres {
		return s.updateImpatiently(ctx, work)
	}
	return s.retry(ctx, func() error {
		s.writing.Lock()
		defer s.writing.Unlock()
		return s.transact(ctx, nil, work)
	})
}

// updateImpatiently has the server end a transaction whose process has frozen, since its locks would
// keep any successor out. One that was only slow gets twice the time at its next try.
func (s *Store) updateImpatiently(ctx context.Context, work func(*Tx) error) error {
	patience := s.Patience
	return s.retry(ctx, func() error {
		started := time.Now()
		err := s.transact(ctx, nil, func(tx *Tx) error {
			limit := fmt.Sprintf(`SET LOCAL idle_in_transaction_session_timeout = %d`, patience.Milliseconds())
			if _, err := query.Exec(tx, limit); err != nil {
				return err
			}
			return work(tx)
		})
		if time.Since(started) > patience {
			patience = min(2*patience, time.Hour)
		}
		return err
	})
}

// View runs work on a consistent, read-only view.
func (s *Store) View(ctx context.Context, work func(*Tx) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if s.postgres {
		options.Isolation = sql.LevelRepeatableRead
	}
	return s.retry(ctx, func() error {
		return s.transact(ctx, options, func(tx *Tx) error { return work(tx.While(ctx)) })
	})
}

// Get returns the result of one read.
func Get[T any](ctx context.Context, s *Store, read func(*Tx) (T, error)) (result T, err error) {
	err = s.View(ctx, func(tx *Tx) error {
		result, err = read(tx)
		return err
	})
	return result, err
}

func (s *Store) transact(ctx context.Context, options *sql.TxOptions, work func(*Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !s.postgres {
		// The driver starts a goroutine for each statement that can be cancelled, and local ones are short.
		ctx = context.WithoutCancel(ctx)
	}
	tx, err := s.db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := work(query.NewTx(ctx, tx, s.postgres).In(s.portfolio)); err != nil {
		return err
	}
	return tx.Commit()
}

func (s *Store) retry(ctx context.Context, attempt func() error) error {
	pauses := backoff.NewExponentialBackOff()
	pauses.InitialInterval, pauses.MaxInterval = 50*time.Millisecond, 2*time.Second
	for {
		err := attempt()
		if err == nil || ctx.Err() != nil || !passing(err) {
			return err
		}
		s.logger.Warn("the database is unavailable; trying again", "error", err)
		select {
		case <-ctx.Done():
			return err
		case <-time.After(pauses.NextBackOff()):
		}
	}
}

func passing(err error) bool {
	if fault, ok := errors.AsType[*sqlite.Error](err); ok {
		return fault.Code()&0xff == sqlite3.SQLITE_BUSY
	}
	if fault, ok := errors.AsType[*pgconn.PgError](err); ok {
		// Connection, serialisation, resources, shutdown, and a transaction left idle.
		return slices.Contains([]string{"08", "40", "53", "57"}, fault.Code[:2]) || fault.Code == "25P03"
	}
	_, network := errors.AsType[net.Error](err)
	hungUp := errors.Is(err, driver.ErrBadConn) ||
		errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.ErrUnexpectedEOF)
	return network || hungUp || pgconn.SafeToRetry(err)
}

// CanBeID is false for text that no firm has as its id, and that PostgreSQL would refuse.
func CanBeID(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }
