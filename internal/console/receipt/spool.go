package receipt

import (
	"bufio"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/packed"
)

// heldBytes is how much a spool keeps in memory.
var heldBytes = 16 << 20

// spool holds any number of entries, and gives them back a shard at a time or in the order in which they came.
// What doesn't fit in memory goes to a temporary file, in runs that are each grouped by shard.
type spool struct {
	mostHeld int
	// held has the entries of the run in hand by shard, each after its place in that run.
	held            map[int][]byte
	count, heldSize int

	shards map[int]bool
	file   *os.File
	size   int64
	runs   []run
}

// run is a stretch of the file.
type run struct {
	count  int
	whole  extent
	shards map[int]extent
}

type extent struct{ from, to int64 }

func newSpool(mostHeld int) *spool {
	return &spool{mostHeld: mostHeld, held: map[int][]byte{}, shards: map[int]bool{}}
}

// add keeps a copy of an entry, even if it fails.
func (s *spool) add(shard int, entry []byte) error {
	s.held[shard] = packed.AppendField(packed.AppendNumber(s.held[shard], s.count), entry)
	s.shards[shard] = true
	s.count++
	s.heldSize += len(entry)
	if s.heldSize < s.mostHeld {
		return nil
	}
	if err := s.spill(); err != nil {
		return fmt.Errorf("keep the rows in a temporary file: %w", err)
	}
	return nil
}

func (s *spool) spill() (err error) {
	if s.file == nil {
		s.file, err = os.CreateTemp("", "varsel-rows-")
		if err != nil {
			return err
		}
		// Where an open file can be removed, not even a crash leaves the bank's data behind.
		_ = os.Remove(s.file.Name())
	}
	spilt := run{count: s.count, whole: extent{s.size, s.size}, shards: make(map[int]extent, len(s.held))}
	to := bufio.NewWriterSize(s.file, 1<<20)
	for shard, entries := range s.held {
		from := spilt.whole.to
		spilt.whole.to += int64(len(entries))
		spilt.shards[shard] = extent{from, spilt.whole.to}
		_, _ = to.Write(entries) // Flush has the error
	}
	if err := to.Flush(); err != nil {
		return err
	}
	clear(s.held)
	s.runs, s.size, s.count, s.heldSize = append(s.runs, spilt), spilt.whole.to, 0, 0
	return nil
}

func (s *spool) read(part extent) ([]byte, error) {
	data := make([]byte, part.to-part.from)
	if _, err := s.file.ReadAt(data, part.from); err != nil {
		return nil, fmt.Errorf("read the rows from their temporary file: %w", err)
	}
	return data, nil
}

// eachIn visits one shard's entries in order. Several shards can be visited at once.
func (s *spool) eachIn(shard int, visit func(entry []byte) error) error {
	for _, r := range s.runs {
		part, has := r.shards[shard]
		if !has {
			continue
		}
		data, err := s.read(part)
		if err != nil {
			return err
		}
		if err := visitEntries(data, visit); err != nil {
			return err
		}
	}
	return visitEntries(s.held[shard], visit)
}

func visitEntries(data []byte, visit func(entry []byte) error) error {
	for from := (packed.Reader{Rest: data}); len(from.Rest) > 0; {
		from.Number()
		if err := visit(from.Field()); err != nil {
			return err
		}
	}
	return nil
}

// each visits all entries in the order in which they came.
func (s *spool) each(visit func(entry []byte) error) error {
	for _, r := range s.runs {
		data, err := s.read(r.whole)
		if err != nil {
			return err
		}
		if err := visitInOrder(r.count, [][]byte{data}, visit); err != nil {
			return err
		}
	}
	return visitInOrder(s.count, slices.Collect(maps.Values(s.held)), visit)
}

func visitInOrder(count int, parts [][]byte, visit func(entry []byte) error) error {
	entries := make([][]byte, count)
	for _, data := range parts {
		for from := (packed.Reader{Rest: data}); len(from.Rest) > 0; {
			place := from.Number()
			entries[place] = from.Field()
		}
	}
	for _, entry := range entries {
		if err := visit(entry); err != nil {
			return err
		}
	}
	return nil
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if removal := os.Remove(s.file.Name()); !errors.Is(removal, os.ErrNotExist) {
		err = errors.Join(err, removal)
	}
	return err
}
