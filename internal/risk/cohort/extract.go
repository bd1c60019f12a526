package cohort

import (
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Part is rows of one chunk, read in order to copy them. Its columns are taken as they are, with whatever the chunk
// says of their meanings, so a copy can be read as the chunk can, under any later settings.
type Part struct {
	*Cohort
	meanings string
}

// ReadPart reads all of a chunk.
func ReadPart(date event.Date, chunk []byte) (Part, error) {
	r := newReader(date, nil)
	if err := r.open(chunk); err != nil {
		return Part{}, err
	}
	columns := map[string]string{}
	for _, name := range r.numericColumns() {
		columns[name], r.Features.Numbers[name] = name, nil
	}
	r.Features.Rows = int(r.file.NumRows())
	r.reserve(r.Features.Rows)
	r.readRows(columns)
	return r.part()
}

func (r *reader) part() (Part, error) {
	meanings, _ := r.file.Lookup(meaningsKey)
	return Part{r.Cohort, meanings}, r.blame(r.err)
}

// Only returns some of its rows, which are given in order.
func (p Part) Only(rows []int) Part { return Part{p.Cohort.Only(rows), p.meanings} }

// ByPortfolio divides the rows, by the portfolios' keys.
func (p Part) ByPortfolio() map[string]Part {
	if p.Portfolios == nil && len(p.FirmIDs) > 0 {
		return map[string]Part{"": p}
	}
	rows := map[string][]int{}
	for row := range p.FirmIDs {
		key := records.PortfolioKey(p.Portfolio(row))
		rows[key] = append(rows[key], row)
	}
	parts := map[string]Part{}
	for key, own := range rows {
		parts[key] = p.Only(own)
	}
	return parts
}

// Ratings leaves out every numeric feature but the size.
func (p Part) Ratings() Part {
	narrow := *p.Cohort
	narrow.Features.Numbers = map[string][]float64{}
	for column, values := range p.Features.Numbers {
		if name, _ := Unpin(column); name == Size {
			narrow.Features.Numbers[column] = values
		}
	}
	return Part{&narrow, p.meanings}
}

// Extract is parts of one portfolio's cohort.
type Extract []Part

// Chunks encodes the rows. Those with the same columns go together, in order of firm id and without repeats.
func (e Extract) Chunks(portfolio string) (chunks [][]byte, err error) {
	layouts := map[string]Extract{}
	for _, p := range e {
		layout := p.meanings + strings.Join(p.columns(), "\n")
		layouts[layout] = append(layouts[layout], p)
	}
	for _, layout := range slices.Sorted(maps.Keys(layouts)) {
		encoded, err := layouts[layout].encode(portfolio)
		if err != nil {
			return nil, err
		}
		chunks = append(chunks, encoded...)
	}
	return chunks, nil
}

// Outline describes the rows, without repeats.
func (e Extract) Outline() (outline Outline) {
	seen := map[uint64]struct{}{}
	for _, p := range e {
		outline = outline.Plus(p.Outline())
		// Only a chunk that states no meanings can be from a release that stored repeats.
		if p.meanings == "" {
			before := len(seen)
			for _, id := range p.FirmIDs {
				seen[Hash(id)] = struct{}{}
			}
			outline.Firms -= len(p.FirmIDs) - (len(seen) - before)
		}
	}
	return outline
}

func (p Part) columns() []string { return slices.Sorted(maps.Keys(p.Features.Numbers)) }

// place is where a row is in an extract.
type place struct{ part, row int32 }

// inOrder lists the rows in order of firm id, without repeats.
func (e Extract) inOrder() []place {
	rows := 0
	for _, p := range e {
		rows += len(p.FirmIDs)
	}
	ids, places := make([]string, 0, rows), make([]place, 0, rows)
	for i, p := range e {
		ids = append(ids, p.FirmIDs...)
		for row := range p.FirmIDs {
			places = append(places, place{int32(i), int32(row)})
		}
	}
	return pick.Rows(places, orderOf(ids))
}

// encode takes parts that have the same columns.
func (e Extract) encode(portfolio string) (chunks [][]byte, err error) {
	names := e[0].columns()
	w := newWriter(e[0].Date, names, portfolio != "")
	w.meanings = e[0].meanings
	numbers := pick.Each(e, func(p Part) [][]float64 {
		return pick.Each(names, func(name string) []float64 { return p.Features.Numbers[name] })
	})
	values, places := make([]float64, len(names)), e.inOrder()
	for i, at := range places {
		for column := range values {
			values[column] = numbers[at.part][column][at.row]
		}
		w.Add(e[at.part].row(int(at.row), values))
		if w.Full() || i == len(places)-1 {
			chunk, err := w.Take()
			if err != nil {
				return nil, err
			}
			chunks = append(chunks, chunk)
		}
	}
	return chunks, nil
}
