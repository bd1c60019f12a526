package stress

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/table"
)

// file reads rows by column name, and names the place of each fault.
type file struct {
	*table.Reader
	path string
	row  table.Row
	// fault is the first in the current row, and bad counts the earlier rows that had one.
	fault error
	bad   int
}

// column is a wanted column, and its place in the file or -1.
type column struct {
	name  string
	index int
}

func (c column) present() bool { return c.index >= 0 }

func openFile(path string, format table.Options, types map[string]table.Type) (*file, error) {
	format.Types = types
	reader, err := table.Open(path, format)
	return &file{Reader: reader, path: path}, err
}

func (f *file) column(name string) column {
	return column{name, slices.IndexFunc(f.Columns(), func(header string) bool { return table.Key(header) == table.Key(name) })}
}

func (f *file) require(columns ...column) error {
	for _, c := range columns {
		if !c.present() {
			return fmt.Errorf("%s: there is no column %s; it has %.200q", f.path, c.name, f.Columns())
		}
	}
	return nil
}

func (f *file) notes() (notes []string) {
	for _, note := range f.Notes() {
		notes = append(notes, f.path+": "+note)
	}
	return notes
}

// each reads every row. Any bad one fails the file, since a total that left rows out would be another total.
func (f *file) each(read func()) error {
	const shown = 10
	var faults []error
	var err error
	for f.row, err = f.Next(); err == nil; f.row, err = f.Next() {
		if f.fault = nil; f.row.Err != nil {
			f.fault = f.row.Err
		} else {
			read()
		}
		if f.fault == nil {
			continue
		}
		if f.bad++; f.bad <= shown {
			faults = append(faults, fmt.Errorf("%s:%d: %w", f.path, f.row.Line, f.fault))
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if f.bad > shown {
		faults = append(faults, fmt.Errorf("and %d more bad rows", f.bad-shown))
	}
	return errors.Join(faults...)
}

func (f *file) fail(c column, format string, arguments ...any) {
	f.fault = cmp.Or[error](f.fault, &table.CellError{Column: c.name, Value: f.text(c), Reason: fmt.Sprintf(format, arguments...)})
}

func (f *file) text(c column) string {
	if !c.present() {
		return ""
	}
	return f.row.Cells[c.index]
}

func (f *file) need(c column) {
	if f.text(c) == "" && f.fault == nil {
		f.fault = fmt.Errorf("column %q has no value", c.name)
	}
}

// number is NaN for an empty cell.
func (f *file) number(c column) float64 {
	if f.text(c) == "" {
		return math.NaN()
	}
	value, _ := strconv.ParseFloat(f.text(c), 64) // the reader has checked it
	return value
}

func (f *file) amount(c column) float64 {
	const maxAmount = 1e18
	value := f.number(c)
	if value < 0 {
		f.fail(c, "is negative")
	} else if value > maxAmount {
		f.fail(c, "is too large")
	}
	return value
}

func (f *file) share(c column) float64 {
	value := f.number(c)
	if value < 0 || value > 1 {
		f.fail(c, "is outside 0 to 1; write 5%% as 0.05")
	}
	return value
}
