// Package store is the record: checkpoints, cohorts, scores, models and
// findings, in PostgreSQL or SQLite.
package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/url"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
	_ "modernc.org/sqlite" // the embedded driver
)

//go:embed migrations/*.sql
var migrations embed.FS

// Store is safe for concurrent use. It retries passing faults until the context ends.
type Store struct {
	db       *sql.DB
	postgres bool
	logger   *slog.Logger
	// writing queues this process's writers to SQLite, whose own lock is polled.
	writing sync.Mutex
}

// OpenSQLite opens or creates a store in a file. A throwaway store isn't synced to disk.
func OpenSQLite(ctx context.Context, path string, throwaway bool, logger *slog.Logger) (*Store, error) {
	synchronous := "FULL"
	if throwaway {
		synchronous = "OFF"
	}
	options := url.Values{"_txlock": {"immediate"}, "_pragma": {
		"busy_timeout(10000)", "page_size(16384)", "journal_mode(WAL)", "synchronous(" + synchronous + ")", "cache_size(-65536)",
	}}
	file := url.URL{Path: filepath.ToSlash(path)}
	db, err := sql.Open("sqlite", "file:"+file.EscapedPath()+"?"+options.Encode())
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	migrating := flock.New(path + ".lock")
	if _, err := migrating.TryLockContext(ctx, 20*time.Millisecond); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	defer migrating.Close()
	return migrate(ctx, &Store{db: db, logger: logger}, path, goose.DialectSQLite3)
}

// OpenPostgres opens a store in the database at a URL.
func OpenPostgres(ctx context.Context, address string, logger *slog.Logger) (*Store, error) {
	config, err := pgx.ParseConfig(address)
	if err != nil {
		return nil, errors.New("postgres.url is not a connection URL such as postgres://user@host:5432/database")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
	if err != nil {
		return nil, err
	}
	s := &Store{db: stdlib.OpenDB(*config), postgres: true, logger: logger}
	place := fmt.Sprintf("PostgreSQL at %s:%d", config.Host, config.Port)
	return migrate(ctx, s, place, goose.DialectPostgres, goose.WithSessionLocker(locker))
}

func migrate(ctx context.Context, s *Store, place string, dialect goose.Dialect, options ...goose.ProviderOption) (*Store, error) {
	const connections = 12
	s.db.SetMaxOpenConns(connections)
	s.db.SetMaxIdleConns(connections)
	if err := applyMigrations(ctx, s.db, dialect, options); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", place, err), s.db.Close())
	}
	return s, nil
}

func applyMigrations(ctx context.Context, db *sql.DB, dialect goose.Dialect, options []goose.ProviderOption) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, db, files, append(options, goose.WithGoMigrations(appendOnly(dialect)))...)
	if err != nil {
		return err
	}
	if err := db.PingContext(ctx); err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err == nil && stored > known {
		err = fmt.Errorf("its schema has version %d, and this release knows up to %d; upgrade Varsel", stored, known)
	}
	return err
}

// Ping reports whether the database can be reached now.
func (s *Store) Ping(ctx context.Context) error { return s.db.PingContext(ctx) }

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }
