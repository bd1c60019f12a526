package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// File is a table that has been read. Flags are numbers, 1 or 0.
// Texts are composed as those of events are, so that levels which look the same are the same.
type File struct {
	Table model.Table
	// Header and Cells are the whole file, if it was kept.
	Header []string
	Cells  [][]string
	Lines  []int
	Notes  []string
}

// Read reads the named columns. Any bad row fails the file, since a result
// that left rows out would be another result.
func Read(path string, options Options, columns []Column, keepCells bool) (*File, error) {
	options.Types = map[string]Type{}
	for _, column := range columns {
		key := fieldname.Key(column.Name)
		if other, taken := options.Types[key]; taken && other != column.Type {
			return nil, fmt.Errorf("%s: column %s is named twice, to be read in two ways", path, column.Name)
		}
		options.Types[key] = column.Type
	}
	reader, whole, err := openEitherWay(path, options, keepCells)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	places, err := locate(reader.Columns(), columns)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	f := newFile(reader, places)
	if whole != nil {
		return f, f.take(whole, places, path)
	}
	var faults []error
	expectedLine, warned := 0, false
	for {
		row, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return f, summarise(faults)
		} else if err != nil {
			return nil, err
		}
		// Someone who joins the output to the input by position must hear of a row that isn't there.
		skipped := expectedLine > 0 && row.Line > expectedLine
		if keepCells && !warned && skipped && !bytes.HasPrefix(row.Raw, []byte("{")) {
			note := fmt.Sprintf("line %d holds no data, and such lines get no row in the output", expectedLine)
			f.Notes, warned = append(f.Notes, note), true
		}
		expectedLine = row.Line + 1 + bytes.Count(row.Raw, []byte("\n"))
		if err := f.add(row, places, keepCells); err != nil {
			faults = append(faults, fmt.Errorf("%s:%d: %w", path, row.Line, err))
		}
	}
}

// newFile has the wanted columns and no rows yet.
func newFile(reader *Reader, places []placedColumn) *File {
	f := &File{Header: reader.Columns(), Notes: reader.Notes()}
	f.Table = model.Table{Numbers: map[string][]float64{}, Texts: map[string][]string{}}
	for _, p := range places {
		if p.Type == Text {
			f.Table.Texts[p.Name] = nil
		} else {
			f.Table.Numbers[p.Name] = nil
		}
	}
	return f
}

func openEitherWay(path string, options Options, keepCells bool) (*Reader, *Whole, error) {
	if keepCells {
		reader, err := Open(path, options)
		return reader, nil, err
	}
	return OpenWhole(path, options)
}

// take fills the file from columns that were read whole.
func (f *File) take(whole *Whole, places []placedColumn, path string) error {
	var gappy []placedColumn
	for _, p := range places {
		if p.Type == Text {
			for row, text := range whole.Texts[p.index] {
				whole.Texts[p.index][row] = norm.NFC.String(text)
			}
			f.Table.Texts[p.Name] = whole.Texts[p.index]
		} else {
			f.Table.Numbers[p.Name] = whole.Numbers[p.index]
		}
		if p.Complete &&
			(slices.Contains(whole.Texts[p.index], "") || slices.ContainsFunc(whole.Numbers[p.index], math.IsNaN)) {
			gappy = append(gappy, p)
		}
	}
	var faults []error
	f.Table.Rows, f.Lines = whole.Rows, make([]int, whole.Rows)
	for row := range f.Lines {
		f.Lines[row] = whole.FirstLine + row
		for _, p := range gappy {
			if p.Type == Text && whole.Texts[p.index][row] == "" ||
				p.Type != Text && math.IsNaN(whole.Numbers[p.index][row]) {
				faults = append(faults, fmt.Errorf("%s:%d: column %s has no value", path, f.Lines[row], p.Name))
				break
			}
		}
	}
	return summarise(faults)
}

func summarise(faults []error) error {
	const shown = 10
	if len(faults) > shown {
		faults = append(faults[:shown], fmt.Errorf("and %d more bad rows", len(faults)-shown))
	}
	return errors.Join(faults...)
}

func (f *File) add(row Row, places []placedColumn, keepCells bool) error {
	if row.Err != nil {
		return row.Err
	}
	for _, p := range places {
		cell := row.Cells[p.index]
		if cell == "" && p.Complete {
			return fmt.Errorf("column %s has no value", p.Name)
		}
		if p.Type == Text {
			f.Table.Texts[p.Name] = append(f.Table.Texts[p.Name], strings.Clone(norm.NFC.String(cell)))
			continue
		}
		value, err := strconv.ParseFloat(cell, 64)
		if err != nil { // the reader has checked every cell that isn't empty
			value = math.NaN()
		}
		f.Table.Numbers[p.Name] = append(f.Table.Numbers[p.Name], value)
	}
	f.Table.Rows++
	f.Lines = append(f.Lines, row.Line)
	if keepCells {
		f.Cells = append(f.Cells, row.Cells)
	}
	return nil
}

// Cell returns a row's cell in canonical form, or nothing if there is no such column. The cells must have been kept.
func (f *File) Cell(column string, row int) string {
	if place := fieldname.Index(f.Header, column); place >= 0 {
		return f.Cells[row][place]
	}
	return ""
}

// Flags returns a column of flags as booleans.
func (f *File) Flags(name string) []bool {
	flags := make([]bool, f.Table.Rows)
	for row, value := range f.Table.Numbers[name] {
		flags[row] = value == 1
	}
	return flags
}

// Data returns the file as something to fit, given its column of outcomes.
func (f *File) Data(outcome string) fit.Data {
	return fit.Data{Table: f.Table, Defaulted: f.Flags(outcome)}
}
