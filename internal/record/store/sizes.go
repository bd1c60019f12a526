package store

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Size is about how many bytes a kind of record takes, without indexes.
type Size struct {
	All int64
	// Recent counts those dated after some day.
	Recent int64
}

// Sizes says what a database's space goes to.
type Sizes struct {
	// Database is the space of all tables and indexes. Free is what of that SQLite will use again.
	Database, Free          int64
	Scores, Alerts, Cohorts Size
}

// MeasureSizes reads indexes and the lengths of large values, and so takes little time on a large database.
func MeasureSizes(tx *Tx, recentAfter event.Date) (s Sizes, err error) {
	after := []any{recentAfter.String()}
	sum := func(into *Size, table, bytes string) error {
		var size Size
		err := query.ScanOne(tx, `SELECT CAST(COALESCE(SUM(`+bytes+`), 0) AS BIGINT),
			CAST(COALESCE(SUM(CASE WHEN date > $1 THEN `+bytes+` END), 0) AS BIGINT) FROM `+table,
			after, &size.All, &size.Recent)
		into.All += size.All
		into.Recent += size.Recent
		return err
	}
	alertBytes, alertErr := meanBody(tx, "alerts ORDER BY date DESC")
	rowBytes, rowErr := scoreRowBytes(tx)
	err = errors.Join(alertErr, rowErr, measureDatabase(tx, &s),
		measureBlocks(tx, recentAfter, &s.Scores),
		sum(&s.Alerts, "alerts", "1"),
		sum(&s.Cohorts, "cohort_chunks", "length(parquet)"),
		sum(&s.Cohorts, "cohort_extracts", "length(parquet)"))
	s.Scores.All += rowBytes
	s.Alerts = Size{s.Alerts.All * alertBytes, s.Alerts.Recent * alertBytes}
	return s, err
}

// measureBlocks takes a block's scores to be spread evenly over its days.
func measureBlocks(tx *Tx, recentAfter event.Date, into *Size) error {
	type block struct {
		first, last event.Date
		bytes       int64
	}
	return query.Each(tx, func(b *block) []any {
		return []any{query.FromText(b.first.UnmarshalText), query.FromText(b.last.UnmarshalText), &b.bytes}
	}, func(b block) error {
		days := int64(b.last-b.first) + 1
		into.All += b.bytes
		into.Recent += b.bytes * min(max(int64(b.last-recentAfter), 0), days) / days
		return nil
	}, `SELECT first_date, last_date, bytes FROM score_blocks`)
}

// meanBody goes by the first of some rows.
func meanBody(tx *Tx, rows string) (bytes int64, err error) {
	err = query.ScanOne(tx, `SELECT CAST(COALESCE(AVG(length(body)), 0) AS BIGINT)
		FROM (SELECT body FROM `+rows+` LIMIT 1000) AS sample`, nil, &bytes)
	return bytes, err
}

func scoreRowBytes(tx *Tx) (int64, error) {
	var rows int64
	mean, err := meanBody(tx, "scores")
	err = errors.Join(err, query.ScanOne(tx, `SELECT COUNT(*) FROM scores`, nil, &rows))
	return rows * mean, err
}

func measureDatabase(tx *Tx, s *Sizes) error {
	statement := `SELECT page_count * page_size, freelist_count * page_size
		FROM pragma_page_count, pragma_freelist_count, pragma_page_size`
	if query.OnPostgres(tx) {
		statement = `SELECT CAST(COALESCE(SUM(pg_total_relation_size(oid)), 0) AS BIGINT), 0 FROM pg_class
			WHERE relkind = 'r' AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())`
	}
	return query.ScanOne(tx, statement, nil, &s.Database, &s.Free)
}
