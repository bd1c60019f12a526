package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
)

// Reader reads the rows of one file. It is not safe for concurrent use.
type Reader struct {
	name    string
	input   *input
	source  source
	columns []*column
	notes   notes

	mayHaveTotals bool
	totals        []int // the lines to skip, in order
}

// ErrEmpty means that a file has not even a header.
var ErrEmpty = errors.New("the file is empty")

// Open reads the file at path, or standard input for "-", through once and
// decides how each column is written. If that is ambiguous it fails, naming
// the option that settles it. Its errors, and those of Next, name the file.
func Open(path string, opts Options) (*Reader, error) {
	return open(path, opts, func(*Reader, reading) bool { return false })
}

// shortcut is handed a reader that knows its header, and any forced decimal mark.
// It reports whether it has read the rows.
type shortcut func(r *Reader, decimal reading) bool

func open(path string, opts Options, done shortcut) (*Reader, error) {
	r := &Reader{name: path}
	if path == "-" {
		r.name = "standard input"
	}
	if err := r.open(path, opts, done); err != nil {
		_ = r.Close()
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	return r, nil
}

func (r *Reader) open(path string, opts Options, done shortcut) error {
	forced, err := forcedReadings(opts)
	if err != nil {
		return err
	}
	opts.Types = byKey(opts.Types)
	r.input, err = openInput(path, cmp.Or(opts.MaxUnpackedBytes, maxUnpackedBytes))
	if err != nil {
		return err
	}
	source, err := openSource(r.input, opts, &r.notes)
	if err != nil {
		return err
	}
	r.source = source
	if _, isDelimited := source.(*delimited); isDelimited {
		if err := r.addNewColumns(opts.Types); err != nil || done(r, forced[Number]) {
			return err
		}
	}
	if err := r.survey(opts.Types); err != nil {
		return err
	}
	if opts.AsText != nil {
		for _, i := range opts.AsText(r.Columns()) {
			r.columns[i].typ = Text
		}
	}
	if err := decideFormats(r.columns, forced, &r.notes); err != nil {
		return err
	}
	if r.mayHaveTotals {
		if err := r.findTotals(); err != nil {
			return err
		}
	}
	return r.source.rewind()
}

func byKey(types map[string]Type) map[string]Type {
	keyed := make(map[string]Type, len(types))
	for name, typ := range types {
		keyed[fieldname.Key(name)] = typ
	}
	return keyed
}

// survey is the first pass: it shows every cell to its column.
func (r *Reader) survey(types map[string]Type) error {
	if err := r.source.rewind(); err != nil {
		return err
	}
	for {
		rec, err := r.source.next()
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err := r.addNewColumns(types); err != nil {
			return err
		}
		if err != nil {
			return nil
		}
		r.mayHaveTotals = r.mayHaveTotals || r.source.habits().laidOut && isLabelledTotal(rec.cells)
		if rec.err != nil {
			continue // its cells may be under the wrong headings
		}
		for i, cell := range rec.cells {
			r.columns[i].observe(cell, rec.isStored(i), rec.line)
		}
	}
}

func (r *Reader) addNewColumns(types map[string]Type) error {
	names := r.source.names()
	if len(names) > maxColumns {
		return errTooManyColumns
	}
	for _, name := range names[len(r.columns):] {
		key := fieldname.Key(name)
		typ, listed := types[key]
		if listed {
			if twin := slices.IndexFunc(r.columns, func(c *column) bool { return c.key == key }); twin >= 0 {
				return fmt.Errorf("columns %q and %q mean the same: rename or remove one", r.columns[twin].name, name)
			}
		}
		r.columns = append(r.columns, &column{
			name: name, key: key, typ: typ, listed: listed, habits: r.source.habits(),
		})
	}
	return nil
}

// Columns returns the column names as written, trimmed. For JSON they are the
// keys of all objects, in order of first appearance. A column with no heading
// is left out.
func (r *Reader) Columns() []string {
	return slices.Clone(r.source.names())
}

// Next returns the next row that is not empty, or io.EOF after the last. Any
// other error is fatal for the file. A fault in one row is in Row.Err.
func (r *Reader) Next() (Row, error) {
	rec, err := r.source.next()
	for err == nil && r.isTotal(rec.line) {
		rec, err = r.source.next()
	}
	if errors.Is(err, io.EOF) {
		return Row{}, io.EOF
	}
	if err != nil {
		return Row{}, fmt.Errorf("%s: %w", r.name, err)
	}
	if len(rec.cells) > len(r.columns) {
		return Row{}, fmt.Errorf("%s: the file changed while it was being read", r.name)
	}
	cells := append(rec.cells, make([]string, len(r.columns)-len(rec.cells))...)
	var unreadable map[int]string
	for i, cell := range cells {
		value, problem := r.columns[i].read(cell, rec.isStored(i))
		cells[i] = value
		if problem != "" {
			rec.fail(r.columns[i].name, cell, problem)
			if unreadable == nil {
				unreadable = map[int]string{}
			}
			unreadable[i] = cell
		}
	}
	return Row{
		Line: rec.line, Raw: rec.raw, Cells: cells, Err: rec.err, Unreadable: unreadable, Dropped: rec.dropped,
	}, nil
}

// Notes returns the decisions that a user should hear of, such as an assumed
// code page or a skipped title. They are complete once Open has returned.
func (r *Reader) Notes() []string {
	return slices.Clone(r.notes)
}

// Totals counts the rows that Next skips as sums of those above them.
func (r *Reader) Totals() int { return len(r.totals) }

// Close releases the file and any temporary copy of it.
func (r *Reader) Close() error {
	var err error
	if r.source != nil {
		err = r.source.close()
	}
	if r.input != nil {
		err = errors.Join(err, r.input.close())
	}
	return err
}
