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
	"time"

	"github.com/klauspost/compress/zip"

	"github.com/varsel-risk/varsel/internal/record/store"
)

// largeValue is the size from which a table's bytes go to a file of their own. Such values are compressed already, and
// turning them into text and compressing that would take most of a backup's time.
const largeValue = 128

// apart stands in a row for the next so many bytes of the table's values.
type apart struct {
	Bytes int `json:"bytes"`
}

// tableWriter writes a table's rows. A zip takes one file at a time, so they wait in memory while large values are
// written. Those are in tables of few rows, and any other table's start to be written once enough have waited.
type tableWriter struct {
	zip     *zip.Writer
	table   *Table
	values  io.Writer
	hash    hash.Hash
	waiting [][]any
	lines   *lineWriter
}

func writeTable(ctx context.Context, to *zip.Writer, tx *store.Tx, of store.Table) (Table, error) {
	table := Table{Table: of}
	w := &tableWriter{zip: to, table: &table, hash: sha256.New()}
	err := store.EachRow(tx, of, func(row []any) error { return errors.Join(ctx.Err(), w.add(row)) })
	if err == nil && w.lines == nil {
		err = w.startLines()
	}
	if err != nil {
		return table, err
	}
	table.Entry, err = w.lines.close()
	return table, err
}

func (w *tableWriter) add(row []any) error {
	const enoughToTell = 20_000
	if w.lines != nil {
		return w.lines.emit(encodeRow(row))
	}
	for i, cell := range row {
		data, _ := cell.([]byte)
		if len(data) < largeValue {
			continue
		}
		if err := w.writeValue(data); err != nil {
			return err
		}
		row[i] = apart{len(data)}
	}
	w.waiting = append(w.waiting, row)
	if w.values == nil && len(w.waiting) >= enoughToTell {
		return w.startLines()
	}
	return nil
}

func (w *tableWriter) writeValue(data []byte) error {
	if w.values == nil {
		name := "tables/" + w.table.Name + ".bin"
		file, err := w.zip.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store, Modified: time.Now()})
		if err != nil {
			return err
		}
		w.values, w.table.Values = io.MultiWriter(file, w.hash), &Entry{File: name}
	}
	_, err := w.values.Write(data)
	return err
}

func (w *tableWriter) startLines() (err error) {
	if w.values != nil {
		w.table.Values.SHA256 = hex.EncodeToString(w.hash.Sum(nil))
	}
	w.lines, err = newLineWriter(w.zip, "tables/"+w.table.Name+".jsonl")
	for i := 0; err == nil && i < len(w.waiting); i++ {
		err = w.lines.emit(encodeRow(w.waiting[i]))
	}
	w.waiting = nil
	return err
}

// eachRow decodes a table's rows.
func (a *Archive) eachRow(ctx context.Context, table Table, visit func(row []any) error) error {
	values := bufio.NewReader(io.MultiReader())
	if table.Values != nil {
		file, err := a.files.Open(table.Values.File)
		if err != nil {
			return err
		}
		defer file.Close()
		values = bufio.NewReaderSize(file, 1<<20)
	}
	return eachLine(ctx, a, table.Entry, func(cells []cell) error {
		row := make([]any, len(cells))
		for i, c := range cells {
			row[i] = c.value
			if c.apart == 0 {
				continue
			}
			data := make([]byte, c.apart)
			if _, err := io.ReadFull(values, data); err != nil {
				return fmt.Errorf("a row's bytes are missing: %w", err)
			}
			row[i] = data
		}
		return visit(row)
	})
}
