package table

import (
	"github.com/varsel-risk/varsel/pkg/model"
)

// Loader reads whole tables for a person who is waiting, and tells them what it decided about each.
type Loader struct {
	Options Options
	// Note is told of decisions about a file's format, and of warnings.
	Note func(string)
	// Busy is told of an activity as it begins, and returns what to call when it ends.
	Busy func(activity string) (done func())
	// Adjust, if set, may change the values that ReadFor has read.
	Adjust func(path string, file *File) error
}

// Read reads some columns of a table.
func (l Loader) Read(path string, columns []Column, keepCells bool) (*File, error) {
	done := l.Busy("Reading the table")
	file, err := Read(path, l.Options, columns, keepCells)
	done()
	if err != nil {
		return nil, err
	}
	for _, message := range file.Notes {
		l.Note(path + ": " + message)
	}
	return file, nil
}

// ReadFor reads what a spec or a model uses, and any further columns.
func (l Loader) ReadFor(path string, uses model.Columns, keepCells bool, further ...Column) (*File, error) {
	columns, err := ColumnsFor(path, l.Options, uses)
	if err != nil {
		return nil, err
	}
	file, err := l.Read(path, append(further, columns...), keepCells)
	if err != nil || l.Adjust == nil {
		return file, err
	}
	return file, l.Adjust(path, file)
}
