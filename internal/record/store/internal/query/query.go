// Package query runs SQL in a transaction, on either database. Only the store and the packages under it can import
// it, so no SQL is written anywhere else.
package query

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// ErrNotFound means that no such row is stored.
var ErrNotFound = errors.New("not found")

// Tx is one transaction. It lives no longer than the call that was handed it.
type Tx struct {
	ctx       context.Context
	sql       *sql.Tx
	postgres  bool
	portfolio string
	// wanted ends when nobody waits for the result any more. It may end before ctx does.
	wanted context.Context
}

// NewTx wraps an open transaction, whose statements run under ctx.
func NewTx(ctx context.Context, open *sql.Tx, postgres bool) *Tx {
	return &Tx{ctx: ctx, sql: open, postgres: postgres, wanted: ctx}
}

// While returns the same transaction, in which a long read stops once ctx has ended.
func (tx *Tx) While(ctx context.Context) *Tx {
	bounded := *tx
	bounded.wanted = ctx
	return &bounded
}

// In returns the same transaction, working on the portfolio with a key.
func (tx *Tx) In(portfolio string) *Tx {
	scoped := *tx
	scoped.portfolio = portfolio
	return &scoped
}

// Portfolio returns the key of the portfolio that it works on, which is empty for the default one.
func (tx *Tx) Portfolio() string { return tx.portfolio }

// OnPostgres is false on SQLite.
func OnPostgres(tx *Tx) bool { return tx.postgres }

// Prepare returns a way to run one statement many times, until the transaction ends.
func Prepare(tx *Tx, query string) (run func(args ...any) error, err error) {
	statement, err := tx.sql.PrepareContext(tx.ctx, query)
	if err != nil {
		return nil, err
	}
	return func(args ...any) error {
		_, err := statement.ExecContext(tx.ctx, args...)
		return err
	}, nil
}

// Exec runs a statement, and returns how many rows it changed.
func Exec(tx *Tx, query string, args ...any) (changed int64, err error) {
	result, err := tx.sql.ExecContext(tx.ctx, query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// ScanOne reads the one row of a query, or returns ErrNotFound.
func ScanOne(tx *Tx, query string, args []any, into ...any) error {
	err := tx.sql.QueryRowContext(tx.ctx, query, args...).Scan(into...)
	if errors.Is(err, sql.ErrNoRows) {
		return ErrNotFound
	}
	return err
}

// List runs a query, scanning each row into the fields that targets points out.
func List[T any](tx *Tx, targets func(*T) []any, query string, args ...any) ([]T, error) {
	items := []T{}
	err := Each(tx, targets, func(item T) error {
		items = append(items, item)
		return nil
	}, query, args...)
	return items, err
}

// Each is List for more rows than should be held at once. Visit must not use the transaction.
func Each[T any](tx *Tx, targets func(*T) []any, visit func(T) error, query string, args ...any) error {
	rows, err := tx.sql.QueryContext(tx.ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := tx.wanted.Err(); err != nil {
			return err
		}
		var item T
		if err := rows.Scan(targets(&item)...); err != nil {
			return err
		}
		if err := visit(item); err != nil {
			return err
		}
	}
	return rows.Err()
}

// ListIn runs a query that ends in IN, for any number of keys.
func ListIn[T any](tx *Tx, targets func(*T) []any, query string, keys []string) (items []T, err error) {
	for group := range slices.Chunk(keys, 200) {
		args := make([]any, len(group))
		for i, key := range group {
			args[i] = key
		}
		found, err := List(tx, targets, query+placeholders(tx, 1, len(args)), args...)
		if err != nil {
			return nil, err
		}
		items = append(items, found...)
	}
	return items, nil
}

// ListBodies runs a query for one column of JSON.
func ListBodies[T any](tx *Tx, query string, args ...any) ([]T, error) {
	return List(tx, func(item *T) []any {
		return []any{FromText(func(body []byte) error { return json.Unmarshal(body, item) })}
	}, query, args...)
}

// FromText scans a text column through a function.
type FromText func([]byte) error

// Scan implements sql.Scanner.
func (parse FromText) Scan(value any) error {
	text, ok := value.(string)
	if !ok {
		return fmt.Errorf("a text column holds %T", value)
	}
	return parse([]byte(text))
}

// Insert adds rows, which must differ in their keys. Without an action on conflict, a key that is taken is an error.
func Insert(tx *Tx, into, onConflict string, rows [][]any) error {
	if len(rows) == 0 {
		return nil
	}
	if onConflict != "" {
		onConflict = " ON CONFLICT " + onConflict
	}
	statement := func(count int) string {
		return "INSERT INTO " + into + " VALUES " + placeholders(tx, count, len(rows[0])) + onConflict
	}
	if tx.postgres {
		return insertInGroups(tx, statement, rows)
	}
	// SQLite has no round trips to save, and binds many values slowly.
	insert, err := Prepare(tx, statement(1))
	for i := 0; err == nil && i < len(rows); i++ {
		err = insert(rows[i]...)
	}
	return err
}

// insertInGroups uses only a few sizes of group, since the driver keeps each statement prepared, and planning one
// takes about as long as running it.
func insertInGroups(tx *Tx, statement func(count int) string, rows [][]any) error {
	for count := 64; count > 0; count /= 4 {
		if len(rows) < count {
			continue
		}
		text := statement(count)
		for ; len(rows) >= count; rows = rows[count:] {
			if _, err := Exec(tx, text, slices.Concat(rows[:count]...)...); err != nil {
				return err
			}
		}
	}
	return nil
}

func placeholders(tx *Tx, rows, columns int) string {
	if !tx.postgres {
		return "(?" + strings.Repeat(",?", columns-1) + ")"
	}
	var text strings.Builder
	for i := range rows * columns {
		switch {
		case i == 0:
			text.WriteString("(")
		case i%columns == 0:
			text.WriteString("),(")
		default:
			text.WriteString(",")
		}
		fmt.Fprintf(&text, "$%d", i+1)
	}
	return text.String() + ")"
}

// Instant scans a column that Millis wrote.
type Instant time.Time

// Scan implements sql.Scanner.
func (i *Instant) Scan(value any) error {
	count, ok := value.(int64)
	if !ok {
		return fmt.Errorf("a time column holds %T", value)
	}
	*i = Instant{}
	if count != 0 {
		*i = Instant(time.UnixMilli(count).UTC())
	}
	return nil
}

// Millis returns a time as it is stored. The zero time is zero.
func Millis(at time.Time) int64 {
	if at.IsZero() {
		return 0
	}
	return at.UnixMilli()
}
