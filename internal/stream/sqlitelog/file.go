package sqlitelog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// formatVersion covers both the tables and the encoding of a chunk. A file in oldestFormat has only S2 blocks, and
// every partition from its beginning.
const formatVersion, oldestFormat = 3, 2

const maxReaders = 4

const schema = `
CREATE TABLE log_format (
	version    INTEGER NOT NULL,
	partitions INTEGER NOT NULL
) STRICT;
CREATE TABLE log_chunks (
	topic        TEXT    NOT NULL,
	partition    INTEGER NOT NULL,
	first_offset INTEGER NOT NULL,
	next_offset  INTEGER NOT NULL,
	records      BLOB    NOT NULL,
	UNIQUE (topic, partition, next_offset)
) STRICT;`

func (l *Log) connect(ctx context.Context, opts Options) error {
	path, err := filepath.Abs(l.path)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	source := dataSource(path, opts.Throwaway)
	l.writer, err = openPool(source, 1)
	if err != nil {
		return err
	}
	if err := whileBusy(ctx, func() error { return l.prepareFile(ctx, opts.Partitions) }); err != nil {
		return errors.Join(err, l.writer.Close())
	}
	l.readers, err = openPool(source, maxReaders)
	if err != nil {
		return errors.Join(err, l.writer.Close())
	}
	err = whileBusy(ctx, func() (err error) {
		l.findEnd, err = l.readers.PrepareContext(ctx, selectEnd)
		return err
	})
	if err != nil {
		return errors.Join(err, l.readers.Close(), l.writer.Close())
	}
	return nil
}

func dataSource(absolutePath string, throwaway bool) string {
	synchronous := "synchronous(FULL)"
	if throwaway {
		synchronous = "synchronous(OFF)"
	}
	query := url.Values{
		// Taking the write lock before reading a partition's end keeps two
		// processes from handing out the same offsets.
		"_txlock": {"immediate"},
		"_pragma": {"busy_timeout(250)", "journal_size_limit(67108864)", synchronous},
	}
	path := "/" + strings.TrimPrefix(filepath.ToSlash(absolutePath), "/")
	return (&url.URL{Scheme: "file", Path: path, RawQuery: query.Encode()}).String()
}

func openPool(source string, connections int) (*sql.DB, error) {
	pool, err := sql.Open("sqlite", source)
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return pool, nil
}

// prepareFile creates the tables in a new file, and reads the format of any file.
func (l *Log) prepareFile(ctx context.Context, partitions int) error {
	// Rows are large, and large pages mean fewer writes for each.
	const inWAL = `PRAGMA journal_mode = WAL`
	layout := fmt.Sprintf(`PRAGMA page_size = %d; PRAGMA auto_vacuum = INCREMENTAL; %s`, pageBytes, inWAL)
	var pages int
	if err := l.writer.QueryRowContext(ctx, `PRAGMA page_count`).Scan(&pages); err != nil {
		return err
	}
	if pages > 0 {
		layout = inWAL // the rest is settled, and asking for it would be a write
	}
	if _, err := l.writer.ExecContext(ctx, layout); err != nil {
		return err
	}
	return l.transact(func(tx *sql.Tx) error {
		if err := createTables(tx, partitions); err != nil {
			return err
		}
		var version int
		if err := tx.QueryRow(`SELECT version FROM log_format`).Scan(&version); err != nil {
			return err
		}
		l.current.Store(version == formatVersion)
		if version < oldestFormat || version > formatVersion {
			return fmt.Errorf("the file has format %d and this release reads format %d: upgrade Varsel if it is newer",
				version, formatVersion)
		}
		return tx.QueryRow(`SELECT partitions FROM log_format`).Scan(&l.partitions)
	})
}

func createTables(tx *sql.Tx, partitions int) error {
	var exist bool
	err := tx.QueryRow(`SELECT count(*) FROM sqlite_schema WHERE name = 'log_format'`).Scan(&exist)
	if err != nil || exist {
		return err
	}
	if partitions < 1 {
		return fmt.Errorf("a new log needs at least one partition, not %d", partitions)
	}
	if _, err := tx.Exec(schema); err != nil {
		return err
	}
	_, err = tx.Exec(`INSERT INTO log_format VALUES (?, ?)`, formatVersion, partitions)
	return err
}

func (l *Log) transact(write func(*sql.Tx) error) error {
	tx, err := l.writer.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := write(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// whileBusy repeats an operation for as long as another process locks it out.
func whileBusy(ctx context.Context, operation func() error) error {
	_, err := backoff.Retry(ctx, func() (struct{}, error) {
		err := operation()
		if err != nil && !isBusy(err) {
			err = backoff.Permanent(err)
		}
		return struct{}{}, err
	}, backoff.WithBackOff(backoff.NewConstantBackOff(5*time.Millisecond)), backoff.WithMaxElapsedTime(0))
	return err
}

func isBusy(err error) bool {
	const primaryCode = 0xff
	failure, ok := errors.AsType[*sqlite.Error](err)
	return ok && failure.Code()&primaryCode == sqlite3.SQLITE_BUSY
}
