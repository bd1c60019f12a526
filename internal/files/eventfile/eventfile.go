// Package eventfile reads events from files, a row to an event.
package eventfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/internal/files/mapping"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// ErrUnknownKind means that nothing says what kind of events a file holds.
var ErrUnknownKind = errors.New("neither its name nor its header says what kind of events it holds; " +
	"give --kind, or add a type column")

// Options say how to read.
type Options struct {
	// Kind, if set, is for rows without a type, whatever the file's name and header.
	Kind  event.Kind
	Table table.Options
	Gate  admission.Gate
	// Note hears of decisions that the user should know about.
	Note func(string)
	// Skipped, if set, hears how many of a file's rows are totals, which aren't visited.
	Skipped func(rows int)
	// Dropped, if set, counts the columns that are left out of events.
	Dropped *admission.Dropped
}

// Row is an event, or the reason why a row isn't one.
type Row struct {
	Event  event.Event
	Reject *records.Reject
	Source records.Source
	Raw    []byte
	// InStandardUnits is false if no mapping was applied, so that an ingestor's own is still due.
	InStandardUnits bool
	// Dated means that the row has a known_on of its own.
	Dated bool
}

// Read visits each row of a file. A bad row doesn't stop it, but a fault that
// would spoil every row does, before the first is visited.
func Read(path string, options Options, visit func(Row) error) error {
	reader, layout, err := open(path, options)
	if err != nil {
		return err
	}
	defer reader.Close()
	for _, note := range reader.Notes() {
		options.Note(path + ": " + note)
	}
	if options.Skipped != nil {
		options.Skipped(reader.Totals())
	}
	ignored := map[string]bool{}
	options.Gate.Decoder.OnIgnored = func(_ event.Kind, field string) {
		if !ignored[field] {
			ignored[field] = true
			options.Note(fmt.Sprintf("%s: column %s is not a known field and is left out", path, field))
		}
	}
	dropped := cmp.Or(options.Dropped, new(admission.Dropped))
	options.Gate = options.Gate.Counting(dropped)
	warnedOfFloats := false
	for {
		cells, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		standard := layout.dialect != nil || layout.isNormalised(cells)
		row := Row{Source: records.Source{File: path, Line: cells.Line}, Raw: cells.Raw, InStandardUnits: standard}
		layout.spareStrangers(&cells, options.Gate.Decoder)
		row.Event, err = layout.event(cells, options.Gate)
		if err == nil {
			dropped.Add(row.Event.Kind, cells.Dropped)
		} else {
			written := layout.asWritten(cells, options.Gate)
			reject := records.NewReject(row.Source, nil, cells.Raw, err).ReadAs(layout.kind, written)
			row.Reject = &reject
		}
		row.Dated = layout.isDated(row.Event.Kind, cells)
		if id := row.Event.FirmID; !warnedOfFloats && strings.HasSuffix(id, ".0") {
			warnedOfFloats = true
			options.Note(fmt.Sprintf(
				"%s: firm_id %s looks like a number saved with decimals; ids are text, so it is another firm than %s",
				row.Source, id, strings.TrimSuffix(id, ".0")))
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

func open(path string, options Options) (*table.Reader, layout, error) {
	fields := knownFields(options.Gate.Decoder)
	options.Table.Types = map[string]table.Type{}
	for key, field := range fields {
		options.Table.Types[key] = cellTypes[field.Type]
	}
	// Another kind's file may have a column of this name that holds anything.
	delete(options.Table.Types, pdField)
	options.Table.AsText = func(columns []string) []int {
		l, _ := newLayout(path, columns, fields, options) // its error comes up again below
		return l.strangers(options.Gate.Decoder)
	}
	reader, err := table.Open(path, options.Table)
	if err != nil {
		return nil, layout{}, err
	}
	l, err := newLayout(path, reader.Columns(), fields, options)
	if err != nil {
		return nil, l, errors.Join(fmt.Errorf("%s: %w", path, err), reader.Close())
	}
	if l.mayHoldPDs() && isRegular(path) {
		_ = reader.Close() // it was only read
		reader, err = openWithPDs(path, l, options)
		return reader, l, err
	}
	// Any column of a macro file may be a series, and only its header says which there are.
	if l.kind != event.KindMacro || !isRegular(path) {
		return reader, l, nil
	}
	var strangers []int
	for i, column := range reader.Columns() {
		if _, ok := fields[fieldname.Key(column)]; !ok && !slices.Contains(options.Gate.Decoder.Ignore, l.names[i]) {
			strangers = append(strangers, i)
		}
	}
	if len(strangers) > 0 {
		columns := reader.Columns()
		_ = reader.Close() // it was only read
		reader, err = openWithSeries(path, options.Table, columns, strangers)
	}
	return reader, l, err
}

// isRegular is false of a pipe, which can't be read twice.
func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// openWithSeries reads as numbers those candidate columns that hold any. The others, such as a source, stay text.
func openWithSeries(path string, options table.Options, columns []string, candidates []int) (*table.Reader, error) {
	for _, i := range candidates {
		options.Types[fieldname.Key(columns[i])] = table.Number
	}
	trial, err := table.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer trial.Close()
	// An error here comes up again when the file is read in earnest.
	for row, err := trial.Next(); err == nil && len(candidates) > 0; row, err = trial.Next() {
		candidates = slices.DeleteFunc(candidates, func(i int) bool { return i < len(row.Cells) && row.Cells[i] != "" })
	}
	for _, i := range candidates {
		delete(options.Types, fieldname.Key(columns[i]))
	}
	return table.Open(path, options)
}

var cellTypes = map[event.FieldType]table.Type{
	event.TypeText: table.Text, event.TypeNumber: table.Number, event.TypeDate: table.Date, event.TypeFlag: table.Flag,
}

// knownFields returns the fields of every kind, and the bank's own names for them, by key.
func knownFields(decoder event.Decoder) map[string]event.Field {
	fields := map[string]event.Field{event.Normalised: {Name: event.Normalised, Type: event.TypeFlag}}
	for _, name := range slices.Concat(decoder.Series, decoder.Items) {
		fields[fieldname.Key(name)] = event.Field{Name: name, Type: event.TypeNumber}
	}
	for _, kind := range event.Kinds() {
		for _, field := range event.Fields(kind) {
			fields[fieldname.Key(field.Name)] = field
		}
	}
	if own, ok := decoder.Dialect.(*mapping.Mapping); ok {
		for _, field := range own.Columns() {
			key := fieldname.Key(field.Name)
			if known, isStandard := fields[key]; !isStandard || known.Type != field.Type {
				fields[key] = field
			}
		}
	}
	return fields
}
