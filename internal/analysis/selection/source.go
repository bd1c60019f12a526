package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/analysis/training"
	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/pkg/fit"
)

// Source is a file with a row for each firm or loan.
type Source struct {
	Table string
	// Firm names the column whose rows stay together. If it is empty, that is firm_id, where there is one.
	Firm   string
	Loader table.Loader
}

// studied is a table on which models are developed.
type studied struct {
	path   string
	loader table.Loader
	// keys holds the columns that say whose each row is and what became of it.
	keys     *table.File
	rows     Rows
	firmIDs  []string
	censored bool
}

var errRowsChanged = errors.New("it is read more than once, and its rows changed meanwhile")

// study reads a table's outcomes and firms.
func (f Source) study(outcome string) (*studied, error) {
	path := f.Table
	firm := cmp.Or(f.Firm, training.FirmColumn)
	ofKeys := f.Loader
	ofKeys.Adjust = nil
	keys, err := ofKeys.Read(path, []table.Column{
		table.Outcome(outcome), {Name: firm, Optional: f.Firm == "", Complete: true},
		{Name: training.ObservedColumn, Type: table.Number, Optional: true, Complete: true},
	}, false)
	if err != nil {
		return nil, err
	}
	if keys.Table.Rows == 0 {
		return nil, errors.New(path + ": there are no rows")
	}
	s := &studied{path: path, loader: f.Loader, keys: keys, firmIDs: keys.Table.Texts[firm]}
	s.rows = Rows{Defaulted: keys.Flags(outcome), Observed: keys.Table.Numbers[training.ObservedColumn]}
	if s.firmIDs != nil {
		s.rows.Firms = NumberFirms(s.firmIDs)
	}
	for row, observed := range s.rows.Observed {
		if observed <= 0 || observed > 1 || observed < 1 && s.rows.Defaulted[row] {
			return nil, fmt.Errorf("%s:%d: column %s is the part of the horizon that was followed: "+
				"above 0, at most 1, and 1 for a default",
				path, keys.Lines[row], training.ObservedColumn)
		}
		s.censored = s.censored || observed < 1
	}
	return s, nil
}

func (s *studied) hasColumn(name string) bool {
	same := func(column string) bool { return fieldname.Key(column) == fieldname.Key(name) }
	return slices.ContainsFunc(s.keys.Header, same)
}

// weighed keeps a firm that left early from counting as a whole survivor, unless the spec has weights of its own.
func (s *studied) weighed(spec fit.Spec) fit.Spec {
	if s.censored && spec.Weight == "" {
		spec.Weight = training.ObservedColumn
	}
	return spec
}

// data reads a spec's columns, and tells only what hasn't been told of the file.
func (s *studied) data(spec fit.Spec) (fit.Data, error) {
	columns, err := table.ColumnsFor(s.path, s.loader.Options, spec.Columns())
	if err != nil {
		return fit.Data{}, err
	}
	file, err := table.Read(s.path, s.loader.Options, append(columns, table.Outcome(spec.Outcome)), false)
	if err != nil {
		return fit.Data{}, err
	}
	for _, message := range file.Notes {
		if !slices.Contains(s.keys.Notes, message) {
			s.keys.Notes = append(s.keys.Notes, message)
			s.loader.Note(s.path + ": " + message)
		}
	}
	if !slices.Equal(file.Lines, s.keys.Lines) {
		return fit.Data{}, fmt.Errorf("%s: %w", s.path, errRowsChanged)
	}
	err = s.loader.Adjusted(s.path, file)
	return file.Data(spec.Outcome), err
}

// Select chooses among a spec's terms on the table, with their lags for so many years as further candidates.
func (f Source) Select(ctx context.Context, spec fit.Spec, years int, options Options) (*Selection, error) {
	s, err := f.study(spec.Outcome)
	if err != nil {
		return nil, err
	}
	spec, err = WithHistory(s.weighed(spec), years, s.hasColumn)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Table, err)
	}
	data, err := s.data(spec)
	if err != nil {
		return nil, err
	}
	if options.Stop != ByCrossValidation && options.Method != ScreensOnly && s.rows.RepeatsDefaults() {
		f.Loader.Note("warning: some firms default in several rows, as when horizons overlap, " +
			"so tests and criteria overstate the evidence; --stop cv doesn't")
	}
	return Select(ctx, spec, data, s.rows, options)
}
