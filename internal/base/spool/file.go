package spool

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// These options are valid, so neither can fail.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
		return d
	})
)

// file is a temporary file of compressed blocks.
type file struct {
	os   *os.File
	size int64
	// nameless is true where an open file can be removed, so that not even a kill leaves it behind.
	nameless bool
	scratch  []byte
}

// block is a stretch of the file that holds whole records.
type block struct {
	offset int64
	length int
}

func createFile() (*file, error) {
	created, err := os.CreateTemp("", "varsel-sort-")
	if err != nil {
		return nil, explain(err)
	}
	return &file{os: created, nameless: os.Remove(created.Name()) == nil}, nil
}

func explain(err error) error {
	return fmt.Errorf("sort on disk: %w; to use another folder, name it in TMPDIR", err)
}

func (f *file) write(plain []byte) (block, error) {
	f.scratch = encoder().EncodeAll(plain, f.scratch[:0])
	if _, err := f.os.Write(f.scratch); err != nil {
		return block{}, explain(err)
	}
	written := block{offset: f.size, length: len(f.scratch)}
	f.size += int64(written.length)
	return written, nil
}

// read appends a block's records to dst.
func (f *file) read(b block, dst []byte) ([]byte, error) {
	compressed := make([]byte, b.length)
	if _, err := f.os.ReadAt(compressed, b.offset); err != nil {
		return nil, explain(err)
	}
	plain, err := decoder().DecodeAll(compressed, dst)
	if err != nil {
		return nil, explain(err)
	}
	return plain, nil
}

func (f *file) close() error {
	err := f.os.Close()
	if f.nameless {
		return err
	}
	return errors.Join(err, os.Remove(f.os.Name()))
}
