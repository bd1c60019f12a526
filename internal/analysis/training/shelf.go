package training

import (
	"bufio"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/varsel-risk/varsel/pkg/model"
)

// shelf keeps all but a set's last period in a temporary file, with what must be known of them without reading it.
type shelf struct {
	file *os.File
	// nameless is true where an open file can be removed, so that not even a kill leaves it behind.
	nameless bool
	encoder  *gob.Encoder
	// err is the first error in writing.
	err error

	periods int
	counts  Summary
	// first is the set's first row, and varying has the features in which any other differs from it.
	first   model.Table
	varying map[string]bool
}

func newShelf() (*shelf, error) {
	file, err := os.CreateTemp("", "varsel-panel-")
	if err != nil {
		return nil, explainShelf(err)
	}
	return &shelf{
		file: file, nameless: os.Remove(file.Name()) == nil, encoder: gob.NewEncoder(file), varying: map[string]bool{},
	}, nil
}

func explainShelf(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("keep the table on disk: %w; to use another folder, name it in TMPDIR", err)
}

// take moves a set's rows to the file.
func (s *shelf) take(p *Set) {
	s.compare(p.Table)
	s.counts = p.Summary()
	s.periods++
	if s.err == nil {
		s.err = explainShelf(s.encoder.Encode(p))
	}
	p.FirmIDs, p.Dates, p.Defaulted, p.DefaultKnownOn, p.Observed = nil, nil, nil, nil, nil
	p.Table.Rows = 0
	clear(p.Table.Texts)
}

// compare notes which features vary, given one more period's rows.
func (s *shelf) compare(period model.Table) {
	if s.first.Rows == 0 {
		s.first = period.Subset([]int{0})
	}
	noteVarying(s.varying, s.first.Numbers, period.Numbers)
	noteVarying(s.varying, s.first.Texts, period.Texts)
}

func noteVarying[T cmp.Ordered](varying map[string]bool, first, columns map[string][]T) {
	for name, values := range columns {
		varying[name] = varying[name] || varies(values) || cmp.Compare(values[0], first[name][0]) != 0
	}
}

// eachPart visits the periods that are on disk, and then the rows in memory. All have the set's present features.
func (p *Set) eachPart(visit func(*Set) error) error {
	if p.shelf == nil {
		return visit(p)
	}
	periods := gob.NewDecoder(bufio.NewReader(io.NewSectionReader(p.shelf.file, 0, math.MaxInt64)))
	for range p.shelf.periods {
		var period Set
		if err := periods.Decode(&period); err != nil {
			return explainShelf(err)
		}
		period.Features = p.Features
		if err := visit(&period); err != nil {
			return err
		}
	}
	return visit(p)
}

// Close removes whatever the set has on disk.
func (p *Set) Close() error {
	if p.shelf == nil {
		return nil
	}
	err := p.shelf.file.Close()
	if p.shelf.nameless {
		return err
	}
	return errors.Join(err, os.Remove(p.shelf.file.Name()))
}
