package ledgerdb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/klauspost/compress/huff0"
	"github.com/klauspost/compress/s2"
)

// A stored block is a byte for its format, a CRC-32C of the rest, a length, and the scores as an S2 block. That is
// Huffman coded unless the length, which is the S2 block's, is zero.
//
// S2 removes the names that scores repeat, and Huffman's code halves the digits that are left. Zstandard's quickest
// level makes blocks a fifth smaller, but takes over twice as long, and this is most of what recording a score costs.
const (
	blockFormat                    = 1
	checksumAt, lengthAt, scoresAt = 1, 5, 9
)

var errDamagedBlock = errors.New("a block of scores is damaged: restore the database from a backup")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// squeezer holds the buffers that making a block needs.
type squeezer struct {
	plain, matched []byte
	coder          huff0.Scratch
}

var squeezers = sync.Pool{New: func() any { return new(squeezer) }}

// squeeze returns the plain bytes as they are stored.
func (s *squeezer) squeeze() []byte {
	s.matched = s2.Encode(s.matched[:cap(s.matched)], s.plain)
	length, coded := s.code()
	data := slices.Concat(make([]byte, scoresAt), coded)
	data[0] = blockFormat
	binary.BigEndian.PutUint32(data[lengthAt:], uint32(length))
	binary.BigEndian.PutUint32(data[checksumAt:], crc32.Checksum(data[lengthAt:], castagnoli))
	return data
}

// code returns the S2 block's length and its Huffman code, or zero and the block itself if it isn't worth coding.
func (s *squeezer) code() (length int, coded []byte) {
	const worthATable = 2 << 10
	if len(s.matched) < worthATable {
		return 0, s.matched
	}
	s.coder.Reuse = huff0.ReusePolicyNone
	coded, _, err := huff0.Compress4X(s.matched, &s.coder)
	if err != nil {
		return 0, s.matched // the bytes are too many or too evenly spread
	}
	return len(s.matched), coded
}

// expand undoes squeeze.
func expand(data []byte) ([]byte, error) {
	switch {
	case len(data) > 0 && data[0] > blockFormat:
		return nil, fmt.Errorf("a block of scores has format %d, and this release reads up to %d; upgrade Varsel",
			data[0], blockFormat)
	case len(data) < scoresAt,
		binary.BigEndian.Uint32(data[checksumAt:]) != crc32.Checksum(data[lengthAt:], castagnoli):
		return nil, errDamagedBlock
	}
	matched, length := data[scoresAt:], int(binary.BigEndian.Uint32(data[lengthAt:]))
	if length > 0 {
		table, coded, err := huff0.ReadTable(matched, nil)
		if err == nil {
			matched, err = table.Decoder().Decompress4X(make([]byte, 0, min(length, huff0.BlockSizeMax)), coded)
		}
		if err != nil {
			return nil, errDamagedBlock
		}
	}
	plain, err := s2.Decode(nil, matched)
	if err != nil {
		return nil, errDamagedBlock
	}
	return plain, nil
}
