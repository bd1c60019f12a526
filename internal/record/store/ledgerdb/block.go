package ledgerdb

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/packed"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

// These are part of the stored format.
const (
	// Shards is the number of groups that firms are placed in, as they are in partitions.
	Shards = 512
	// A block with fewer than smallBlock scores is merged with others later. The index of such blocks has the number.
	smallBlock = 48
	// fullBlock bounds what is unpacked to read one score, and keeps the keys within PostgreSQL's limit on an index.
	fullBlock = 160
	keyBytes  = 8
)

func shardOf(firmID string) int { return stream.Place(firmID, Shards) }

// key is what the index knows of a score. Two firms may share a hash, so a match is always checked in the block.
type key struct{ firm, sequence uint32 }

// hashOf is FNV-1a, which the standard library has only for bytes that it can keep.
func hashOf(firmID string) uint32 {
	hash := uint32(2166136261)
	for i := range len(firmID) {
		hash = (hash ^ uint32(firmID[i])) * 16777619
	}
	return hash
}

func keyOf(e Entry) key { return key{hashOf(e.FirmID), uint32(min(e.Sequence, math.MaxUint32))} }

// keys are a block's, in the order of its scores.
type keys []byte

func (all keys) with(k key) keys {
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(all, k.firm), k.sequence)
}

func (all keys) each(yield func(key) bool) {
	for rest := all; len(rest) >= keyBytes; rest = rest[keyBytes:] {
		if !yield(key{binary.BigEndian.Uint32(rest), binary.BigEndian.Uint32(rest[4:])}) {
			return
		}
	}
}

// head is all of a block but its scores.
type head struct {
	shard       int
	first, last event.Date
	keys        keys
}

func (h head) held() int { return len(h.keys) / keyBytes }

// block is some scores of one shard, with each one's fields in turn, compressed together.
type block struct {
	head
	data []byte
}

// seal makes a block of some scores of one shard.
func seal(scores []Entry) block {
	s := squeezers.Get().(*squeezer)
	defer squeezers.Put(s)
	h := head{shardOf(scores[0].FirmID), scores[0].Date, scores[0].Date, make(keys, 0, keyBytes*len(scores))}
	plain := s.plain[:0]
	for _, e := range scores {
		h.first, h.last = min(h.first, e.Date), max(h.last, e.Date)
		h.keys = h.keys.with(keyOf(e))
		plain = packed.AppendText(plain, e.FirmID)
		plain = packed.AppendNumber(plain, e.Sequence)
		plain = packed.AppendNumber(plain, e.Date)
		plain = packed.AppendField(plain, e.Body)
	}
	s.plain = plain
	return block{h, s.squeeze()}
}

// blocksOf spreads one shard's scores evenly over as few blocks as will hold them.
func blocksOf(scores []Entry) (blocks []block) {
	if len(scores) == 0 {
		return nil
	}
	count := (len(scores) + fullBlock - 1) / fullBlock
	for some := range slices.Chunk(scores, (len(scores)+count-1)/count) {
		blocks = append(blocks, seal(some))
	}
	return blocks
}

// unpack returns a block's scores, whose bodies share one buffer.
func unpack(data []byte) ([]Entry, error) {
	plain, err := expand(data)
	if err != nil {
		return nil, err
	}
	scores := make([]Entry, 0, fullBlock)
	fields := packed.Reader{Rest: plain}
	for len(fields.Rest) > 0 {
		scores = append(scores, Entry{
			FirmID:   string(fields.Field()),
			Sequence: fields.Number(),
			Date:     event.Date(fields.Number()),
			Body:     fields.Field(),
		})
	}
	if fields.Damaged {
		return nil, errDamagedBlock
	}
	return scores, nil
}
