package ledgerdb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"sync"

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
	fullBlock   = 160
	blockFormat = 1
	keyBytes    = 8
)

var errDamagedBlock = errors.New("a block of scores is damaged: restore the database from a backup")

func shardOf(firmID string) int { return stream.Place(firmID, Shards) }

// key is what the index knows of a score. Two firms may share a hash, so a match is always checked in the block.
type key struct{ firm, sequence uint32 }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func hashOf(firmID string) uint32 { return crc32.Checksum([]byte(firmID), castagnoli) }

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

// block is some scores of one shard: a byte for the format, and then each one's fields, compressed together.
type block struct {
	head
	data []byte
}

// draft is a block that is being filled.
type draft struct {
	head
	plain *[]byte
}

var plainBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (d *draft) add(e Entry) {
	if d.plain == nil {
		d.plain = plainBuffers.Get().(*[]byte)
		d.head = head{shard: shardOf(e.FirmID), first: e.Date, last: e.Date}
	}
	d.first, d.last = min(d.first, e.Date), max(d.last, e.Date)
	d.keys = d.keys.with(keyOf(e))
	plain := packed.AppendText(*d.plain, e.FirmID)
	plain = packed.AppendNumber(plain, e.Sequence)
	plain = packed.AppendNumber(plain, e.Date)
	*d.plain = packed.AppendField(plain, e.Body)
}

// seal empties the draft into a block.
func (d *draft) seal() block {
	sealed := block{d.head, packed.Compress([]byte{blockFormat}, *d.plain)}
	*d.plain = (*d.plain)[:0]
	plainBuffers.Put(d.plain)
	*d = draft{}
	return sealed
}

// blocksOf spreads one shard's scores evenly over as few blocks as will hold them.
func blocksOf(scores []Entry) (blocks []block) {
	if len(scores) == 0 {
		return nil
	}
	count := (len(scores) + fullBlock - 1) / fullBlock
	for some := range slices.Chunk(scores, (len(scores)+count-1)/count) {
		var d draft
		for _, e := range some {
			d.add(e)
		}
		blocks = append(blocks, d.seal())
	}
	return blocks
}

// unpack returns a block's scores, whose bodies share one buffer.
func unpack(data []byte) ([]Entry, error) {
	if len(data) == 0 {
		return nil, errDamagedBlock
	}
	if data[0] != blockFormat {
		return nil, fmt.Errorf("a block of scores has format %d, and this release reads format %d; upgrade Varsel",
			data[0], blockFormat)
	}
	plain, err := packed.Decompress(data[1:])
	if err != nil {
		return nil, errDamagedBlock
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
