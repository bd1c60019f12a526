package kafkalog

import (
	"cmp"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/segmentio/kafka-go/compress"
)

// DefaultMaxBatchMiB is far above the megabyte that producers put in a batch by default.
const DefaultMaxBatchMiB = 128

// maxBatchMiB is one for the whole process, because the library's table of codecs is.
var maxBatchMiB atomic.Int64

// The library unpacks a batch whole, however large it turns out to be.
func init() {
	for i, codec := range compress.Codecs {
		if codec != nil {
			compress.Codecs[i] = boundedCodec{codec}
		}
	}
}

type boundedCodec struct{ compress.Codec }

func (c boundedCodec) NewReader(packed io.Reader) io.ReadCloser {
	return &boundedBatch{ReadCloser: c.Codec.NewReader(packed), limitMiB: cmp.Or(maxBatchMiB.Load(), DefaultMaxBatchMiB)}
}

type boundedBatch struct {
	io.ReadCloser
	limitMiB, unpacked int64
}

func (b *boundedBatch) Read(into []byte) (int, error) {
	n, err := b.ReadCloser.Read(into)
	if b.unpacked += int64(n); b.unpacked > b.limitMiB<<20 {
		return 0, fmt.Errorf("a producer's batch unpacks to more than %d MiB; nothing is skipped, so raise kafka.max_batch_mib to read on", b.limitMiB)
	}
	return n, err
}
