package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// source is a table in one file format, with its cells not yet interpreted.
type source interface {
	// rewind starts a pass over the rows, the first pass included.
	rewind() error
	// next returns io.EOF after the last row.
	next() (record, error)
	// names may grow during the first pass.
	names() []string
	habits() habits
	close() error
}

// habits are what a file format implies about the values in it.
type habits struct {
	decimal  reading // the decimal mark that usually goes with the format
	laidOut  bool    // a person may have added rows of totals
	workbook bool    // any stored number in a Date column counts days
	from1904 bool    // and counts them as old Mac workbooks do
}

// record is a row as its source holds it. The caller owns its slices.
type record struct {
	line  int
	raw   []byte
	cells []string // trimmed; may be fewer than the columns
	// stored marks the cells that the file holds as numbers rather than as
	// typed text, so that no local convention applies. It may be nil.
	stored []bool
	err    *CellError
	// dropped is as in a Row.
	dropped []string
}

func (r *record) isStored(i int) bool { return i < len(r.stored) && r.stored[i] }

// fail keeps the first fault of a record.
func (r *record) fail(column, value, reason string) {
	if r.err == nil {
		r.err = &CellError{Column: column, Value: value, Reason: reason}
	}
}

// notes collects what the user should hear of, each thing once.
type notes []string

func (n *notes) add(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(*n, note) {
		*n = append(*n, note)
	}
}

var errTooManyColumns = fmt.Errorf("more than %d columns, which is the limit", maxColumns)

// openSource tells the format by content, because extensions lie.
func openSource(in *input, opts Options, notes *notes) (source, error) {
	head, err := readHead(in.reader(), 8)
	if err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return openWorkbook(in, opts, notes)
	case len(head) > 4 && string(head[:4]) == "PAR1" && head[4] < ' ': // and not a CSV heading such as PAR1_RATIO
		return openParquet(in, cmp.Or(opts.MaxUnpackedBytes, maxUnpackedBytes), notes)
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("an old .xls workbook, or one with a password: " +
			"save it as .xlsx or CSV, without a password")
	}
	return openText(in, opts, notes)
}

func openText(in *input, opts Options, notes *notes) (source, error) {
	text, err := decodeText(in, opts.Encoding, notes)
	if err != nil {
		return nil, err
	}
	head, err := readHead(text.reader(), sampleBytes)
	if err != nil {
		return nil, err
	}
	if looksLikeOtherFormat(head) {
		return nil, errors.New("not a CSV, TSV, JSON, xlsx or Parquet file")
	}
	if layout := findJSONLayout(head); layout != notJSON {
		return newJSONSource(text, layout), nil
	}
	return openDelimited(text, opts.Types, notes)
}

func looksLikeOtherFormat(head []byte) bool {
	start := bytes.ToLower(bytes.TrimSpace(head[:min(len(head), 64)]))
	for _, magic := range []string{"%pdf", "<?xml", "<html", "<!doctype", "<table", "bzh9"} {
		if bytes.HasPrefix(start, []byte(magic)) {
			return true
		}
	}
	return bytes.IndexByte(start, 0) >= 0 || bytes.Count(head, []byte{0}) > 1+len(head)/1000
}
