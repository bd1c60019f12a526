package ledgerdb

import (
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/pkg/event"
)

// scoreRowsThrough is the last date in the table scores, where the first release kept a row for each. It is zero if
// the table is empty.
var scoreRowsThrough = store.NewMark[event.Date]("score_rows_through")

// seen tells most new scores of a shard from repeats without asking the database.
//
// A repeat has its original's date, so only blocks from that date on matter, and a restart reads few. A number that
// is too high only costs a look at the blocks, so nothing needs undoing when a transaction fails.
type seen struct {
	// highest has the highest sequence of each firm's hash, in the blocks that reach since or later.
	highest map[uint32]uint32
	since   event.Date
}

// identity is what makes a score a repeat of another.
type identity struct {
	firmID   string
	sequence int64
}

func (e Entry) identity() identity { return identity{e.FirmID, e.Sequence} }

// dropRepeats returns a shard's new blocks without the scores that are stored already or that come twice.
func (s *seen) dropRepeats(tx *store.Tx, blocks []block, rowsThrough event.Date) ([]block, error) {
	span := blocks[0].head
	for _, b := range blocks {
		span.first, span.last = min(span.first, b.first), max(span.last, b.last)
	}
	if err := s.reachBack(tx, span); err != nil {
		return nil, err
	}
	doubtful := s.note(blocks)
	mayBeRows := rowsThrough != 0 && span.first <= rowsThrough
	if len(doubtful) == 0 && !mayBeRows {
		return blocks, nil
	}

	var scores []Entry
	for _, b := range blocks {
		some, err := unpack(b.data)
		if err != nil {
			return nil, err
		}
		scores = append(scores, some...)
	}
	stored, err := storedInBlocks(tx, span, doubtful)
	if err == nil && mayBeRows {
		err = addStoredRows(tx, scores, stored)
	}
	if err != nil {
		return nil, err
	}
	scores = slices.DeleteFunc(scores, func(e Entry) bool {
		repeat := stored[e.identity()]
		stored[e.identity()] = true
		return repeat
	})
	return blocksOf(scores), nil
}

// reachBack reads the keys of the stored blocks that could hold a repeat within a span, unless it has done so.
func (s *seen) reachBack(tx *store.Tx, span head) error {
	if s.highest != nil && s.since <= span.first {
		return nil
	}
	stored, err := findBlocks(tx, `shard = $1 AND last_date >= $2`, span.shard, span.first.String())
	if err != nil {
		return err
	}
	if s.highest == nil {
		s.highest = map[uint32]uint32{}
	}
	for _, b := range stored {
		for k := range b.keys.each {
			s.highest[k.firm] = max(s.highest[k.firm], k.sequence)
		}
	}
	s.since = span.first
	return nil
}

// note takes in new blocks' keys, and returns those that may be repeats.
func (s *seen) note(blocks []block) map[key]bool {
	doubtful := map[key]bool{}
	for _, b := range blocks {
		for k := range b.keys.each {
			if k.sequence <= s.highest[k.firm] {
				doubtful[k] = true
				continue
			}
			s.highest[k.firm] = k.sequence
		}
	}
	return doubtful
}

// storedInBlocks returns the scores of the blocks within a span that have any of some keys.
func storedInBlocks(tx *store.Tx, span head, wanted map[key]bool) (map[identity]bool, error) {
	candidates, err := findBlocks(tx, `shard = $1 AND last_date >= $2 AND first_date <= $3`,
		span.shard, span.first.String(), span.last.String())
	if err != nil {
		return nil, err
	}
	stored := map[identity]bool{}
	for _, b := range candidates {
		if !b.keys.hasAny(wanted) {
			continue
		}
		scores, err := readBlock(tx, b.place)
		if err != nil {
			return nil, err
		}
		for _, e := range scores {
			stored[e.identity()] = true
		}
	}
	return stored, nil
}

func (all keys) hasAny(wanted map[key]bool) bool {
	for k := range all.each {
		if wanted[k] {
			return true
		}
	}
	return false
}

func addStoredRows(tx *store.Tx, scores []Entry, stored map[identity]bool) error {
	firms := map[string]bool{}
	for _, e := range scores {
		firms[e.FirmID] = true
	}
	rows, err := query.ListIn(tx, func(id *identity) []any { return []any{&id.firmID, &id.sequence} },
		`SELECT firm_id, sequence FROM scores WHERE firm_id IN `, slices.Collect(maps.Keys(firms)))
	for _, id := range rows {
		stored[id] = true
	}
	return err
}
