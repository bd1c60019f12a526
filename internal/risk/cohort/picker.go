package cohort

import (
	"cmp"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Picker takes a few firms out of each of many chunks. It decodes every column into the same memory.
type Picker struct {
	Date event.Date

	texts    []string
	numbers  []float64
	versions []int
}

// FirmIDs returns a chunk's, which last until the next call.
func (p *Picker) FirmIDs(chunk []byte) ([]string, error) {
	r, err := p.open(chunk)
	return p.texts, cmp.Or(err, r.blame(r.err))
}

func (p *Picker) open(chunk []byte) (*reader, error) {
	r := newReader(p.Date, nil)
	err := r.open(chunk)
	if err == nil {
		p.texts = r.readPaged(p.texts[:0], columnFirmID)
	}
	return r, err
}

// Pick reads all the columns of the wanted firms. If the chunk has none, it reads only the ids.
func (p *Picker) Pick(chunk []byte, wanted map[string]bool) (Part, error) {
	r, err := p.open(chunk)
	if err != nil {
		return Part{}, err
	}
	var rows []int
	for row, id := range p.texts {
		if wanted[id] {
			rows = append(rows, row)
			r.FirmIDs = append(r.FirmIDs, strings.Clone(id))
		}
	}
	if rows != nil {
		p.readRows(r, rows)
	}
	return r.part()
}

func (p *Picker) readRows(r *reader, rows []int) {
	texts := func(column string) []string {
		p.texts = r.readPaged(p.texts[:0], column)
		return pick.Each(picked(r, p.texts, rows), strings.Clone)
	}
	numbers := func(column string) []float64 {
		p.numbers = r.readNumbers(p.numbers[:0], column)
		return picked(r, p.numbers, rows)
	}
	p.versions = r.readVersions(p.versions[:0])
	r.Features.Rows, r.Versions = len(rows), picked(r, p.versions, rows)
	r.PDs, r.Grades = numbers(columnPD), texts(columnGrade)
	if r.hasPortfolios() {
		r.Portfolios = texts(ColumnPortfolio)
	}
	for _, name := range r.numericColumns() {
		r.Features.Numbers[name] = numbers(name)
	}
	for name := range r.Features.Texts {
		r.Features.Texts[name] = texts(name)
	}
}

// picked returns nothing once the reader has failed, since the column may then be short.
func picked[T any](r *reader, column []T, rows []int) []T {
	if r.err != nil {
		return nil
	}
	return pick.Rows(column, rows)
}
