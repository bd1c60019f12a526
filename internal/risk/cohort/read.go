package cohort

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// ErrFormat means that a chunk is of a later release. Trying again can't help.
var ErrFormat = errors.New("this release reads format " + format)

// Read joins a date's chunks, decoding only the named features, whatever they meant at the time.
// A feature that wasn't recorded is missing.
func Read(date event.Date, chunks [][]byte, features []string) (*Cohort, error) {
	return Definitions{}.Select(features).Read(date, chunks)
}

// Selection reads some features, each in one meaning. It is not safe for concurrent use.
type Selection struct {
	definitions Definitions
	features    []string
	wanted      map[string]string
	// found remembers where the features are in each layout that has been met.
	found map[string]finding
	// bare leaves out the categories too.
	bare bool
}

type finding struct {
	columns map[string]string
	lacking []string
}

// Select returns a selection of features in their present meanings, or their pinned ones.
func (d Definitions) Select(features []string) *Selection {
	return &Selection{definitions: d, features: features, wanted: d.Wanted(features), found: map[string]finding{}}
}

// SelectNothing returns a selection of the firms and their ratings, without even their categories.
func SelectNothing() *Selection {
	s := Definitions{}.Select(nil)
	s.bare = true
	return s
}

// Read joins a date's chunks. A feature that wasn't recorded in the meaning that is wanted is missing, and the
// cohort's Lacks has it.
func (s *Selection) Read(date event.Date, chunks [][]byte) (*Cohort, error) {
	rows := 0
	for _, chunk := range chunks {
		if file, err := openChunk(chunk); err == nil {
			rows += int(file.NumRows())
		}
	}
	r := s.newReader(date)
	r.reserve(rows)
	return s.read(r, func(add func([]byte) error) error {
		for _, chunk := range chunks {
			if err := add(chunk); err != nil {
				return err
			}
		}
		return nil
	})
}

// ReadEach is Read for chunks that are handed over one at a time. A chunk has every feature, and is let go once read.
// Any of the ids can be kept without holding on to the others.
func (s *Selection) ReadEach(date event.Date, each func(add func(chunk []byte) error) error) (*Cohort, error) {
	r := s.newReader(date)
	r.ownIDs = true
	return s.read(r, each)
}

func (s *Selection) newReader(date event.Date) *reader {
	r := newReader(date, s.features)
	if s.bare {
		clear(r.Features.Texts)
	}
	return r
}

