package cohort

import (
	"maps"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Rebuilt is one partition of a stored cohort, joined with what a history gives for the same date.
type Rebuilt struct {
	Chunks   [][]byte
	Meanings Meanings
	// Rows holds the number of firms in each chunk.
	Rows []int
	// NewRows means that firms were added or have other values, and NewColumns that features were added.
	NewRows, NewColumns bool
	// Compared counts the published firms that the history has too, and Differing those for which it gives another
	// value of some feature.
	Compared, Differing int
}

// Rebuild joins one partition's stored chunks with a history's.
//
// In a portfolio that had PDs, every stored value stays, and the history only adds the features that it lacks. In any
// other, the history's firms are added or take the place of the stored ones, with no PDs. A feature is held only if it
// has a source for nearly all firms. If the partition is short of firms, the history's are added in any portfolio.
func (c *Census) Rebuild(date event.Date, stored, past [][]byte, assumed Definitions, short bool) (Rebuilt, error) {
	if len(stored) == 0 && !c.pastHasPDs && !c.Closed && !c.Published() && c.historyIsWhole() {
		return asItIs(past)
	}
	j := joiner{census: c, short: short, plans: map[string]*plan{}}
	var err error
	j.stored, err = readWhole(date, stored, assumed)
	if err != nil {
		return Rebuilt{}, err
	}
	j.past, err = readWhole(date, past, assumed)
	if err != nil {
		return Rebuilt{}, err
	}
	j.planColumns()
	j.writer = newWriter(date, j.names, j.stored.Portfolios != nil || j.past.Portfolios != nil)
	j.writer.State(j.Meanings)
	err = j.joinRows()
	return j.Rebuilt, err
}

func (c *Census) historyIsWhole() bool {
	_, past := c.Whole()
	return past
}

// asItIs spares decoding the chunks that have nothing to be joined with, as most have.
func asItIs(past [][]byte) (Rebuilt, error) {
	rebuilt := Rebuilt{Chunks: past, NewRows: len(past) > 0}
	r := newReader(0, nil)
	for _, chunk := range past {
		if err := r.open(chunk); err != nil {
			return Rebuilt{}, err
		}
		rebuilt.Rows = append(rebuilt.Rows, int(r.file.NumRows()))
	}
	if len(past) == 0 {
		return rebuilt, nil
	}
	var err error
	rebuilt.Meanings, err = r.meanings()
	return rebuilt, err
}

// whole is a cohort with every column that it was stored with.
type whole struct {
	*Cohort
	meanings Meanings
}

func readWhole(date event.Date, chunks [][]byte, assumed Definitions) (w whole, err error) {
	r := newReader(date, nil)
	columns := map[string]string{}
	for i, chunk := range chunks {
		if err := r.open(chunk); err != nil {
			return w, err
		}
		if i == 0 {
			w.meanings, err = r.meaningsOr(assumed)
			if err != nil {
				return w, err
			}
			for _, name := range r.numericColumns() {
				columns[name], r.Features.Numbers[name] = name, nil
			}
		}
		r.readRows(columns)
	}
	w.Cohort, err = r.finish()
	return w, err
}

type joiner struct {
	Rebuilt
	census       *Census
	short        bool
	stored, past whole
	names        []string
	plans        map[string]*plan
	writer       *Writer
}

// plan has the sources of each column in one portfolio. A source is nil if that side has no such values.
type plan struct {
	stored, past [][]float64
}

func (j *joiner) planColumns() {
	j.census.of("")
	j.Meanings = Meanings{}
	fromStored, fromPast := Meanings{}, Meanings{}
	for portfolio := range j.census.portfolios {
		j.Meanings[portfolio], fromStored[portfolio], fromPast[portfolio] = j.columnsOf(portfolio)
		j.names = slices.AppendSeq(j.names, maps.Keys(j.Meanings[portfolio]))
	}
	slices.Sort(j.names)
	j.names = slices.Compact(j.names)
	for portfolio := range j.census.portfolios {
		p := &plan{}
		for _, name := range j.names {
			p.stored = append(p.stored, j.stored.Features.Numbers[fromStored[portfolio][name]])
			p.past = append(p.past, j.past.Features.Numbers[fromPast[portfolio][name]])
		}
		j.plans[portfolio] = p
	}
	j.Meanings.Compact()
}

// columnsOf returns a portfolio's columns with their meanings, and the column of each side that has their values.
func (j *joiner) columnsOf(portfolio string) (held, fromStored, fromPast map[string]string) {
	held, fromStored, fromPast = map[string]string{}, map[string]string{}, map[string]string{}
	storedHas, pastHas := j.census.shares(portfolio)
	offered := j.past.meanings.In(portfolio)
	for column, meaning := range j.stored.meanings.In(portfolio) {
		source, shared := ColumnOf(offered, column, meaning)
		if shared {
			fromPast[column] = source
		}
		if shared || storedHas {
			held[column], fromStored[column] = meaning, column
		}
	}
	for _, source := range slices.Sorted(maps.Keys(offered)) {
		if _, found := ColumnOf(held, source, offered[source]); found || !pastHas {
			continue
		}
		column := source
		if _, taken := held[column]; taken {
			name, _ := Unpin(source)
			column = Pin(name, offered[source])
		}
		held[column], fromPast[column] = offered[source], source
		j.NewColumns = true
	}
	return held, fromStored, fromPast
}

// absent stands for the row of a firm that one side lacks.
const absent = -1

// joinRows walks through both sides in order of firm id.
func (j *joiner) joinRows() error {
	values := make([]float64, len(j.names))
	for s, p := 0, 0; s < len(j.stored.FirmIDs) || p < len(j.past.FirmIDs); {
		storedRow, pastRow := absent, absent
		storedLeft, pastLeft := s < len(j.stored.FirmIDs), p < len(j.past.FirmIDs)
		if storedLeft && (!pastLeft || j.stored.FirmIDs[s] <= j.past.FirmIDs[p]) {
			storedRow = s
		}
		if pastLeft && (!storedLeft || j.past.FirmIDs[p] <= j.stored.FirmIDs[s]) {
			pastRow = p
		}
		s, p = max(s, storedRow+1), max(p, pastRow+1)
		j.joinRow(storedRow, pastRow, values)
		if j.writer.Full() {
			if err := j.takeChunk(); err != nil {
				return err
			}
		}
	}
	return j.takeChunk()
}

func (j *joiner) takeChunk() error {
	if j.writer.Rows() == 0 {
		return nil
	}
	j.Rows = append(j.Rows, j.writer.Rows())
	chunk, err := j.writer.Take()
	j.Chunks = append(j.Chunks, chunk)
	return err
}

func (j *joiner) joinRow(storedRow, pastRow int, values []float64) {
	mayJoin := pastRow != absent && (j.short || j.census.isOpen(j.past.portfolioKey(pastRow)))
	switch {
	case storedRow == absent && !mayJoin:
	case storedRow == absent || mayJoin && j.census.isOpen(j.stored.portfolioKey(storedRow)):
		j.replaceRow(storedRow, pastRow, values)
	default:
		j.keepRow(storedRow, pastRow, values)
	}
}

func (j *joiner) keepRow(storedRow, pastRow int, values []float64) {
	p := j.plans[j.stored.portfolioKey(storedRow)]
	differs := fill(values, p.stored, storedRow, p.past, pastRow)
	if pastRow != absent {
		j.Compared++
	}
	if differs {
		j.Differing++
	}
	j.writer.Add(j.stored.row(storedRow, values))
}

func (j *joiner) replaceRow(storedRow, pastRow int, values []float64) {
	p := j.plans[j.past.portfolioKey(pastRow)]
	row := j.past.row(pastRow, values)
	row.Version, row.Grade = 0, ""
	if storedRow != absent {
		old := j.stored.row(storedRow, nil)
		j.NewRows = j.NewRows || old.Sector != row.Sector || old.Region != row.Region
		if old.Portfolio != row.Portfolio {
			storedRow = absent // its values may have meant something else there
		}
	}
	differs := fill(values, p.past, pastRow, p.stored, storedRow)
	j.NewRows = j.NewRows || differs || storedRow == absent
	j.writer.Add(row)
}

// fill takes each value from the first side if that has the column, and reports whether the two sides disagree.
func fill(values []float64, first [][]float64, firstRow int, second [][]float64, secondRow int) (differs bool) {
	for i := range values {
		values[i] = missing
		hasSecond := second[i] != nil && secondRow != absent
		if hasSecond {
			values[i] = second[i][secondRow]
		}
		if first[i] == nil {
			continue
		}
		value := first[i][firstRow]
		agree := value == values[i] || math.IsNaN(value) && math.IsNaN(values[i])
		differs = differs || hasSecond && !agree
		values[i] = value
	}
	return differs
}
