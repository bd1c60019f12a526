// Package spool sorts more records than fit in memory.
//
// Records gather in memory up to a bound. Each time it is reached they are sorted, and written as a compressed run to
// one temporary file. Reading merges the runs. A few records never touch the disk.
package spool

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/packed"
)

const usualMemory = 24 << 20

// Spool gives its records back in order of key, and those with equal keys in the order of their adding.
// Its zero value is empty. Once it is sealed, it may be read any number of times, and by several goroutines.
type Spool struct {
	// Memory is how many bytes of records may gather before they go to disk. Zero means the usual amount.
	Memory int

	// gathered holds records one after another, and places says where.
	gathered []byte
	places   []place
	file     *file
	runs     [][]block
}

// place is where a record lies among the gathered ones.
type place struct{ start, keyStart, keyEnd, end int32 }

// Add takes a copy of a record.
func (s *Spool) Add(key, value []byte) error {
	start := len(s.gathered)
	s.gathered = append(packed.AppendNumber(s.gathered, len(key)), key...)
	keyEnd := len(s.gathered)
	s.gathered = packed.AppendField(s.gathered, value)
	s.places = append(s.places, place{int32(start), int32(keyEnd - len(key)), int32(keyEnd), int32(len(s.gathered))})
	if len(s.gathered) < cmp.Or(s.Memory, usualMemory) {
		return nil
	}
	return s.writeRun()
}

// Seal ends the adding, and must come before reading.
func (s *Spool) Seal() error {
	if s.file == nil {
		s.sort()
		return nil
	}
	err := s.writeRun()
	s.gathered, s.places = nil, nil
	return err
}

func (s *Spool) sort() {
	slices.SortFunc(s.places, func(a, b place) int {
		byKey := bytes.Compare(s.gathered[a.keyStart:a.keyEnd], s.gathered[b.keyStart:b.keyEnd])
		return cmp.Or(byKey, int(a.start-b.start))
	})
}

// writeRun moves the gathered records to the file, in order.
func (s *Spool) writeRun() (err error) {
	const blockBytes = 128 << 10
	if s.file == nil {
		s.file, err = createFile()
		if err != nil {
			return err
		}
	}
	s.sort()
	var run []block
	var plain []byte
	for i, at := range s.places {
		plain = append(plain, s.gathered[at.start:at.end]...)
		if len(plain) < blockBytes && i+1 < len(s.places) {
			continue
		}
		written, err := s.file.write(plain)
		if err != nil {
			return err
		}
		run, plain = append(run, written), plain[:0]
	}
	s.runs = append(s.runs, run)
	s.gathered, s.places = s.gathered[:0], s.places[:0]
	return nil
}

// Close frees the room on disk, and leaves the spool empty and ready for other records.
func (s *Spool) Close() error {
	file := s.file
	*s = Spool{Memory: s.Memory}
	if file == nil {
		return nil
	}
	return file.close()
}
