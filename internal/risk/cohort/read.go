package cohort

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unique"

	"github.com/parquet-go/parquet-go"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Read joins a date's chunks, decoding only the named features, whatever they meant at the time.
// A feature that wasn't recorded is missing.
func Read(date event.Date, chunks [][]byte, features []string) (*Cohort, error) {
	return Definitions{}.Read(date, chunks, features)
}

// Read joins a date's chunks, decoding only the named features.
// One that wasn't recorded in the meaning that is wanted is missing, and the cohort's Lacks has it.
func (d Definitions) Read(date event.Date, chunks [][]byte, features []string) (*Cohort, error) {
	r := newReader(date, features)
	wanted := d.Wanted(features)
	var held map[string]string
	for i, chunk := range chunks {
		layoutChanged, err := r.open(chunk)
		if err != nil {
			return nil, err
		}
		if layoutChanged || i == 0 {
			held = r.meanings(d).In(d.Portfolio)
			r.Lacks = append(r.Lacks, Lacking(held, wanted)...)
		}
		r.readRows(func(feature string) (string, bool) { return ColumnOf(held, feature, wanted[feature]) })
	}
	slices.Sort(r.Lacks)
	r.Lacks = slices.Compact(r.Lacks)
	return r.finish()
}

// MeaningsOf returns what a chunk says that its columns mean, which is nil if it doesn't.
func MeaningsOf(chunk []byte) (Meanings, error) {
	r := newReader(0, nil)
	_, err := r.open(chunk)
	return r.stated, err
}

// Sources lists, in order of name, those whose ratings a date's chunks hold.
func Sources(chunks [][]byte) ([]string, error) {
	var sources []string
	for _, chunk := range chunks {
		file, err := openChunk(chunk)
		if err != nil {
			return nil, err
		}
		for _, field := range file.Schema().Fields() {
			if source, isRating := strings.CutPrefix(field.Name(), firm.RatingAgePrefix); isRating {
				sources = append(sources, source)
			}
		}
	}
	slices.Sort(sources)
	return slices.Compact(sources), nil
}

func openChunk(chunk []byte) (*parquet.File, error) {
	return parquet.OpenFile(bytes.NewReader(chunk), int64(len(chunk)), parquet.SkipPageIndex(true),
		parquet.SkipBloomFilters(true))
}

// reader adds one chunk after another to a cohort.
type reader struct {
	*Cohort
	// file is the chunk that is open, and stated what it says of its columns.
	file   *parquet.File
	layout string
	stated Meanings
	buffer []parquet.Value
	err    error
}

func newReader(date event.Date, features []string) *reader {
	return &reader{Cohort: New(date, features), buffer: make([]parquet.Value, 1024)}
}

// open makes a chunk the present one, and reports whether its columns differ from the last one's.
func (r *reader) open(chunk []byte) (layoutChanged bool, err error) {
	r.file, err = openChunk(chunk)
	if err != nil {
		return false, r.blame(err)
	}
	if stored, _ := r.file.Lookup(formatKey); stored != format {
		return false, r.blame(fmt.Errorf("it has format %q, and this release reads format %s", stored, format))
	}
	layout, isStated := r.file.Lookup(meaningsKey)
	if !isStated {
		layout = strings.Join(r.numericColumns(), "\n")
	}
	if layout == r.layout {
		return false, nil
	}
	r.layout, r.stated = layout, nil
	if isStated {
		err = json.Unmarshal([]byte(layout), &r.stated)
	}
	return true, r.blame(err)
}

func (r *reader) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("read the cohort of %s: %w", r.Date, err)
}

func (r *reader) numericColumns() (names []string) {
	for _, field := range r.file.Schema().Fields() {
		if field.Type().Kind() == parquet.Double && field.Name() != columnPD {
			names = append(names, field.Name())
		}
	}
	return names
}

// meanings returns the open chunk's, as it states them or else as they are assumed.
func (r *reader) meanings(d Definitions) Meanings {
	if r.stated != nil {
		return r.stated
	}
	return Meanings{"": d.Assume(r.numericColumns())}
}

