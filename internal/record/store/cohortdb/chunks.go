package cohortdb

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// A scorer that restarts sends its part of a cohort again, and with other features it cuts the chunks elsewhere.
// So a later chunk replaces one of another layout, the close keeps those of its own layout and counts their firms, and
// whatever comes after a whole part is dropped.

// saveCohorts stores chunks, and the closes that follow them.
func saveCohorts(tx *store.Tx, chunks []records.Chunk, closes []records.Close) error {
	for _, closed := range closes {
		// Chunks beyond the first attempt's may be in the same batch as its close.
		var later []records.Chunk
		for _, chunk := range chunks {
			if chunk.Date != closed.Date || chunk.Partition != closed.Partition || chunk.Layout != closed.Layout {
				later = append(later, chunk)
			} else if err := saveChunk(tx, chunk); err != nil {
				return err
			}
		}
		chunks = later
		if err := saveClose(tx, closed); err != nil {
			return err
		}
	}
	for _, chunk := range chunks {
		if err := saveChunk(tx, chunk); err != nil {
			return err
		}
	}
	return nil
}

// isWhole reports whether a partition has closed a day, with all the firms that it should have.
func isWhole(tx *store.Tx, date event.Date, partition int) (bool, error) {
	err := query.ScanOne(tx, `SELECT 1 FROM closes WHERE date = $1 AND part = $2 AND missing = 0`,
		[]any{date.String(), partition}, new(int))
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}

func saveChunk(tx *store.Tx, c records.Chunk) error {
	whole, err := isWhole(tx, c.Date, c.Partition)
	if err != nil || whole {
		return err
	}
	return insertChunk(tx, c)
}

func insertChunk(tx *store.Tx, c records.Chunk) error {
	return query.Insert(tx, "cohort_chunks (date, part, chunk, parquet, layout, firms)",
		`(date, part, chunk) DO UPDATE SET parquet = excluded.parquet, layout = excluded.layout, firms = excluded.firms
			WHERE cohort_chunks.layout <> excluded.layout`,
		[][]any{{c.Date.String(), c.Partition, c.Index, c.Parquet, c.Layout, c.Rows}})
}

var bit = map[bool]int{true: 1}

func saveClose(tx *store.Tx, c records.Close) error {
	whole, err := isWhole(tx, c.Date, c.Partition)
	if err != nil || whole {
		return err
	}
	var firms any
	var missing int
	var meanings string
	if c.Layout != "" {
		var stored int
		stored, meanings, err = keepLayout(tx, c)
		if err != nil {
			return err
		}
		firms, missing = c.Rows, c.Rows-stored
	}
	return query.Insert(tx, "closes (date, part, cohort, gap, firms, missing, meanings)",
		"(date, part) DO UPDATE SET firms = excluded.firms, missing = excluded.missing, meanings = excluded.meanings",
		[][]any{{c.Date.String(), c.Partition, bit[c.Cohort], bit[c.Gap], firms, missing, meanings}})
}

// keepLayout drops the chunks of other attempts than the one that closed, and describes those that are left.
func keepLayout(tx *store.Tx, c records.Close) (firms int, meanings string, err error) {
	const ofPart = ` FROM cohort_chunks WHERE date = $1 AND part = $2`
	part := []any{c.Date.String(), c.Partition}
	if _, err := query.Exec(tx, `DELETE`+ofPart+` AND layout <> $3`, append(part, c.Layout)...); err != nil {
		return 0, "", err
	}
	err = query.ScanOne(tx, `SELECT COALESCE(SUM(firms), 0)`+ofPart, part, &firms)
	if err != nil || firms == 0 {
		return 0, "", err
	}
	var first []byte
	if err := query.ScanOne(tx, `SELECT parquet`+ofPart+` ORDER BY chunk LIMIT 1`, part, &first); err != nil {
		return 0, "", err
	}
	if stated, unreadable := cohort.MeaningsOf(first); unreadable == nil {
		return firms, string(records.Encode(stated)), nil
	}
	return 0, "", nil // firms that can't be read are missing
}