func (s *Selection) read(r *reader, each func(add func([]byte) error) error) (*Cohort, error) {
	err := each(func(chunk []byte) error {
		if err := r.open(chunk); err != nil {
			return err
		}
		found, err := s.findIn(r)
		if err != nil {
			return err
		}
		r.Lacks = append(r.Lacks, found.lacking...)
		r.readRows(found.columns)
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.Sort(r.Lacks)
	r.Lacks = slices.Compact(r.Lacks)
	return r.finish()
}

func (s *Selection) findIn(r *reader) (finding, error) {
	layout, isStated := r.file.Lookup(meaningsKey)
	if !isStated {
		layout = strings.Join(r.numericColumns(), "\n")
	}
	if found, met := s.found[layout]; met {
		return found, nil
	}
	meanings, err := r.meaningsOr(s.definitions)
	held := meanings.In(s.definitions.Portfolio)
	found := finding{columns: map[string]string{}, lacking: Lacking(held, s.wanted)}
	for feature, meaning := range s.wanted {
		found.columns[feature], _ = ColumnOf(held, feature, meaning)
	}
	s.found[layout] = found
	return found, err
}

// ColumnsOf lists the numeric features that a chunk has.
func ColumnsOf(chunk []byte) ([]string, error) {
	r := newReader(0, nil)
	if err := r.open(chunk); err != nil {
		return nil, err
	}
	return r.numericColumns(), nil
}

// MeaningsOf returns what a chunk says that its columns mean, which is nil if it doesn't.
func MeaningsOf(chunk []byte) (Meanings, error) {
	r := newReader(0, nil)
	if err := r.open(chunk); err != nil {
		return nil, err
	}
	return r.meanings()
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
	// file is the chunk that is open.
	file *parquet.File
	// ownIDs gives each id memory of its own. Otherwise one that is kept holds on to a page of them.
	ownIDs bool
	err    error
}

func newReader(date event.Date, features []string) *reader {
	return &reader{Cohort: New(date, features)}
}

// open makes a chunk the present one.
func (r *reader) open(chunk []byte) (err error) {
	r.file, err = openChunk(chunk)
	if err != nil {
		return r.blame(err)
	}
	if stored, _ := r.file.Lookup(formatKey); stored != format {
		return r.blame(fmt.Errorf("it has format %q, and %w", stored, ErrFormat))
	}
	return nil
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

// meanings returns those that the open chunk states, if any.
func (r *reader) meanings() (meanings Meanings, err error) {
	if stated, found := r.file.Lookup(meaningsKey); found {
		err = json.Unmarshal([]byte(stated), &meanings)
	}
	return meanings, r.blame(err)
}

// meaningsOr assumes the meanings of an open chunk that states none.
func (r *reader) meaningsOr(assumed Definitions) (Meanings, error) {
	meanings, err := r.meanings()
	if meanings == nil {
		meanings = Meanings{"": assumed.Assume(r.numericColumns())}
	}
	return meanings, err
}

// reserve spares a large cohort's columns from being copied as they grow.
func (c *Cohort) reserve(rows int) {
	c.FirmIDs, c.PDs = slices.Grow(c.FirmIDs, rows), slices.Grow(c.PDs, rows)
	c.Grades, c.Versions = slices.Grow(c.Grades, rows), slices.Grow(c.Versions, rows)
	for name, values := range c.Features.Numbers {
		c.Features.Numbers[name] = slices.Grow(values, rows)
	}
	for name, values := range c.Features.Texts {
		c.Features.Texts[name] = slices.Grow(values, rows)
	}
}

// readRows adds the open chunk's rows, with each feature from the column that is given for it.
func (r *reader) readRows(columns map[string]string) {
	r.FirmIDs = r.readPaged(r.FirmIDs, columnFirmID)
	r.PDs = r.readNumbers(r.PDs, columnPD)
	r.Grades = r.readTexts(r.Grades, columnGrade)
	r.Versions = r.readVersions(r.Versions)
	if r.hasPortfolios() {
		r.fillPortfolios(len(r.FirmIDs) - int(r.file.NumRows()))
		r.Portfolios = r.readTexts(r.Portfolios, ColumnPortfolio)
	}
	for name, values := range r.Features.Numbers {
		r.Features.Numbers[name] = r.readNumbers(values, columns[name])
	}
	for name, values := range r.Features.Texts {
		r.Features.Texts[name] = r.readTexts(values, name)
	}
}

// hasPortfolios looks at the column's type, since without portfolios a feature may have its name.
func (r *reader) hasPortfolios() bool {
	leaf, found := r.file.Schema().Lookup(ColumnPortfolio)
	return found && leaf.Node.Type().Kind() == parquet.ByteArray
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

// readPaged reads texts that are parts of one copy of their page.
func (r *reader) readPaged(texts []string, name string) []string {
	return readColumn(r, texts, name, parquet.ByteArray, "", func(texts []string, page encoding.Values) []string {
		data, offsets := page.ByteArray()
		all := string(data)
		for i := 1; i < len(offsets); i++ {
			text := all[offsets[i-1]:offsets[i]]
			if r.ownIDs {
				text = strings.Clone(text)
			}
			texts = append(texts, text)
		}
		return texts
	})
}

// readTexts shares the memory of a category's levels.
func (r *reader) readTexts(texts []string, name string) []string {
	const mostRemembered = 256
	remembered := map[string]string{}
	return readColumn(r, texts, name, parquet.ByteArray, "", func(texts []string, page encoding.Values) []string {
		data, offsets := page.ByteArray()
		for i := 1; i < len(offsets); i++ {
			cell := data[offsets[i-1]:offsets[i]]
			text, seen := remembered[string(cell)]
			if !seen {
				text = string(cell)
			}
			if !seen && len(remembered) < mostRemembered {
				remembered[text] = text
			}
			texts = append(texts, text)
		}
		return texts
	})
}

func (r *reader) readNumbers(numbers []float64, name string) []float64 {
	add := func(numbers []float64, page encoding.Values) []float64 { return append(numbers, page.Double()...) }
	return readColumn(r, numbers, name, parquet.Double, missing, add)
}

func (r *reader) readVersions(versions []int) []int {
	return readColumn(r, versions, columnVersion, parquet.Int32, 0, func(versions []int, page encoding.Values) []int {
		for _, version := range page.Int32() {
			versions = append(versions, int(version))
		}
		return versions
	})
}

// readColumn takes the pages' values as they lie, which is several times as fast as reading cells. Add appends those
// that are present, and they are then spread out among the nulls.
func readColumn[T any](
	r *reader, values []T, name string, kind parquet.Kind, null T, add func([]T, encoding.Values) []T,
) []T {
	return readPages(r, values, name, null, func(values []T, page parquet.Page) ([]T, error) {
		if page.Type().Kind() != kind || page.Dictionary() != nil {
			return nil, fmt.Errorf("it doesn't hold plain values of type %s", kind)
		}
		first := len(values)
		values = add(values, page.Data())
		present := len(values)
		if int64(present-first) != page.NumValues()-page.NumNulls() {
			return nil, errors.New("a page has another number of values than it says")
		}
		if page.NumNulls() == 0 {
			return values, nil
		}
		levels := page.DefinitionLevels()
		values = slices.Grow(values, int(page.NumNulls()))[:first+len(levels)]
		for row, level := range slices.Backward(levels) {
			if level == 0 {
				values[first+row] = null
			} else {
				present--
				values[first+row] = values[present]
			}
		}
		return values, nil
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
