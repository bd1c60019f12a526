// Package table reads a flat table from a file, as people save it, and hands
// out its cells in one canonical form.
//
// Open reads the file once to decide how each column is written. Next reads it
// again, a row at a time. A format therefore holds for a whole column, and an
// ambiguous file is refused before any of its rows is used. OpenWhole is a
// short cut for files that leave nothing to decide.
//
// Read and ReadDates build on these to hold named columns in memory, and refuse
// a file with any bad row. ReadSpec and ColumnsFor say which columns a model needs.
package table

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// The limits that docs/reference/limits.md states.
const (
	maxRowBytes      = 16 << 20
	maxUnpackedBytes = 16 << 30
	maxWorkbookBytes = 4 << 30
	maxColumns       = 16384
	maxLinesPerRow   = 1000
	maxTitleRows     = 50
)

// Type says how the cells of a column are read.
type Type int

// The types, with the form that their cells take. A missing value is "".
const (
	Text   Type = iota // trimmed, and otherwise as written
	Number             // a finite number that strconv.ParseFloat reads
	Date               // YYYY-MM-DD
	Flag               // "1" or "0"
)

// Options settle what a file cannot say for itself.
type Options struct {
	DateOrder string // "", "dmy" or "mdy": the flag --date-order
	Decimal   string // "", "point" or "comma": the flag --decimal
	Encoding  string // "", or a name such as "windows-1252": the flag --encoding
	Sheet     string // the flag --sheet

	// MaxUnpackedBytes, if set, lowers the bound on a gzipped file's, a Parquet file's or a workbook's contents.
	MaxUnpackedBytes int64

	// Types gives each column's type by Key(name); other columns are Text.
	// The names also help to find the header under a title.
	Types map[string]Type
	// AsText, if set, is shown all the columns, and picks those that are Text whatever Types says.
	AsText func(columns []string) []int
}

// Row is one row of a table. The caller may keep it.
type Row struct {
	Line  int        // the line or sheet row on which it starts, from 1
	Raw   []byte     // its text in UTF-8; a JSON object for xlsx and Parquet
	Cells []string   // one for each column; "" if missing or unreadable
	Err   *CellError // the first thing wrong with it, or nil

	// Unreadable holds, by column, the cells that aren't of their column's type, as written.
	Unreadable map[int]string
	// Dropped names what the row has a value for, but Cells has no place for.
	Dropped []string
}

// CellError says why a row cannot be used. Column is empty when the whole row
// is at fault.
type CellError struct {
	Column, Value, Reason string
}

func (e *CellError) Error() string {
	if e.Column == "" {
		return e.Reason
	}
	return fmt.Sprintf("column %q: %q %s", e.Column, excerpt(e.Value), e.Reason)
}

var extensions = []string{".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".xlsx", ".parquet"}

// Readable reports whether a file found in a folder is named like a table.
// Hidden files and Excel's lock files are not.
func Readable(name string) bool {
	name = strings.ToLower(filepath.Base(name))
	if strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") {
		return false
	}
	return slices.Contains(extensions, filepath.Ext(strings.TrimSuffix(name, ".gz")))
}

// trim also removes the invisible characters that pasting leaves behind.
func trim(s string) string {
	if s == "" || isGraphicASCII(s[0]) && isGraphicASCII(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool {
		const dosEndOfFile = 0x1a
		return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == dosEndOfFile
	})
}

func isGraphicASCII(b byte) bool { return b > ' ' && b <= '~' }

// excerpt shortens a value for a message.
func excerpt(s string) string {
	if short := fmt.Sprintf("%.60s", s); len(short) < len(s) {
		return short + "…"
	}
	return s
}