// readRows adds the open chunk's rows, with each feature from the column that is found for it.
func (r *reader) readRows(columnOf func(feature string) (string, bool)) {
	r.FirmIDs = r.readTexts(r.FirmIDs, columnFirmID)
	r.PDs = r.readNumbers(r.PDs, columnPD)
	r.Grades = r.readTexts(r.Grades, columnGrade)
	r.Versions = readColumn(r, r.Versions, columnVersion, 0, func(v parquet.Value) int { return int(v.Int32()) })
	// Without portfolios, a feature may have this name.
	leaf, found := r.file.Schema().Lookup(ColumnPortfolio)
	if found && leaf.Node.Type().Kind() == parquet.ByteArray {
		r.fillPortfolios(len(r.FirmIDs) - int(r.file.NumRows()))
		r.Portfolios = r.readTexts(r.Portfolios, ColumnPortfolio)
	}
	for name, values := range r.Features.Numbers {
		column, _ := columnOf(name)
		r.Features.Numbers[name] = r.readNumbers(values, column)
	}
	for name, values := range r.Features.Texts {
		r.Features.Texts[name] = r.readTexts(values, name)
	}
}

func (r *reader) finish() (*Cohort, error) {
	if r.err != nil {
		return nil, r.blame(r.err)
	}
	if r.Portfolios != nil {
		r.fillPortfolios(len(r.FirmIDs))
	}
	r.sortByFirm()
	return r.Cohort, nil
}

// fillPortfolios puts the rows of chunks with no such column in the default portfolio.
// One partition may hear of the first portfolios just before a period's end, and another just after.
func (c *Cohort) fillPortfolios(rows int) {
	for len(c.Portfolios) < rows {
		c.Portfolios = append(c.Portfolios, records.DefaultPortfolio)
	}
}

// readTexts shares the texts' memory, since the same ids and categories come back every period.
func (r *reader) readTexts(values []string, name string) []string {
	const mostRemembered = 256
	remembered := map[string]string{}
	return readColumn(r, values, name, "", func(v parquet.Value) string {
		text, seen := remembered[string(v.ByteArray())]
		if !seen {
			text = unique.Make(string(v.ByteArray())).Value()
		}
		if !seen && name != columnFirmID && len(remembered) < mostRemembered {
			remembered[text] = text
		}
		return text
	})
}

// readNumbers takes the pages' values as they lie, which is several times as fast as readColumn.
func (r *reader) readNumbers(values []float64, name string) []float64 {
	return readPages(r, values, name, missing, func(values []float64, page parquet.Page) ([]float64, error) {
		if page.Type().Kind() != parquet.Double || page.Dictionary() != nil {
			return nil, errors.New("it doesn't hold plain numbers")
		}
		data := page.Data()
		present := data.Double()
		if page.NumNulls() == 0 {
			return append(values, present...), nil
		}
		for _, level := range page.DefinitionLevels() {
			value := missing
			if level != 0 {
				value, present = present[0], present[1:]
			}
			values = append(values, value)
		}
		return values, nil
	})
}

func readColumn[T any](r *reader, values []T, name string, null T, convert func(parquet.Value) T) []T {
	return readPages(r, values, name, null, func(values []T, page parquet.Page) ([]T, error) {
		for cells := page.Values(); ; {
			count, err := cells.ReadValues(r.buffer)
			for _, cell := range r.buffer[:count] {
				if cell.IsNull() {
					values = append(values, null)
				} else {
					values = append(values, convert(cell))
				}
			}
			if errors.Is(err, io.EOF) {
				return values, nil
			}
			if err != nil {
				return nil, err
			}
		}
	})
}

// readPages adds a column's values, or nulls if the chunk has no such column. The reader keeps any error.
func readPages[T any](r *reader, values []T, name string, null T, add func([]T, parquet.Page) ([]T, error)) []T {
	leaf, recorded := r.file.Schema().Lookup(name)
	if !recorded {
		return append(values, slices.Repeat([]T{null}, int(r.file.NumRows()))...)
	}
	for _, group := range r.file.RowGroups() {
		pages := group.ColumnChunks()[leaf.ColumnIndex].Pages()
		page, err := pages.ReadPage()
		for err == nil {
			values, err = add(values, page)
			parquet.Release(page)
			if err == nil {
				page, err = pages.ReadPage()
			}
		}
		if !errors.Is(err, io.EOF) {
			r.err = fmt.Errorf("column %s: %w", name, err)
		}
		r.err = errors.Join(r.err, pages.Close())
	}
	return values
}
