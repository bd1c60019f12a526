package replay

import (
	"bytes"
	"encoding/binary"
	"iter"

	"github.com/varsel-risk/varsel/internal/base/packed"
	"github.com/varsel-risk/varsel/internal/base/spool"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// row is an event as it is sorted, with as much beside it as spares most readers the parsing.
type row struct {
	// file is a place in the history's files, and number counts rows through all of them.
	file, line, number int
	kind               event.Kind
	firmID             string
	knownOn            event.Date
	// undated means that the file gave no known date.
	undated bool
	json    []byte
}

func (r *row) pack(dst []byte) []byte {
	undated := 0
	if r.undated {
		undated = 1
	}
	for _, number := range []int{r.file, r.line, r.number, int(r.knownOn), undated} {
		dst = packed.AppendNumber(dst, number)
	}
	dst = packed.AppendText(dst, string(r.kind))
	dst = packed.AppendText(dst, r.firmID)
	return append(dst, r.json...)
}

// unpackRow returns a row whose JSON is a part of value.
func unpackRow(value []byte) row {
	in := packed.Reader{Rest: value}
	r := row{
		file: int(in.Number()), line: int(in.Number()), number: int(in.Number()),
		knownOn: event.Date(in.Number()), undated: in.Number() == 1,
		kind: event.Kind(in.Field()), firmID: string(in.Field()),
	}
	r.json = in.Rest
	return r
}

// appendOrder appends a key that sorts rows by their day, and then as the files have them.
func (r *row) appendOrder(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(r.knownOn))
	return binary.BigEndian.AppendUint64(dst, uint64(r.number))
}

func (h *History) sourceOf(r row) records.Source {
	return records.Source{File: h.files[r.file].path, Line: r.line}
}

// rowsOf yields rows whose JSON is good only until the next.
func (h *History) rowsOf(sorted *spool.Spool) iter.Seq[row] {
	return func(yield func(row) bool) {
		for value, err := range sorted.Values() {
			if h.failed(err) || !yield(unpackRow(value)) {
				return
			}
		}
	}
}

func parseRows(rows []row) ([]event.Event, error) {
	events := make([]event.Event, len(rows))
	for i, r := range rows {
		var err error
		events[i], err = event.Parse(r.json)
		if err != nil {
			return nil, err
		}
	}
	return events, nil
}

func (h *History) sortByFirm() error {
	h.byFirm = &spool.Spool{Memory: h.reading.SortMemory}
	for value, err := range h.inOrder.Values() {
		if err != nil {
			return err
		}
		if err := h.byFirm.Add([]byte(unpackRow(value).firmID), value); err != nil {
			return err
		}
	}
	return h.byFirm.Seal()
}

func (h *History) dropByFirm() error {
	sorted := h.byFirm
	h.byFirm = nil
	if sorted == nil {
		return nil
	}
	return sorted.Close()
}

// firms yields each firm's rows, in order. They are good only until the next firm's.
func (h *History) firms() iter.Seq[[]row] {
	return func(yield func([]row) bool) {
		if h.byFirm == nil && h.failed(h.sortByFirm()) {
			return
		}
		var rows []row
		for r := range h.rowsOf(h.byFirm) {
			if len(rows) > 0 && r.firmID != rows[0].firmID {
				if !yield(rows) {
					return
				}
				rows = rows[:0]
			}
			r.json = bytes.Clone(r.json)
			rows = append(rows, r)
		}
		if len(rows) > 0 && h.err == nil {
			yield(rows)
		}
	}
}
