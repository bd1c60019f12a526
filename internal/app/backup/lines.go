package backup

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/klauspost/compress/zip"

	"github.com/varsel-risk/varsel/internal/stream"
)

// lineWriter adds a file of JSON lines to a zip.
type lineWriter struct {
	entry   Entry
	hash    hash.Hash
	buffer  *bufio.Writer
	encoder *jsontext.Encoder
}

func newLineWriter(to *zip.Writer, name string) (*lineWriter, error) {
	file, err := to.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()})
	if err != nil {
		return nil, err
	}
	w := &lineWriter{entry: Entry{File: name}, hash: sha256.New()}
	w.buffer = bufio.NewWriterSize(io.MultiWriter(file, w.hash), 64<<10)
	w.encoder = jsontext.NewEncoder(w.buffer, jsontext.AllowInvalidUTF8(true))
	return w, nil
}

func (w *lineWriter) emit(value any) error {
	w.entry.Lines++
	return json.MarshalEncode(w.encoder, value)
}

func (w *lineWriter) close() (Entry, error) {
	err := w.buffer.Flush()
	w.entry.SHA256 = hex.EncodeToString(w.hash.Sum(nil))
	return w.entry, err
}

// eachLine decodes an entry's lines.
func eachLine[T any](ctx context.Context, a *Archive, entry Entry, visit func(T) error) error {
	file, err := a.files.Open(entry.File)
	if err != nil {
		return err
	}
	defer file.Close()
	decoder := jsontext.NewDecoder(bufio.NewReaderSize(file, 64<<10))
	for range entry.Lines {
		var value T
		if err := errors.Join(ctx.Err(), json.UnmarshalDecode(decoder, &value)); err != nil {
			return fmt.Errorf("%s: %w", entry.File, err)
		}
		if err := visit(value); err != nil {
			return fmt.Errorf("%s: %w", entry.File, err)
		}
	}
	return nil
}

// binary is bytes that needn't be text.
type binary struct {
	Base64 []byte `json:"base64"`
}

// encodeRow turns a row into a JSON array's values, in place.
func encodeRow(row []any) []any {
	for i, cell := range row {
		if data, isBytes := cell.([]byte); isBytes {
			row[i] = binary{data}
		}
	}
	return row
}

// cell is a value as it is read: nil, a string, an int64, a float64 or bytes, or else a count of bytes that lie apart.
type cell struct {
	value any
	apart uint32
}

// UnmarshalJSONFrom undoes encodeRow for one cell, and encodeField.
func (c *cell) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	if decoder.PeekKind() == '{' {
		return c.readBytes(decoder)
	}
	token, err := decoder.ReadToken()
	if err != nil {
		return err
	}
	switch token.Kind() {
	case 'n':
	case '"':
		c.value = token.String()
	case '0':
		c.value, err = strconv.ParseInt(token.String(), 10, 64)
		if err != nil {
			c.value, err = strconv.ParseFloat(token.String(), 64)
		}
	default:
		err = fmt.Errorf("%v is no value that a backup holds", token)
	}
	return err
}

func (c *cell) readBytes(decoder *jsontext.Decoder) error {
	var object struct {
		Base64 []byte `json:"base64"`
		Bytes  uint32 `json:"bytes"`
	}
	err := json.UnmarshalDecode(decoder, &object, json.RejectUnknownMembers(true))
	c.value, c.apart = append([]byte{}, object.Base64...), object.Bytes
	return err
}

func (c cell) field() []byte {
	if text, isText := c.value.(string); isText {
		return []byte(text)
	}
	data, _ := c.value.([]byte)
	return data
}

// line is a record of the log. Its fields are text wherever they can be, which people can read and which packs better.
type line[F any] struct {
	Offset int64 `json:"offset"`
	Key    F     `json:"key"`
	Value  F     `json:"value"`
}

func lineOf(record stream.Record) line[any] {
	return line[any]{Offset: record.Offset, Key: encodeField(record.Key), Value: encodeField(record.Value)}
}

func encodeField(field []byte) any {
	switch {
	case field == nil:
		return nil
	case utf8.Valid(field):
		return string(field)
	}
	return binary{field}
}

// eachRecord decodes a partition's records.
func (a *Archive) eachRecord(ctx context.Context, p Partition, visit func(stream.Record) error) error {
	return eachLine(ctx, a, p.Entry, func(l line[cell]) error {
		return visit(stream.Record{Offset: l.Offset, Key: l.Key.field(), Value: l.Value.field()})
	})
}
