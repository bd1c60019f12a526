package cohort

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

const (
	formatKey = "varsel.format"
	format    = "1"
	// meaningsKey holds the chunk's Meanings as JSON.
	meaningsKey = "varsel.meanings"
	// chunkBytes keeps a chunk, once encoded as text, within one record of the log.
	chunkBytes = 600_000
)

var unixEpoch = event.NewDate(1970, 1, 1)

// Row is one firm of a cohort.
type Row struct {
	FirmID string
	// Version is zero before the first model, and PD and Grade are then left out.
	Version        int
	PD             float64
	Grade          string
	Sector, Region string
	Portfolio      string
	// Features follows the names given to NewWriter. NaN is stored as null.
	Features []float64
}

// Writer turns rows into Parquet files, each small enough for one record.
type Writer struct {
	date   event.Date
	file   *parquet.GenericWriter[any]
	buffer bytes.Buffer
	// places has each column's index in the file.
	places   map[string]int
	features []string
	meanings string

	// rows are the present chunk's, and numbers their features, one row after another.
	rows    []Row
	numbers []float64
	bytes   int
	// cells is scratch space for one column.
	cells   []parquet.Value
	divided bool
}

// NewWriter returns a writer for cohorts of a date with the named numeric features.
func NewWriter(date event.Date, features []string) *Writer { return newWriter(date, features, false) }

// NewWriterOfPortfolios returns a writer that also stores each firm's portfolio.
func NewWriterOfPortfolios(date event.Date, features []string) *Writer {
	return newWriter(date, features, true)
}

func newWriter(date event.Date, features []string, divided bool) *Writer {
	number, text := parquet.Optional(parquet.Leaf(parquet.DoubleType)), parquet.Optional(parquet.String())
	group := parquet.Group{
		columnFirmID: text, columnDate: parquet.Optional(parquet.Date()), columnPD: number, columnGrade: text,
		columnVersion: parquet.Optional(parquet.Int(32)), Sector: text, Region: text,
	}
	// No reader skips pages by a feature's bounds, so they would only take time and room.
	options := []parquet.WriterOption{parquet.DataPageStatistics(false)}
	for _, name := range features {
		group[name] = number
		options = append(options, parquet.SkipPageBounds(name))
	}
	if divided {
		group[ColumnPortfolio] = text
	}
	schema := parquet.NewSchema("cohort", group)
	w := &Writer{date: date, places: map[string]int{}, features: features, divided: divided}
	for i, field := range schema.Fields() {
		w.places[field.Name()] = i
	}
	options = append(options, schema, parquet.Compression(&parquet.Snappy), parquet.PageBufferSize(16<<10),
		parquet.KeyValueMetadata(formatKey, format))
	w.file = parquet.NewGenericWriter[any](&w.buffer, options...)
	return w
}

// State has every chunk say what its columns mean.
func (w *Writer) State(meanings Meanings) { w.meanings = string(records.Encode(meanings)) }

// Add adds a row to the present chunk.
func (w *Writer) Add(row Row) {
	const fixedBytes = 64
	w.bytes += fixedBytes + len(row.FirmID) + len(row.Grade) + len(row.Sector) + len(row.Region) + len(row.Portfolio)
	w.bytes += 8 * len(row.Features)
	w.numbers = append(w.numbers, row.Features...)
	row.Features = nil
	w.rows = append(w.rows, row)
}

// Rows returns the number of rows in the present chunk.
func (w *Writer) Rows() int { return len(w.rows) }

// Full reports that the present chunk must be taken before another row is added.
func (w *Writer) Full() bool {
	const columnOverhead = 250
	return w.bytes+columnOverhead*len(w.places)+len(w.meanings) >= chunkBytes
}

