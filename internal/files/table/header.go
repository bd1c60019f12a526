package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/internal/base/format"
)

// header is the row that names the columns of a CSV file or a sheet.
type header struct {
	outline
	lastRow int       // the line of the header, or of a rule drawn under it
	titles  []outline // the rows above it
	below   []outline // a sample of the rows under it

	usualFields int // in the rows below, with trailing empty fields
	usualWidth  int // and without

	names     []string
	positions []int // of the named columns
	unnamed   []int
}

// outline is what tells a header from a title and from data.
type outline struct {
	record
	width  int // up to the last filled cell
	filled int
	known  int // cells that name a listed column
	values int // cells that are numbers or dates
}

func outlineOf(rec record, types map[string]Type) outline {
	o := outline{record: rec, width: filledWidth(rec.cells)}
	for _, cell := range rec.cells {
		if cell == "" {
			continue
		}
		o.filled++
		if _, listed := types[fieldname.Key(cell)]; listed {
			o.known++
		} else if looksLikeValue(cell) {
			o.values++
		}
	}
	return o
}

func looksLikeValue(cell string) bool {
	return readNumber(cell).any() || readDate(cell).any()
}

func filledWidth(cells []string) int {
	width := len(cells)
	for width > 0 && cells[width-1] == "" {
		width--
	}
	return width
}

// nextFilled passes over empty rows.
func nextFilled(next func() (record, error)) (record, error) {
	for {
		if rec, err := next(); err != nil || rec.err != nil || filledWidth(rec.cells) > 0 {
			return rec, err
		}
	}
}

func sampleRows(next func() (record, error)) ([]record, error) {
	var sample []record
	for size := 0; len(sample) < 3*maxTitleRows && size < maxRowBytes; {
		rec, err := nextFilled(next)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		sample, size = append(sample, rec), size+len(rec.raw)
	}
	return sample, nil
}

// findHeader returns the zero header if the sample is empty.
func findHeader(sample []record, types map[string]Type) header {
	if len(sample) == 0 {
		return header{}
	}
	rows := make([]outline, len(sample))
	for i, rec := range sample {
		rows[i] = outlineOf(rec, types)
	}
	top := rows[:min(len(rows), maxTitleRows+1)]
	at, found := headerByNames(top)
	if !found {
		at = headerByShape(top, usual(rows[len(rows)/2:], func(o outline) int { return o.width }))
	}
	h := header{outline: rows[at], titles: rows[:at], below: rows[at+1:]}
	h.usualFields = usual(h.below, func(o outline) int { return len(o.cells) })
	h.usualWidth = usual(h.below, func(o outline) int { return o.width })
	return h
}

// headerByNames wants two listed names, since one may be a value or a caption.
func headerByNames(rows []outline) (at int, found bool) {
	for i, row := range rows {
		if row.known > rows[at].known {
			at = i
		}
	}
	return at, rows[at].known >= 2
}

// headerByShape looks for a full row of words above the first full row of data.
func headerByShape(rows []outline, width int) int {
	isFull := func(o outline) bool { return o.width >= width && 2*o.filled >= width }
	data := slices.IndexFunc(rows, func(o outline) bool { return isFull(o) && o.values > 0 })
	above := rows
	if data >= 0 {
		above = rows[:data]
	}
	if at := slices.IndexFunc(above, func(o outline) bool { return isFull(o) && o.known > 0 }); at >= 0 {
		return at
	}
	if at := slices.IndexFunc(above, isFull); at >= 0 {
		return at
	}
	if data > 0 && (rows[data-1].filled > 1 || rows[data-1].known > 0) && rows[data-1].values == 0 {
		return data - 1 // a header that is too short for its rows
	}
	return max(data, 0)
}

// usual returns the most common measure, the larger one on a tie.
func usual(rows []outline, measure func(outline) int) int {
	counts, best := map[int]int{}, 0
	for _, row := range rows {
		m := measure(row)
		counts[m]++
		if counts[m] > counts[best] || counts[m] == counts[best] && m > best {
			best = m
		}
	}
	return best
}

// merit ranks the headers that different delimiters give.
func (h *header) merit() []int {
	return []int{h.known, h.tabularity(), h.filled - h.values, h.alignedRows()}
}

// tabularity is 1 for a header of several names, and 2 if most rows also fit it.
func (h *header) tabularity() int {
	switch {
	case h.filled < 2 || h.values == h.filled || h.err != nil:
		return 0
	case 2*h.alignedRows() < len(h.below):
		return 1
	}
	return 2
}

func (h *header) alignedRows() (aligned int) {
	for _, row := range h.below {
		if row.err == nil && len(row.cells) >= h.width && row.width <= len(h.cells) {
			aligned++
		}
	}
	return aligned
}

// placeholderName is what pandas calls a column that had no heading.
var placeholderName = regexp.MustCompile(`^(Unnamed: \d+|__index_level_\d+__)$`)

// accept settles the column names and tells of what is left out.
func (h *header) accept(notes *notes) error {
	switch {
	case h.line == 0:
		return ErrEmpty
	case h.err != nil:
		return fmt.Errorf("line %d, the header: %w", h.line, h.err)
	case len(h.cells) > maxColumns:
		return errTooManyColumns
	}
	for i, name := range h.cells[:h.width] {
		if name == "" || placeholderName.MatchString(name) {
			h.unnamed = append(h.unnamed, i)
			continue
		}
		h.names, h.positions = append(h.names, name), append(h.positions, i)
	}
	h.lastRow = h.line
	if len(h.below) > 0 && isRule(h.below[0].cells) {
		h.lastRow = h.below[0].line
		notes.add("skipped line %d, which holds only dashes", h.lastRow)
	}
	if len(h.titles) > 0 {
		title := strings.TrimSpace(strings.Join(h.titles[0].cells, " "))
		notes.add("the header is on line %d; skipped %s above it, starting %q",
			h.line, format.Plural(len(h.titles), "row"), excerpt(title))
	}
	return nil
}

func isRule(cells []string) bool {
	hasText := func(cell string) bool { return strings.Trim(cell, "-=") != "" }
	return len(cells) > 1 && !slices.ContainsFunc(cells, hasText)
}

// pick keeps the cells that are under a heading.
func (h *header) pick(rec record, notes *notes) record {
	inUnnamed := func(i int) bool { return i < len(rec.cells) && rec.cells[i] != "" }
	if rec.err == nil && (filledWidth(rec.cells) > h.width || slices.ContainsFunc(h.unnamed, inUnnamed)) {
		notes.add("ignored the values in columns that have no heading")
		rec.dropped = []string{"(no heading)"}
	}
	if len(h.unnamed) == 0 {
		rec.cells = rec.cells[:min(len(rec.cells), h.width)]
		return rec
	}
	kept := 0
	for _, at := range h.positions {
		if at >= len(rec.cells) {
			break
		}
		rec.cells[kept] = rec.cells[at]
		if rec.stored != nil {
			rec.stored[kept] = rec.stored[at]
		}
		kept++
	}
	rec.cells = rec.cells[:kept]
	return rec
}
