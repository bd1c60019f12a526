package store

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"time"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

//go:embed migrations/*.sql
var migrations embed.FS

// KnownSchema returns the number of this release's last migration.
func KnownSchema() (version int64) {
	files, _ := migrations.ReadDir("migrations") // built in, so it can't fail
	for _, file := range files {
		number, _ := goose.NumericComponent(file.Name())
		version = max(version, number)
	}
	return max(version, storageSchema)
}

// Migrate brings the schema up to a version, and refuses one that a later release has made.
func (s *Store) Migrate(ctx context.Context, version int64) error {
	if err := s.migrate(ctx, version); err != nil {
		return fmt.Errorf("open %s: %w", s.place, err)
	}
	return nil
}

func (s *Store) migrate(ctx context.Context, version int64) error {
	dialect, options := goose.DialectSQLite3, []goose.ProviderOption{}
	if s.postgres {
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
		if err != nil {
			return err
		}
		dialect, options = goose.DialectPostgres, append(options, goose.WithSessionLocker(locker))
	} else {
		migrating := flock.New(s.place + ".lock")
		if _, err := migrating.TryLockContext(ctx, 20*time.Millisecond); err != nil {
			return err
		}
		defer migrating.Close()
	}
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	options = append(options, goose.WithGoMigrations(appendOnly(dialect), addPortfolios(dialect), storeAsIs(dialect)))
	provider, err := goose.NewProvider(dialect, s.db, files, options...)
	if err != nil {
		return err
	}
	if err := s.db.PingContext(ctx); err != nil {
		return err
	}
	_, upErr := provider.UpTo(ctx, version)
	stored, known, err := provider.GetVersions(ctx)
	if err == nil && stored > known {
		return fmt.Errorf("its schema has version %d, and this release knows up to %d; upgrade Varsel", stored, known)
	}
	return cmp.Or(upErr, err)
}

// appendOnly is the second migration, in Go because triggers differ by database.
// It stops accidents; the hash chain shows what someone who drops them has done.
func appendOnly(dialect goose.Dialect) *goose.Migration {
	var statements []string
	if dialect == goose.DialectPostgres {
		statements = append(statements, `CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql
			AS $$ BEGIN RAISE EXCEPTION 'this table is append-only'; END $$`,
			// Packed firms barely compress, and trying takes longer than storing them.
			`ALTER TABLE firm_segments ALTER COLUMN records SET STORAGE EXTERNAL`)
	}
	for _, table := range []string{"audit", "models", "overrides"} {
		if dialect == goose.DialectPostgres {
			statements = append(statements, fmt.Sprintf(
				`CREATE TRIGGER %[1]s_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON %[1]s `+
					`EXECUTE FUNCTION refuse_change()`, table))
			continue
		}
		statements = append(statements, sqliteAppendOnly(table)...)
	}
	return migrationOf(2, statements)
}

func sqliteAppendOnly(table string) (statements []string) {
	for _, change := range []string{"update", "delete"} {
		statements = append(statements, fmt.Sprintf(
			`CREATE TRIGGER %[1]s_no_%[2]s BEFORE %[2]s ON %[1]s `+
				`BEGIN SELECT RAISE(ABORT, 'this table is append-only'); END`, table, change))
	}
	return statements
}

func migrationOf(version int64, statements []string) *goose.Migration {
	return goose.NewGoMigration(version, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
		for _, statement := range statements {
			if _, err := tx.ExecContext(ctx, statement); err != nil {
				return err
			}
		}
		return nil
	}}, nil)
}