// Take returns the present chunk as a Parquet file, and starts the next.
func (w *Writer) Take() ([]byte, error) {
	if w.meanings != "" {
		w.file.SetKeyValueMetadata(meaningsKey, w.meanings)
	}
	if err := errors.Join(w.writeFixed(), w.writeFeatures(), w.file.Close()); err != nil {
		return nil, fmt.Errorf("encode the cohort of %s: %w", w.date, err)
	}
	chunk := bytes.Clone(w.buffer.Bytes())
	w.buffer.Reset()
	w.file.Reset(&w.buffer)
	w.rows, w.numbers, w.bytes = w.rows[:0], w.numbers[:0], 0
	return chunk, nil
}

func (w *Writer) writeFixed() error {
	err := errors.Join(
		w.writeColumn(columnDate, func(*Row) (parquet.Value, bool) {
			return parquet.Int32Value(int32(w.date - unixEpoch)), true
		}),
		w.writeColumn(columnPD, func(r *Row) (parquet.Value, bool) {
			return parquet.DoubleValue(r.PD), r.Version != 0
		}),
		w.writeColumn(columnVersion, func(r *Row) (parquet.Value, bool) {
			return parquet.Int32Value(int32(r.Version)), r.Version != 0
		}),
		w.writeTexts(columnFirmID, func(r *Row) string { return r.FirmID }),
		w.writeTexts(columnGrade, func(r *Row) string { return r.Grade }),
		w.writeTexts(Sector, func(r *Row) string { return r.Sector }),
		w.writeTexts(Region, func(r *Row) string { return r.Region }),
	)
	if err != nil || !w.divided {
		return err
	}
	return w.writeTexts(ColumnPortfolio, func(r *Row) string { return r.Portfolio })
}

func (w *Writer) writeTexts(column string, text func(*Row) string) error {
	var room []byte
	return w.writeColumn(column, func(r *Row) (parquet.Value, bool) {
		start := len(room)
		room = append(room, text(r)...)
		return parquet.ByteArrayValue(room[start:]), len(room) > start
	})
}

func (w *Writer) writeColumn(column string, cell func(*Row) (_ parquet.Value, present bool)) error {
	place := w.places[column]
	w.cells = w.cells[:0]
	for i := range w.rows {
		if value, present := cell(&w.rows[i]); present {
			w.cells = append(w.cells, value.Level(0, 1, place))
		} else {
			w.cells = append(w.cells, parquet.NullValue().Level(0, 0, place))
		}
	}
	_, err := w.file.ColumnWriters()[place].WriteRowValues(w.cells)
	return err
}

// writeFeatures is writeColumn without a call for each cell, as nearly all cells are features.
func (w *Writer) writeFeatures() error {
	w.cells = slices.Grow(w.cells[:0], len(w.rows))[:len(w.rows)]
	for i, name := range w.features {
		place := w.places[name]
		null := parquet.NullValue().Level(0, 0, place)
		// Making a cell takes longer than copying one, and most flags are zero.
		zero := parquet.DoubleValue(0).Level(0, 1, place)
		for row := range w.cells {
			switch value := w.numbers[row*len(w.features)+i]; {
			case math.IsNaN(value):
				w.cells[row] = null
			case math.Float64bits(value) == 0:
				w.cells[row] = zero
			default:
				w.cells[row] = parquet.DoubleValue(value).Level(0, 1, place)
			}
		}
		if _, err := w.file.ColumnWriters()[place].WriteRowValues(w.cells); err != nil {
			return err
		}
	}
	return nil
}

// Parquet returns the whole cohort as one file, with each firm's portfolio.
func (c *Cohort) Parquet() ([]byte, error) {
	names := slices.Sorted(maps.Keys(c.Features.Numbers))
	w := NewWriterOfPortfolios(c.Date, names)
	values := make([]float64, len(names))
	for row := range c.FirmIDs {
		for i, name := range names {
			values[i] = c.Features.Numbers[name][row]
		}
		w.Add(c.row(row, values))
	}
	return w.Take()
}

func (c *Cohort) row(row int, features []float64) Row {
	return Row{
		FirmID: c.FirmIDs[row], Version: c.Versions[row], PD: c.PDs[row], Grade: c.Grades[row],
		Portfolio: c.Portfolio(row), Sector: c.Features.Texts[Sector][row], Region: c.Features.Texts[Region][row],
		Features: features,
	}
}
