package packed

import (
	"bytes"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// mostUnpacked keeps a damaged header from asking for all the memory there is.
const mostUnpacked = 1 << 30

// Neither constructor can fail with these options.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(1<<20))
		return encoder
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecoderMaxMemory(mostUnpacked))
		return decoder
	})
	scratch = sync.Pool{New: func() any { return new([]byte) }}
)

// Compress appends bytes as one Zstandard frame, which has a checksum.
func Compress(dst, plain []byte) []byte {
	// The encoder grows its output step by step, so the result is allocated only once its size is known.
	frame := scratch.Get().(*[]byte)
	defer scratch.Put(frame)
	*frame = compressor().EncodeAll(plain, (*frame)[:0])
	return append(dst, *frame...)
}

// IsCompressed reports whether bytes begin as those of Compress do.
func IsCompressed(data []byte) bool { return bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")) }

// Decompress undoes Compress.
func Decompress(frame []byte) ([]byte, error) { return decompressor().DecodeAll(frame, nil) }
