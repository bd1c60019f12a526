package sqlitelog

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

// sealToKeep returns a Zstandard frame, which has a checksum. It is smaller than what sealQuickly makes.
func sealToKeep(plain []byte) []byte {
	// The encoder grows its output step by step, so the result is allocated only once its size is known.
	frame := scratch.Get().(*[]byte)
	defer scratch.Put(frame)
	*frame = compressor().EncodeAll(plain, (*frame)[:0])
	return bytes.Clone(*frame)
}

// isFrame is true of no S2 block, which would have to start by copying what came before it.
func isFrame(data []byte) bool { return bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")) }

func unsealFrame(frame []byte) ([]byte, error) {
	plain, err := decompressor().DecodeAll(frame, nil)
	if err != nil {
		return nil, errDamaged
	}
	return plain, nil
}
