package sqlitelog

import (
	"database/sql"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream"
)

const (
	// smallChunk is the size under which a chunk has had too little to compress.
	smallChunk = 2 << 10
	// repackAt is how many chunks are looked at together.
	repackAt = 256
)

// repack joins the small chunks that events leave when they come one at a time, once they have been read. Their
// records then share one time, which only a first reader measures its delay by.
func (l *Log) repack(at place, packed map[place]int64, reported span) error {
	if _, begun := packed[at]; !begun {
		packed[at] = reported.first
	}
	for {
		extents, err := l.extents(at, `next_offset > ? AND next_offset <= ? ORDER BY next_offset LIMIT ?`,
			packed[at], reported.next, repackAt)
		if err != nil || len(extents) < repackAt {
			return err
		}
		for rest := extents; len(rest) > 0; {
			small := slices.IndexFunc(rest, func(e extent) bool { return e.bytes >= smallChunk })
			if small < 0 {
				small = len(rest)
			}
			if err := l.join(at, rest[:small]); err != nil {
				return err
			}
			rest = rest[min(small+1, len(rest)):]
		}
		packed[at] = extents[len(extents)-1].next
	}
}

// join stores a run of chunks anew. A reader sees either the old ones or the new, with the same offsets.
func (l *Log) join(at place, run []extent) error {
	if len(run) < 2 {
		return nil
	}
	first, next := run[0].first, run[len(run)-1].next
	batch := stream.Batch{Next: first, End: next}
	for batch.Next < next {
		if err := l.fill(&batch, at); err != nil {
			return err
		}
	}
	chunks := encodeChunks(batch.Records, batch.Records[0].Time, sealToKeep)
	return l.write(func(tx *sql.Tx) error {
		_, err := tx.Exec(`DELETE FROM log_chunks
			WHERE topic = ? AND partition = ? AND next_offset > ? AND next_offset <= ?`,
			at.topic, at.partition, first, next)
		if err != nil {
			return err
		}
		return insertChunks(tx, at, first, chunks)
	})
}
