package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquetSource is a Parquet file. Its rows are numbered from 1.
type parquetSource struct {
	file       *parquet.File
	columns    []string
	leaves     []int // the place in columns of each of the file's columns, or -1
	converters []converter
	lists      map[int]string // the names of the file's columns that hold lists

	groups []parquet.RowGroup // not yet started
	rows   parquet.Rows
	buffer []parquet.Row
	batch  []parquet.Row // the part of buffer not yet handed out
	line   int
}

func openParquet(in *input, limit int64, notes *notes) (_ source, err error) {
	defer explainParquetError(&err)
	file, err := parquet.OpenFile(in.reader(), in.size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	if statedSize(file) > limit {
		return nil, tooLarge(limit)
	}
	p := &parquetSource{file: file, buffer: make([]parquet.Row, 64), lists: map[int]string{}}
	zones, halfFloats := pandasZones(file), halfFloatColumns(file)
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		name, place := trim(strings.Join(path, ".")), -1
		switch {
		case leaf.MaxRepetitionLevel > 0:
			notes.add("ignored column %q, which holds lists", path[0])
			p.lists[len(p.leaves)] = path[0]
		case halfFloats[path[len(path)-1]]:
			return nil, fmt.Errorf("column %q holds 16-bit floats: save it with 32 or 64 bits", name)
		case name != "" && !placeholderName.MatchString(name):
			place = len(p.columns)
			p.columns = append(p.columns, name)
			p.converters = append(p.converters, converterFor(leaf.Node.Type(), instantReader{name, zones[name], notes}))
		}
		p.leaves = append(p.leaves, place)
	}
	return p, nil
}

// statedSize is what the file's footer says that its pages unpack to.
func statedSize(file *parquet.File) (size int64) {
	for _, group := range file.Metadata().RowGroups {
		size += group.TotalByteSize
	}
	return size
}

// halfFloatColumns finds the numbers that the library would hand over as text.
func halfFloatColumns(file *parquet.File) map[string]bool {
	names := map[string]bool{}
	for _, element := range file.Metadata().Schema {
		if _, is := element.LogicalType.Value.(*format.Float16Type); is {
			names[element.Name] = true
		}
	}
	return names
}

// explainParquetError also recovers, as the library panics on some damaged files.
func explainParquetError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil && *err != io.EOF { //nolint:errorlint // a wrapped io.EOF means a file that is cut short
		*err = errors.New("a damaged or unsupported Parquet file: " + (*err).Error())
	}
}

func (p *parquetSource) rewind() error {
	// The library cannot open the empty row group that Arrow writes for an empty table.
	empty := func(g parquet.RowGroup) bool { return g.NumRows() == 0 }
	p.groups = slices.DeleteFunc(slices.Clone(p.file.RowGroups()), empty)
	p.batch, p.line = nil, 0
	return p.close()
}

func (p *parquetSource) next() (_ record, err error) {
	defer explainParquetError(&err)
	for len(p.batch) == 0 {
		if err := p.readBatch(); err != nil {
			return record{}, err
		}
	}
	p.line++
	rec := record{line: p.line, cells: make([]string, len(p.columns)), stored: make([]bool, len(p.columns))}
	for _, value := range p.batch[0] {
		switch at := p.leaves[value.Column()]; {
		case value.IsNull():
		case at >= 0:
			rec.cells[at], rec.stored[at] = p.converters[at](value)
		case p.lists[value.Column()] != "" && !slices.Contains(rec.dropped, p.lists[value.Column()]):
			rec.dropped = append(rec.dropped, p.lists[value.Column()])
		}
	}
	p.batch = p.batch[1:]
	rec.raw = asJSON(p.columns, rec)
	return rec, nil
}

func (p *parquetSource) readBatch() error {
	if p.rows == nil {
		if len(p.groups) == 0 {
			return p.endOfRows()
		}
		p.rows, p.groups = p.groups[0].Rows(), p.groups[1:]
	}
	n, err := p.rows.ReadRows(p.buffer)
	p.batch = p.buffer[:n]
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case n == 0:
		return p.close() // not sooner, since the batch shares the reader's memory
	}
	return nil
}

func (p *parquetSource) endOfRows() error {
	if want := p.file.NumRows(); int64(p.line) != want {
		return fmt.Errorf("it declares %d rows but holds %d", want, p.line)
	}
	return io.EOF
}

func (p *parquetSource) names() []string { return p.columns }

func (p *parquetSource) habits() habits { return habits{decimal: decimalPoint} }

func (p *parquetSource) close() error {
	rows := p.rows
	p.rows = nil
	if rows == nil {
		return nil
	}
	return rows.Close()
}
