package stress

import (
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/analysis/training"
	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// sample has a row for each live firm at each quarter's start, in order of date, with what became of it in the quarter.
type sample struct {
	model.Table
	firmIDs   []string
	dates     []event.Date
	defaulted []bool
	// observed is the part of the quarter for which the firm was followed, times the firms that it stands for.
	observed []float64
	economy  *firm.Economy
	// whole counts, by date, the firms that the rows were drawn from. It is nil if the rows are all there is.
	whole map[event.Date]headcount
	// notes say what of the history is left out.
	notes []string
}

// Past gives the quarters that a model is estimated on, or held against.
type Past func(f formulas, columns model.Columns) (*sample, error)

// PastOf reads a folder's events. Interpolating uses each firm's next statement, which wasn't known at the time.
func PastOf(history *replay.History, rates firm.Rates, interpolate bool) Past {
	return func(f formulas, columns model.Columns) (*sample, error) {
		quarterly := training.Options{
			Formulas: f, Features: columns.Names(), PeriodMonths: 3, HorizonMonths: 3, Rates: rates,
		}
		p, err := training.Build(history, quarterly)
		if err != nil {
			return nil, err
		}
		s := &sample{
			Table: p.Table, firmIDs: p.FirmIDs, dates: p.Dates, defaulted: p.Defaulted, observed: p.Observed,
			economy: &firm.Economy{Rates: rates},
		}
		for e := range history.InOrder() {
			if e.Kind == event.KindMacro {
				s.economy.Add(e, history.Last)
			}
			if e.Kind == event.KindFX && interpolate {
				s.economy.Add(e, 0) // every row's day will be asked about
			}
		}
		if interpolate {
			err = s.interpolate(history, f, columns)
		}
		return s, err
	}
}

// add appends another sample's rows, in this one's columns.
func (s *sample) add(more *sample) {
	s.Rows += more.Rows
	s.firmIDs, s.dates = append(s.firmIDs, more.firmIDs...), append(s.dates, more.dates...)
	s.defaulted, s.observed = append(s.defaulted, more.defaulted...), append(s.observed, more.observed...)
	for name, values := range s.Numbers {
		s.Numbers[name] = append(values, more.Numbers[name]...)
	}
	for name, values := range s.Texts {
		s.Texts[name] = append(values, more.Texts[name]...)
	}
}

// keep leaves only some rows, in the given order. It goes column by column, so that only one is held twice.
func (s *sample) keep(rows []int) {
	s.Rows = len(rows)
	s.firmIDs, s.dates = pick.Rows(s.firmIDs, rows), pick.Rows(s.dates, rows)
	s.defaulted, s.observed = pick.Rows(s.defaulted, rows), pick.Rows(s.observed, rows)
	for name, values := range s.Numbers {
		s.Numbers[name] = pick.Rows(values, rows)
	}
	for name, values := range s.Texts {
		s.Texts[name] = pick.Rows(values, rows)
	}
}

// headcount is a quarter's firms, and how many of them defaulted.
type headcount struct{ firms, defaults int }

func (s *sample) count(rows span) headcount {
	count := headcount{firms: rows.to - rows.from}
	for _, defaulted := range s.defaulted[rows.from:rows.to] {
		if defaulted {
			count.defaults++
		}
	}
	return count
}

// derive computes the columns that cohorts don't hold from those that they do.
func (s *sample) derive(f formulas, columns model.Columns) error {
	fill, err := newFiller(f, columns, func(place int) bool { return s.Numbers[columns[place].Name] == nil })
	if err != nil {
		return err
	}
	rows := newRowFacts(s.Table)
	for _, place := range fill.places {
		name := columns[place].Name
		if f.read(name).events {
			return fmt.Errorf("cohorts don't hold %s", name)
		}
		s.Numbers[name] = slices.Repeat([]float64{math.NaN()}, s.Rows)
	}
	s.overwrite(fill, func(row int) *firm.State { return rows.of(row, s.dates[row], "") })
	return nil
}

// overwrite replaces the values that a row's facts can give.
func (s *sample) overwrite(fill *filler, facts func(row int) *firm.State) {
	inputs, targets := make([]model.Input, len(fill.columns)), make([][]float64, len(fill.columns))
	for _, place := range fill.places {
		targets[place] = s.Numbers[fill.columns[place].Name]
	}
	for row, date := range s.dates {
		fill.fill(inputs, facts(row), s.economy, date)
		for _, place := range fill.places {
			if !inputs[place].Missing() {
				targets[place][row] = inputs[place].Number
			}
		}
	}
}

// addHindsight fills in what the economy did during each row's quarter.
func (s *sample) addHindsight(f formulas) {
	for name, values := range s.Numbers {
		series, of := quarterlyOf(name)
		if f.baseSeries(name) == name || f[name] != "macro("+name+")" {
			continue
		}
		for rows := range s.quarters() {
			start := s.dates[rows.from]
			before := s.economy.Observed(series, start.AddMonths(-3), start)
			value := of(before, s.economy.Observed(series, start, start.AddMonths(3)))
			if notFinite(value) {
				value = math.NaN()
			}
			for row := rows.from; row < rows.to; row++ {
				values[row] = value
			}
		}
	}
}

var seriesFeature = regexp.MustCompile(`^(\w+?)(?:_lag(\d))?(_change)?$`)

// moveToQuarterEnds gives the series, their lags and their changes the values at the end of each row's quarter.
func (s *sample) moveToQuarterEnds(f formulas) {
	for name, values := range s.Numbers {
		parts := seriesFeature.FindStringSubmatch(name)
		if parts == nil || f[parts[1]] != "macro("+parts[1]+")" || f.baseSeries(parts[1]) != parts[1] {
			continue
		}
		lag, _ := strconv.Atoi(parts[2]) // zero if there is none
		at := func(end event.Date) float64 { return s.economy.Observed(parts[1], end.AddMonths(-3), end) }
		for rows := range s.quarters() {
			end := s.dates[rows.from].AddMonths(3 - 12*lag)
			value := at(end)
			if parts[3] != "" {
				value -= at(end.AddMonths(-12))
			}
			for row := rows.from; row < rows.to; row++ {
				values[row] = value
			}
		}
	}
}

type span struct{ from, to int }

func (s *sample) quarters() iter.Seq[span] {
	return func(yield func(span) bool) {
		for from, to := 0, 0; from < s.Rows; from = to {
			to, _ = slices.BinarySearch(s.dates, s.dates[from]+1)
			if !yield(span{from, to}) {
				return
			}
		}
	}
}

// keepUsable drops the firms that were already gone, and the quarters for which some macro input is unknown.
func (s *sample) keepUsable(f formulas, columns model.Columns) {
	var macro [][]float64
	for _, c := range columns {
		if r := f.read(c.Name); r.moves() && !r.ofFirm() {
			macro = append(macro, s.Numbers[c.Name])
		}
	}
	rows := slices.DeleteFunc(indices(s.Rows), func(row int) bool {
		missing := func(values []float64) bool { return math.IsNaN(values[row]) }
		return s.observed[row] == 0 || slices.ContainsFunc(macro, missing)
	})
	if len(rows) < s.Rows {
		s.keep(rows)
	}
}
