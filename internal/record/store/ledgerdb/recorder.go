package ledgerdb

import (
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
)

// mergeAt is how many small blocks a shard gathers in a partition before they become one. Scores that come one at a
// time are then written about four times each, and a shard never has more than a few blocks that compress badly.
const mergeAt = 8

// Recorder stores the scores that are read from one partition.
//
// A score is compressed once, in a block of its shard. A firm's history is then some blocks among a shard's, which
// the index of their keys finds, so large blocks never need to be sorted or merged.
//
// Add, Waiting and Take must be called by one goroutine. One Save at a time may run beside them.
type Recorder struct {
	part    int
	added   [Shards][]Entry
	waiting int
	seen    [Shards]seen
}

// NewRecorder returns the recorder of a partition of the scores topic.
func NewRecorder(partition int) *Recorder { return &Recorder{part: partition} }

// Add holds a score, whose body must stay as it is, until the next Take.
func (r *Recorder) Add(score Entry) {
	shard := shardOf(score.FirmID)
	r.added[shard] = append(r.added[shard], score)
	r.waiting += len(score.Body)
}

// Waiting returns the bytes of the scores that were added since the last Take.
func (r *Recorder) Waiting() int { return r.waiting }

// Take returns a function that stores the scores added since the last call, dropping repeats. It may be run again.
// The compressing is done here, so that the transaction is short.
func (r *Recorder) Take() (save func(*store.Tx) error) {
	var blocks [][]block
	for shard, scores := range r.added {
		if len(scores) > 0 {
			blocks = append(blocks, blocksOf(scores))
		}
		r.added[shard] = slices.Delete(scores, 0, len(scores))
	}
	r.waiting = 0
	return func(tx *store.Tx) error { return r.save(tx, blocks) }
}

// RecordScores stores scores at once, dropping repeats.
func RecordScores(tx *store.Tx, scores []Entry) error {
	r := NewRecorder(0)
	for _, score := range scores {
		r.Add(score)
	}
	return r.Take()(tx)
}

func (r *Recorder) save(tx *store.Tx, byShard [][]block) error {
	if len(byShard) == 0 {
		return nil
	}
	if err := holdPartition(tx, r.part); err != nil {
		return err
	}
	rowsThrough, err := scoreRowsThrough.Get(tx)
	if err != nil {
		return err
	}
	var fresh []block
	for _, own := range byShard {
		own, err := r.seen[own[0].shard].dropRepeats(tx, own, rowsThrough)
		if err != nil {
			return err
		}
		fresh = append(fresh, own...)
	}
	if err := insertBlocks(tx, r.part, fresh); err != nil {
		return err
	}
	if !slices.ContainsFunc(fresh, func(b block) bool { return b.held() < smallBlock }) {
		return nil
	}
	return mergeSmallBlocks(tx, r.part)
}

// isSmall has its number spelt out, or the databases wouldn't use the partial index.
var isSmall = "held < " + strconv.Itoa(smallBlock)

func mergeSmallBlocks(tx *store.Tx, part int) error {
	shards, err := query.List(tx, func(shard *int) []any { return []any{shard} },
		`SELECT shard FROM score_blocks WHERE part = $1 AND `+isSmall+` GROUP BY shard HAVING COUNT(*) >= $2`,
		part, mergeAt)
	if err != nil {
		return err
	}
	var merged []block
	for _, shard := range shards {
		scores, err := readBlocks(tx,
			`DELETE FROM score_blocks WHERE part = $1 AND shard = $2 AND `+isSmall+` RETURNING scores`, part, shard)
		if err != nil {
			return err
		}
		slices.SortStableFunc(scores, byDate)
		merged = append(merged, blocksOf(scores)...)
	}
	return insertBlocks(tx, part, merged)
}
