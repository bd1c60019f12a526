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
	// Adjust, if set, may change the values that have been read.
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
	return file, l.Adjusted(path, file)
}

// Adjusted applies Adjust, if it is set, to a table that has been read.
func (l Loader) Adjusted(path string, file *File) error {
	if l.Adjust == nil {
		return nil
	}
	return l.Adjust(path, file)
}

// ReadFor reads what a spec or a model uses, and any further columns.
func (l Loader) ReadFor(path string, uses model.Columns, keepCells bool, further ...Column) (*File, error) {
	columns, err := ColumnsFor(path, l.Options, uses)
	if err != nil {
		return nil, err
	}
	return l.Read(path, append(further, columns...), keepCells)
}
