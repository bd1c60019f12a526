// Package firmdb stores the scorers' checkpoints of their firms.
package firmdb

import (
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Save writes the changes to a partition's firms, as they stood on a day, under its next revision.
func Save(tx *store.Tx, partition int, day event.Date, changes []firmstate.Segment) error {
	if len(changes) == 0 {
		return nil
	}
	var revision int64
	err := query.ScanOne(tx, `INSERT INTO firm_revisions (part, revision, date) VALUES ($1, 1, $2)
		ON CONFLICT (part) DO UPDATE SET revision = firm_revisions.revision + 1, date = excluded.date
		RETURNING revision`,
		[]any{partition, day.String()}, &revision)
	if err != nil {
		return err
	}
	if err := dropReplaced(tx, partition, changes); err != nil {
		return err
	}
	if query.OnPostgres(tx) {
		return insertSegmentsAsArrays(tx, partition, revision, changes)
	}
	rows := make([][]any, len(changes))
	for i, segment := range changes {
		rows[i] = []any{segment.Shard, partition, revision, segment.Data}
	}
	return query.Insert(tx, "firm_segments (shard, part, revision, records)", "DO NOTHING", rows)
}

func dropReplaced(tx *store.Tx, partition int, changes []firmstate.Segment) error {
	var shards []int
	for _, segment := range changes {
		if segment.Whole {
			shards = append(shards, segment.Shard)
		}
	}
	if len(shards) == 0 {
		return nil
	}
	// The plus keeps SQLite from walking the whole partition by its other index.
	statement := `DELETE FROM firm_segments WHERE +part = $1 AND shard IN (SELECT value FROM json_each($2))`
	listed := any(string(records.Encode(shards)))
	if query.OnPostgres(tx) {
		statement, listed = `DELETE FROM firm_segments WHERE part = $1 AND shard = ANY($2::INTEGER[])`, shards
	}
	_, err := query.Exec(tx, statement, partition, listed)
	return err
}

// insertSegmentsAsArrays keeps each statement small, since the driver holds copies of it.
func insertSegmentsAsArrays(tx *store.Tx, partition int, revision int64, segments []firmstate.Segment) error {
	const statementBytes = 256 << 10
	var shards []int
	var records [][]byte
	size := 0
	for i, segment := range segments {
		shards = append(shards, segment.Shard)
		records = append(records, segment.Data)
		size += len(segment.Data)
		if i+1 < len(segments) && size+len(segments[i+1].Data) <= statementBytes {
			continue
		}
		_, err := query.Exec(tx, `INSERT INTO firm_segments (part, revision, shard, records)
			SELECT $1, $2, * FROM unnest($3::INTEGER[], $4::BYTEA[])`,
			partition, revision, shards, records)
		if err != nil {
			return err
		}
		shards, records, size = shards[:0], records[:0], 0
	}
	return nil
}

// eachSegment visits the segments that meet a condition, by shard and then in the order of their making.
func eachSegment(tx *store.Tx, visit func(firmstate.Segment) error, where string, args ...any) error {
	return query.Each(tx, func(s *firmstate.Segment) []any { return []any{&s.Shard, &s.Data} }, visit,
		`SELECT shard, records FROM firm_segments WHERE `+where+` ORDER BY shard, part, revision`, args...)
}

func loadTable(tx *store.Tx, where string, args ...any) (*firmstate.Table, error) {
	table := &firmstate.Table{}
	return table, eachSegment(tx, table.Load, where, args...)
}

// Partition returns a partition's firms.
func Partition(tx *store.Tx, partition int) (*firmstate.Table, error) {
	return loadTable(tx, "part = $1", partition)
}

// Shard returns the firms of one shard, whatever their partitions.
func Shard(tx *store.Tx, shard int) (*firmstate.Table, error) {
	return loadTable(tx, "shard = $1", shard)
}

// Get returns one firm, or store.ErrNotFound.
func Get(tx *store.Tx, id string) (firmstate.Firm, error) {
	table, err := Shard(tx, firmstate.ShardOf(id))
	if err != nil {
		return firmstate.Firm{}, err
	}
	return firmIn(table, id)
}

func firmIn(table *firmstate.Table, id string) (firmstate.Firm, error) {
	record, known := table.Get(id)
	if !known {
		return firmstate.Firm{}, store.ErrNotFound
	}
	return firmstate.UnpackFirm(id, record.Data)
}

// Each visits every firm, by shard and then by id, which is the same order on any number of partitions.
// It holds one shard at a time. Visit must not use the transaction.
func Each(tx *store.Tx, visit func(firmstate.Firm) error) error {
	table, shard := &firmstate.Table{}, 0
	err := eachSegment(tx, func(segment firmstate.Segment) error {
		if segment.Shard != shard {
			if err := visitFirms(table, table.IDs(shard), visit); err != nil {
				return err
			}
			table, shard = &firmstate.Table{}, segment.Shard
		}
		return table.Load(segment)
	}, "TRUE")
	if err != nil {
		return err
	}
	return visitFirms(table, table.IDs(shard), visit)
}

func visitFirms(table *firmstate.Table, ids []string, visit func(firmstate.Firm) error) error {
	for _, id := range ids {
		f, err := firmIn(table, id)
		if err != nil {
			return err
		}
		if err := visit(f); err != nil {
			return err
		}
	}
	return nil
}

// DropAll removes the scorers' checkpoints of every firm.
func DropAll(tx *store.Tx) error {
	_, err := query.Exec(tx, `DELETE FROM firm_segments`)
	return err
}
