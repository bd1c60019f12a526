package store

import "github.com/pressly/goose/v3"

// storageSchema is the number of the migration that says how PostgreSQL stores large values.
const storageSchema = 15

// storeAsIs keeps PostgreSQL from trying to compress what is compressed already, which takes longer than storing it.
func storeAsIs(dialect goose.Dialect) *goose.Migration {
	if dialect != goose.DialectPostgres {
		return migrationOf(storageSchema, nil)
	}
	return migrationOf(storageSchema, []string{
		`ALTER TABLE score_blocks ALTER COLUMN scores SET STORAGE EXTERNAL`,
		`ALTER TABLE score_blocks ALTER COLUMN score_keys SET STORAGE EXTERNAL`,
		`ALTER TABLE cohort_chunks ALTER COLUMN parquet SET STORAGE EXTERNAL`,
		`ALTER TABLE cohort_extracts ALTER COLUMN parquet SET STORAGE EXTERNAL`,
	})
}
