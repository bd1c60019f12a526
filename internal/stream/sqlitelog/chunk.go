package sqlitelog

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/klauspost/compress/s2"

	"github.com/varsel-risk/varsel/internal/stream"
)

// chunkBytes is the size, before compression, at which a chunk is full.
const chunkBytes = 256 << 10

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("stored records are damaged: restore the file from a backup")
)

// chunk is a run of records stored as one row: an S2 block, then its CRC-32C.
// The block holds each key and value after a varint length, which is -1 for nil.
type chunk struct {
	count int64
	data  []byte
}

func encodeChunks(records []stream.Record) ([]chunk, error) {
	var chunks []chunk
	var plain []byte
	first := 0
	for i, record := range records {
		if size := len(record.Key) + len(record.Value); size > stream.MaxRecordBytes {
			return nil, fmt.Errorf("%w: %d bytes, and the limit is %d", stream.ErrRecordTooLarge, size, stream.MaxRecordBytes)
		}
		plain = appendField(appendField(plain, record.Key), record.Value)
		if len(plain) >= chunkBytes || i == len(records)-1 {
			chunks = append(chunks, chunk{count: int64(i + 1 - first), data: seal(plain)})
			plain, first = plain[:0], i+1
		}
	}
	return chunks, nil
}

func appendField(plain, field []byte) []byte {
	if field == nil {
		return binary.AppendVarint(plain, -1)
	}
	return append(binary.AppendVarint(plain, int64(len(field))), field...)
}

func seal(plain []byte) []byte {
	block := s2.Encode(nil, plain)
	return binary.LittleEndian.AppendUint32(block, crc32.Checksum(block, castagnoli))
}

func unseal(data []byte) ([]byte, error) {
	size := len(data) - crc32.Size
	if size < 0 || crc32.Checksum(data[:size], castagnoli) != binary.LittleEndian.Uint32(data[size:]) {
		return nil, errDamaged
	}
	return s2.Decode(nil, data[:size])
}

// decodeChunk extends the batch with a chunk's records from batch.Next on, and
// returns the chunk's size without compression.
func decodeChunk(batch *stream.Batch, firstOffset int64, data []byte) (int, error) {
	plain, err := unseal(data)
	if err != nil {
		return 0, err
	}
	if firstOffset > batch.Next {
		return 0, errDamaged
	}
	for rest, offset := plain, firstOffset; len(rest) > 0; offset++ {
		record := stream.Record{Offset: offset}
		if record.Key, rest, err = cutField(rest); err != nil {
			return 0, err
		}
		if record.Value, rest, err = cutField(rest); err != nil {
			return 0, err
		}
		if offset == batch.Next {
			batch.Records = append(batch.Records, record)
			batch.Next++
		}
	}
	return len(plain), nil
}

func cutField(plain []byte) (field, rest []byte, err error) {
	length, width := binary.Varint(plain)
	if width <= 0 || length > int64(len(plain)-width) {
		return nil, nil, errDamaged
	}
	rest = plain[width:]
	if length < 0 {
		return nil, rest, nil
	}
	// With its capacity cut, appending to a field can't overwrite the next one.
	return rest[:length:length], rest[length:], nil
}
