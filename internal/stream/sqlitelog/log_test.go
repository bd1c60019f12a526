package sqlitelog_test

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/sqlitelog"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

var options = sqlitelog.Options{Partitions: streamtest.Partitions}

func newPath(t testing.TB) string { return filepath.Join(t.TempDir(), "log.db") }

func open(t testing.TB, path string, opts sqlitelog.Options) *sqlitelog.Log {
	t.Helper()
	log, err := sqlitelog.Open(t.Context(), path, opts)
	streamtest.Must(t, err)
	t.Cleanup(func() { streamtest.Must(t, log.Close()) })
	return log
}

// execute runs SQL on a connection that stays open until the test ends.
func execute(t *testing.T, path, statement string) *sql.DB {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	streamtest.Must(t, err)
	t.Cleanup(func() { db.Close() })
	_, err = db.Exec(statement)
	streamtest.Must(t, err)
	return db
}

func TestContract(t *testing.T) {
	streamtest.Run(t, func(t *testing.T) streamtest.Opener {
		path := newPath(t)
		return func() stream.Log { return open(t, path, options) }
	})
}

func TestPartitionCountIsFixedAtCreation(t *testing.T) {
	path := newPath(t)
	_, err := sqlitelog.Open(t.Context(), path, sqlitelog.Options{})
	streamtest.ErrorSays(t, err, path, "at least one partition")

	open(t, path, sqlitelog.Options{Partitions: 5, Throwaway: true})
	log := open(t, path, sqlitelog.Options{Partitions: 2})
	var counts []int
	for _, topic := range stream.Topics() {
		counts = append(counts, log.Partitions(topic))
	}
	streamtest.Equal(t, counts, []int{1, 1, 1, 1, 1, 1, 1, 1, 5, 5, 5, 5, 1, 1})
}

func TestPathsAreTakenLiterally(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, path := range []string{"my data/log.db", "what?mode=ro", "no#1.db", "100%41.db", "år/ö.db", ":memory:"} {
		streamtest.Append(t, open(t, path, options), path)
		_, err := os.Stat(path)
		streamtest.Must(t, err)
	}
}

func TestProcessesCanCreateTheFileTogether(t *testing.T) {
	path := newPath(t)
	var group errgroup.Group
	for range 8 {
		group.Go(func() error {
			log, err := sqlitelog.Open(t.Context(), path, options)
			if err != nil {
				return err
			}
			defer log.Close()
			return log.Append(t.Context(), stream.Events, 0, streamtest.Numbered(1))
		})
	}
	streamtest.Must(t, group.Wait())
	streamtest.Equal(t, len(streamtest.ReadAll(t, open(t, path, options), 0)), 8)
}

func TestWaitingReadSeesAnotherProcess(t *testing.T) {
	path := newPath(t)
	reader, writer := open(t, path, options), open(t, path, sqlitelog.Options{Throwaway: true})
	written := make(chan error)
	go func() { written <- writer.Append(t.Context(), stream.Events, 0, streamtest.Numbered(1)) }()
	streamtest.Equal(t, streamtest.ReadAll(t, reader, 0), streamtest.Numbered(1))
	streamtest.Must(t, <-written)
}

func TestAppendWaitsOutAnotherProcessesLock(t *testing.T) {
	path := newPath(t)
	log := open(t, path, options)
	holder := execute(t, path, `BEGIN IMMEDIATE`)

	ctx, cancel := context.WithTimeout(t.Context(), 400*time.Millisecond)
	defer cancel()
	streamtest.ErrorIs(t, log.Append(ctx, stream.Events, 0, streamtest.Numbered(1)), context.DeadlineExceeded)

	_, err := holder.Exec(`COMMIT`)
	streamtest.Must(t, err)
	streamtest.Append(t, log, "later")
	streamtest.Equal(t, streamtest.Values(streamtest.ReadAll(t, log, 0)), []string{"later"})
}

func TestNewerFormatIsRefused(t *testing.T) {
	path := newPath(t)
	open(t, path, options)
	execute(t, path, `UPDATE log_format SET version = version + 1`)
	_, err := sqlitelog.Open(t.Context(), path, options)
	streamtest.ErrorSays(t, err, path, "format 4", "upgrade")
}

func TestOtherFilesAreRefused(t *testing.T) {
	path := newPath(t)
	streamtest.Must(t, os.WriteFile(path, []byte("firm,period,revenue\n"), 0o600))
	_, err := sqlitelog.Open(t.Context(), path, options)
	streamtest.ErrorSays(t, err, path, "not a database")
}

func TestDamageIsReported(t *testing.T) {
	for name, damage := range map[string]string{
		"changed bytes": `UPDATE log_chunks SET records = unhex(replace(hex(records), hex('1000'), hex('9000')))`,
		"emptied row":   `UPDATE log_chunks SET records = x''`,
		"missing row":   `DELETE FROM log_chunks WHERE first_offset = 0`,
	} {
		t.Run(name, func(t *testing.T) {
			path := newPath(t)
			log := open(t, path, options)
			streamtest.Append(t, log, "1000")
			streamtest.Append(t, log, "2000")
			execute(t, path, damage)
			_, err := log.Read(t.Context(), stream.Events, 0, 0)
			streamtest.ErrorSays(t, err, "events[0]", "offset 0", "damaged")
		})
	}
}

// BenchmarkAppendThenRead moves statement-like records, 8 MB at a time.
func BenchmarkAppendThenRead(b *testing.B) {
	log, records := open(b, newPath(b), options), streamtest.Numbered(64_000)
	var size int
	for i := range records {
		records[i].Value = fmt.Appendf(nil,
			`{"firm":"%d","period_end":"2024-12-31","revenue":%d,"total_assets":%d,"equity":%d,"cash":%d}`,
			5560000000+i, i*7919%9999991, i*104729%99999989, i*1299709%9999973, i*15485863%999983)
		size += len(records[i].Key) + len(records[i].Value)
	}
	b.SetBytes(int64(size))
	for from := int64(0); b.Loop(); from += int64(len(records)) {
		streamtest.Must(b, log.Append(b.Context(), stream.Events, 0, records))
		streamtest.Equal(b, len(streamtest.ReadAll(b, log, from)), len(records))
	}
}
