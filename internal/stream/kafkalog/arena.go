package kafkalog

import (
	"io"

	"github.com/segmentio/kafka-go/protocol"
)

const maxArenaBlockBytes = 64 << 10

// arena copies many small keys and values into a few allocations. Nil stays nil.
type arena struct {
	free       []byte
	blockBytes int
}

func (a *arena) allocate(size int) []byte {
	if a.free == nil || size > len(a.free) {
		a.blockBytes = min(2*a.blockBytes+256, maxArenaBlockBytes)
		a.free = make([]byte, max(size, a.blockBytes))
	}
	// With its capacity cut, appending to a field can't overwrite the next one.
	field := a.free[:size:size]
	a.free = a.free[size:]
	return field
}

func (a *arena) clone(field []byte) []byte {
	if field == nil {
		return nil
	}
	return append(a.allocate(len(field))[:0], field...)
}

// take copies a fetched field, and gives its memory back to the library's pool.
func (a *arena) take(pooled protocol.Bytes) ([]byte, error) {
	if pooled == nil {
		return nil, nil
	}
	defer pooled.Close()
	field := a.allocate(pooled.Len())
	_, err := io.ReadFull(pooled, field)
	return field, err
}
