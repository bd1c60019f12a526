// Package store opens the record, in PostgreSQL or SQLite, migrates it and runs its transactions.
// Each package under it holds the SQL of one subject, so a caller imports only the subjects that it works on.
//
// A store and its transactions work on one portfolio, the default one unless [Store.In] names another. Models,
// reviews and cohorts are then that portfolio's. Firms, the clock and the audit log are the same in all.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"path/filepath"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite" // the embedded driver
)

// Store is safe for concurrent use. It retries passing faults until the context ends.
type Store struct {
	// Patience is how long PostgreSQL lets this process stay silent while it holds
	// a lock that others may be waiting for. Change it only before the first use.
	Patience time.Duration

	db       *sql.DB
	postgres bool
	// place is the file, or the server.
	place  string
	logger *slog.Logger
	// writing queues this process's writers to SQLite, whose own lock is polled.
	writing *sync.Mutex
	// portfolio is the key of the one that its transactions work on.
	portfolio string
}

// OpenSQLite opens or creates a store in a file. A throwaway store isn't synced to disk.
func OpenSQLite(ctx context.Context, path string, throwaway bool, logger *slog.Logger) (*Store, error) {
	s, err := ConnectSQLite(path, throwaway, logger)
	if err != nil {
		return nil, err
	}
	return s.upToDate(ctx)
}

// OpenPostgres opens a store in the database at a URL.
func OpenPostgres(ctx context.Context, address string, logger *slog.Logger) (*Store, error) {
	s, err := ConnectPostgres(address, logger)
	if err != nil {
		return nil, err
	}
	return s.upToDate(ctx)
}

func (s *Store) upToDate(ctx context.Context) (*Store, error) {
	if err := s.Migrate(ctx, KnownSchema()); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// ConnectSQLite is OpenSQLite without the migrations.
func ConnectSQLite(path string, throwaway bool, logger *slog.Logger) (*Store, error) {
	synchronous := "FULL"
	if throwaway {
		synchronous = "OFF"
	}
	options := url.Values{"_txlock": {"immediate"}, "_pragma": {
		"busy_timeout(10000)",
		"page_size(16384)",
		"journal_mode(WAL)",
		"synchronous(" + synchronous + ")",
		// Each connection has a cache of its own, which any other's commit empties, so a large one only takes memory.
		"cache_size(-8192)",
	}}
	file := url.URL{Path: filepath.ToSlash(path)}
	db, err := sql.Open("sqlite", "file:"+file.EscapedPath()+"?"+options.Encode())
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return newStore(db, false, path, logger), nil
}

// ConnectPostgres is OpenPostgres without the migrations.
func ConnectPostgres(address string, logger *slog.Logger) (*Store, error) {
	config, err := pgx.ParseConfig(address)
	if err != nil {
		return nil, errors.New("postgres.url is not a connection URL such as postgres://user@host:5432/database")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	place := fmt.Sprintf("PostgreSQL at %s:%d", config.Host, config.Port)
	return newStore(stdlib.OpenDB(*config), true, place, logger), nil
}

func newStore(db *sql.DB, postgres bool, place string, logger *slog.Logger) *Store {
	const connections = 12
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &Store{
		Patience: 10 * time.Second, db: db, postgres: postgres, place: place, logger: logger, writing: new(sync.Mutex),
	}
}

// String names the file or the server.
func (s *Store) String() string { return s.place }

// Ping reports whether the database can be reached now.
func (s *Store) Ping(ctx context.Context) error { return s.db.PingContext(ctx) }

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }
