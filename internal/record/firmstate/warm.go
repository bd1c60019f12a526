package firmstate

import (
	"hash/maphash"

	"github.com/varsel-risk/varsel/internal/stream"
)

// WarmCount is how many firms Warm takes at a time.
const WarmCount = 16

// Warm draws the firms that some records are keyed by into the processor's cache. Each lookup
// waits for memory two or three times over; made side by side, their waits overlap.
func (t *Table) Warm(records []stream.Record) {
	warm(t, min(len(records), WarmCount), func(i int) (int, uint64) {
		return ShardOf(string(records[i].Key)), maphash.Bytes(seed, records[i].Key)
	})
}

// WarmIDs is Warm for firms that are named.
func (t *Table) WarmIDs(ids []string) {
	warm(
		t,
		min(len(ids), WarmCount),
		func(i int) (int, uint64) { return ShardOf(ids[i]), maphash.String(seed, ids[i]) },
	)
}

func warm(t *Table, firms int, place func(i int) (shard int, hash uint64)) {
	const cacheLine, mostBytes = 64, 1024
	var homes [WarmCount]struct {
		*shard
		tag   uint32
		first int
	}
	count := 0
	for i := range firms {
		index, hash := place(i)
		if s := t.shards[index]; s != nil && s.firms > 0 {
			h := &homes[count]
			h.shard, h.tag, count = s, tagOf(hash), count+1
			h.first = s.home(h.tag)
		}
	}
	var touched byte
	for _, h := range homes[:count] {
		touched += byte(h.slots[h.first].tag)
	}
	for _, h := range homes[:count] {
		found := h.probe(h.tag, func(uint32) bool { return true })
		for at := found.at; at < found.at+min(found.size, mostBytes); at += cacheLine {
			touched += h.log[at]
		}
	}
	t.touched = touched
}
