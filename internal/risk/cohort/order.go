package cohort

import "encoding/binary"

// sortKey has the start of a row's id, which nearly always decides its place. Following a pointer to each id in turn
// would take several times as long.
type sortKey struct {
	high     uint64
	low, row uint32
}

// orderOf lists the first row of each id, in order of id. It merges the runs that are in order already, of which a
// summary has one for each partition.
func orderOf(ids []string) []int {
	keys, shared := make([]sortKey, len(ids)), sharedPrefix(ids)
	var starts []int
	for row, id := range ids {
		var start [12]byte
		copy(start[:], id[shared:])
		keys[row] = sortKey{binary.BigEndian.Uint64(start[:]), binary.BigEndian.Uint32(start[8:]), uint32(row)}
		if row == 0 || keys[row].before(keys[row-1], ids) {
			starts = append(starts, row)
		}
	}
	keys = mergeRuns(keys, starts, ids)
	order := make([]int, 0, len(ids))
	for i, key := range keys {
		if i == 0 || keys[i-1].before(key, ids) {
			order = append(order, int(key.row))
		}
	}
	return order
}

// sharedPrefix returns the number of bytes that all the ids begin with, such as a country's code.
func sharedPrefix(ids []string) (length int) {
	for row, id := range ids {
		if row == 0 || len(id) < length {
			length = len(id)
		}
		for id[:length] != ids[0][:length] {
			length--
		}
	}
	return length
}

func (k sortKey) before(other sortKey, ids []string) bool {
	if k.high != other.high {
		return k.high < other.high
	}
	return k.low < other.low || k.low == other.low && ids[k.row] < ids[other.row]
}

func mergeRuns(keys []sortKey, starts []int, ids []string) []sortKey {
	var merged []sortKey
	for len(starts) > 1 {
		if merged == nil {
			merged = make([]sortKey, len(keys))
		}
		runs := len(starts)
		starts = append(starts, len(keys), len(keys))
		for run := 0; run < runs; run += 2 {
			start, middle, end := starts[run], starts[run+1], starts[run+2]
			merge(merged[start:end], keys[start:middle], keys[middle:end], ids)
			starts[run/2] = start
		}
		keys, merged, starts = merged, keys, starts[:(runs+1)/2]
	}
	return keys
}

func merge(into, left, right []sortKey, ids []string) {
	for i := range into {
		if len(left) == 0 || len(right) > 0 && right[0].before(left[0], ids) {
			into[i], right = right[0], right[1:]
		} else {
			into[i], left = left[0], left[1:]
		}
	}
}
