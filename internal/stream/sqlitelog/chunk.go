package sqlitelog

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"time"

	"github.com/klauspost/compress/s2"

	"github.com/varsel-risk/varsel/internal/base/packed"
	"github.com/varsel-risk/varsel/internal/stream"
)

// chunkBytes is the size, before compression, at which a chunk is full.
const chunkBytes = 256 << 10

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("stored records are damaged: restore the file from a backup")
)

// chunk is a run of records stored as one row: a Zstandard frame, or an S2 block and then its CRC-32C.
// Either holds the time in milliseconds as a varint, and then each record's fields.
type chunk struct {
	count int64
	data  []byte
}

func encodeChunks(records []stream.Record, written time.Time, seal func([]byte) []byte) []chunk {
	var chunks []chunk
	plain := binary.AppendVarint(nil, written.UnixMilli())
	first, head := 0, len(plain)
	for i, record := range records {
		plain = record.AppendBody(plain)
		if len(plain) >= chunkBytes || i == len(records)-1 {
			chunks = append(chunks, chunk{count: int64(i + 1 - first), data: seal(plain)})
			plain, first = plain[:head], i+1
		}
	}
	return chunks
}

func sealQuickly(plain []byte) []byte {
	block := s2.Encode(nil, plain)
	return binary.LittleEndian.AppendUint32(block, crc32.Checksum(block, castagnoli))
}

func unseal(data []byte) ([]byte, error) {
	if isFrame(data) {
		return unsealFrame(data)
	}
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
	fields := packed.Reader{Rest: plain}
	written := time.UnixMilli(fields.Number())
	for offset := firstOffset; len(fields.Rest) > 0; offset++ {
		record := stream.Record{Offset: offset, Time: written}
		record.ReadBody(&fields)
		if fields.Damaged {
			return 0, errDamaged
		}
		if offset == batch.Next {
			batch.Records = append(batch.Records, record)
			batch.Next++
		}
	}
	return len(plain), nil
}
