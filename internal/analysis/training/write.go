package training

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/varsel-risk/varsel/pkg/event"
)

// column gives each row's cell in both formats. A missing cell is empty, or null.
type column struct {
	node  parquet.Node
	text  func(row int) string
	value func(row int) parquet.Value
}

func (p *Set) columns() (names []string, columns []column) {
	columns = []column{
		textColumn(p.FirmIDs), dateColumn(func(row int) event.Date { return p.Dates[row] }), dateColumn(p.HorizonEnd),
		flagColumn(p.Defaulted), dateColumn(func(row int) event.Date { return p.DefaultKnownOn[row] }),
		numberColumn(p.Observed),
	}
	for _, name := range p.Features {
		if texts, isText := p.Table.Texts[name]; isText {
			columns = append(columns, textColumn(texts))
		} else {
			columns = append(columns, numberColumn(p.Table.Numbers[name]))
		}
	}
	return slices.Concat(fixedColumns, p.Features), columns
}

func textColumn(texts []string) column {
	return column{parquet.String(), func(row int) string { return texts[row] }, func(row int) parquet.Value {
		if texts[row] == "" {
			return parquet.NullValue()
		}
		return parquet.ByteArrayValue([]byte(texts[row]))
	}}
}

func dateColumn(date func(row int) event.Date) column {
	unixEpoch := event.NewDate(1970, 1, 1)
	return column{parquet.Date(), func(row int) string { return date(row).String() }, func(row int) parquet.Value {
		if date(row) == 0 {
			return parquet.NullValue()
		}
		return parquet.Int32Value(int32(date(row) - unixEpoch))
	}}
}

func flagColumn(flags []bool) column {
	text := func(row int) string {
		if flags[row] {
			return "1"
		}
		return "0"
	}
	return column{parquet.Leaf(parquet.BooleanType), text, func(row int) parquet.Value {
		return parquet.BooleanValue(flags[row])
	}}
}

func numberColumn(numbers []float64) column {
	text := func(row int) string {
		if math.IsNaN(numbers[row]) {
			return ""
		}
		return strconv.FormatFloat(numbers[row], 'g', -1, 64)
	}
	return column{parquet.Leaf(parquet.DoubleType), text, func(row int) parquet.Value {
		if math.IsNaN(numbers[row]) {
			return parquet.NullValue()
		}
		return parquet.DoubleValue(numbers[row])
	}}
}

// WriteCSV writes the training set with numbers in full, so that they read back to the same bits.
func (p *Set) WriteCSV(w io.Writer) error {
	cells, _ := p.columns()
	rows := csv.NewWriter(w)
	if err := rows.Write(cells); err != nil {
		return err
	}
	err := p.eachPart(func(part *Set) (err error) {
		_, columns := part.columns()
		for row := 0; row < part.Table.Rows && err == nil; row++ {
			for i, c := range columns {
				cells[i] = c.text(row)
			}
			err = rows.Write(cells)
		}
		return err
	})
	rows.Flush()
	return cmp.Or(err, rows.Error())
}

// WriteParquet writes the training set with its columns in alphabetical order.
func (p *Set) WriteParquet(w io.Writer) error {
	const rowsPerGroup = 1 << 18
	names, columns := p.columns()
	group := parquet.Group{}
	for i, name := range names {
		group[name] = parquet.Optional(columns[i].node)
	}
	schema := parquet.NewSchema("panel", group)
	file := parquet.NewGenericWriter[any](w, schema, parquet.Compression(&parquet.Snappy),
		parquet.MaxRowsPerRowGroup(rowsPerGroup))
	if err := p.eachPart(func(part *Set) error { return part.writeRows(file) }); err != nil {
		return err
	}
	return file.Close()
}

func (p *Set) writeRows(file *parquet.GenericWriter[any]) error {
	names, columns := p.columns()
	var ordered []column
	for _, field := range file.Schema().Fields() {
		ordered = append(ordered, columns[slices.Index(names, field.Name())])
	}
	values := make(parquet.Row, len(ordered))
	for row := range p.Table.Rows {
		for i, c := range ordered {
			if value := c.value(row); value.IsNull() {
				values[i] = value.Level(0, 0, i)
			} else {
				values[i] = value.Level(0, 1, i)
			}
		}
		if _, err := file.WriteRows([]parquet.Row{values}); err != nil {
			return err
		}
	}
	return nil
}
