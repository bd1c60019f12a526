package ledgerdb

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/pkg/event"
)

var endOfTime = event.NewDate(9999, 12, 31)

// ScoreOn returns a firm's last score dated on or before a day, as it was published, or store.ErrNotFound.
// For a day that retention has passed, the error is a store.ExpiredError.
func ScoreOn(tx *store.Tx, firmID string, day event.Date) ([]byte, error) {
	if err := store.ScoresKept.Check(tx, day); err != nil {
		return nil, err
	}
	scores, err := search{firmID: firmID, before: math.MaxInt64, through: day, limit: 1}.run(tx)
	if err != nil {
		return nil, err
	}
	if len(scores) == 0 {
		return nil, store.ErrNotFound
	}
	return scores[0].Body, nil
}

// search asks for a firm's latest scores before a sequence number and up to a day.
type search struct {
	firmID  string
	before  int64
	through event.Date
	limit   int
}

// candidate is a block whose keys name the firm, with the highest sequence number that it can add.
type candidate struct {
	place
	highest int64
}

// run reads the blocks from the latest back, until no other can have a later score than those found.
func (s search) run(tx *store.Tx) ([]Entry, error) {
	found, err := query.List(tx, entryTargets, `SELECT firm_id, sequence, date, body FROM scores
		WHERE firm_id = $1 AND sequence < $2 AND date <= $3 ORDER BY sequence DESC LIMIT $4`,
		s.firmID, s.before, s.through.String(), s.limit)
	if err != nil {
		return nil, err
	}
	candidates, err := s.candidates(tx)
	if err != nil {
		return nil, err
	}
	for _, c := range candidates {
		if s.limit == 0 || len(found) >= s.limit && found[s.limit-1].Sequence >= c.highest {
			break
		}
		scores, err := readBlock(tx, c.place)
		if err != nil {
			return nil, err
		}
		for _, e := range scores {
			found = s.take(found, e)
		}
	}
	return found[:min(len(found), s.limit)], nil
}

// take keeps what was found in order, newest first.
func (s search) take(found []Entry, e Entry) []Entry {
	if e.FirmID != s.firmID || e.Sequence >= s.before || e.Date > s.through {
		return found
	}
	at, repeat := slices.BinarySearchFunc(found, e, func(a, b Entry) int { return cmp.Compare(b.Sequence, a.Sequence) })
	if repeat {
		return found
	}
	e.Body = slices.Clone(e.Body) // or it would keep its whole block in memory
	return slices.Insert(found, at, e)
}

func (s search) candidates(tx *store.Tx) ([]candidate, error) {
	namesFirm := `instr(score_keys, $3) > 0`
	if query.OnPostgres(tx) {
		namesFirm = `position($3::BYTEA IN score_keys) > 0`
	}
	hash := hashOf(s.firmID)
	blocks, err := findBlocks(tx, `shard = $1 AND first_date <= $2 AND `+namesFirm,
		shardOf(s.firmID), s.through.String(), binary.BigEndian.AppendUint32(nil, hash))
	var candidates []candidate
	for _, b := range blocks {
		c := candidate{b.place, -1}
		for k := range b.keys.each {
			if k.firm == hash && int64(k.sequence) < s.before {
				c.highest = max(c.highest, int64(k.sequence))
			}
		}
		if c.highest >= 0 {
			candidates = append(candidates, c)
		}
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.highest, a.highest) })
	return candidates, err
}

func byDate(a, b Entry) int { return cmp.Compare(a.Date, b.Date) }

// EachScore visits every stored score. A firm's come in the order of their sequence, but not always together.
// Visit must not use the transaction.
func EachScore(tx *store.Tx, visit func(Entry) error) error {
	err := query.Each(tx, entryTargets, visit,
		`SELECT firm_id, sequence, date, body FROM scores ORDER BY firm_id, sequence`)
	for shard := 0; err == nil && shard < Shards; shard++ {
		err = eachInShard(tx, shard, visit)
	}
	return err
}

func eachInShard(tx *store.Tx, shard int, visit func(Entry) error) error {
	scores, err := readBlocks(tx, `SELECT scores FROM score_blocks WHERE shard = $1`, shard)
	if err != nil {
		return err
	}
	order := func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.FirmID, b.FirmID), cmp.Compare(a.Sequence, b.Sequence))
	}
	slices.SortFunc(scores, order)
	// A firm that has moved to a new partition of the topic can have been recorded from both.
	for _, e := range slices.CompactFunc(scores, func(a, b Entry) bool { return order(a, b) == 0 }) {
		if err := visit(e); err != nil {
			return err
		}
	}
	return nil
}
