package ledgerdb

import (
	"strconv"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
)

// place names a stored block.
type place struct {
	part  int
	block int64
}

// indexed is what the index has of a block.
type indexed struct {
	place
	keys keys
}

// findBlocks lists the blocks that meet a condition, without reading their scores.
func findBlocks(tx *store.Tx, where string, args ...any) ([]indexed, error) {
	return query.List(tx, func(b *indexed) []any { return []any{&b.part, &b.block, (*[]byte)(&b.keys)} },
		`SELECT part, block, score_keys FROM score_blocks WHERE `+where, args...)
}

func readBlock(tx *store.Tx, at place) ([]Entry, error) {
	return readBlocks(tx, `SELECT scores FROM score_blocks WHERE part = $1 AND block = $2`, at.part, at.block)
}

// readBlocks runs a statement that returns blocks, and unpacks them.
func readBlocks(tx *store.Tx, statement string, args ...any) (scores []Entry, err error) {
	err = query.Each(tx, func(data *[]byte) []any { return []any{data} }, func(data []byte) error {
		some, err := unpack(data)
		scores = append(scores, some...)
		return err
	}, statement, args...)
	return scores, err
}

// holdPartition makes the transaction the only one that changes a partition's blocks, until it ends.
func holdPartition(tx *store.Tx, part int) error { return store.Lock(tx, "scores/"+strconv.Itoa(part)) }

// insertBlocks needs the partition to be held.
func insertBlocks(tx *store.Tx, part int, blocks []block) error {
	if len(blocks) == 0 {
		return nil
	}
	var number int64
	err := query.ScanOne(tx, `SELECT COALESCE(MAX(block), 0) FROM score_blocks WHERE part = $1`, []any{part}, &number)
	if err != nil {
		return err
	}
	rows := make([][]any, len(blocks))
	for i, b := range blocks {
		number++
		rows[i] = []any{
			part, number, b.shard, b.first.String(), b.last.String(), b.held(), len(b.data), []byte(b.keys), b.data,
		}
	}
	const into = "score_blocks (part, block, shard, first_date, last_date, held, bytes, score_keys, scores)"
	return query.Insert(tx, into, "", rows)
}
