package stress

import (
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// quarter is the economy of one quarter of a scenario, moved to the book's day.
type quarter struct {
	economy *firm.Economy
	// inputs has those of the model's inputs that the economy alone decides.
	inputs []model.Input
}

// path lays out a scenario for a model.
type path struct {
	Scenario
	model *Model
	macro *filler
	// history has the years before the scenario, where they are known, and on is the book's day.
	history *firm.Economy
	on      event.Date
	// rates stay as they are throughout.
	rates firm.Rates
}

// quarters also reports whether an input needed an earlier year that isn't known, and got the first row's value.
func (p path) quarters() (quarters []quarter, held bool) {
	for q := 1; q < len(p.Dates); q++ {
		known, whole := p.quarter(q, false), p.quarter(q, true)
		missing := func(place int) bool { return known.inputs[place].Missing() }
		held = held || slices.ContainsFunc(p.macro.places, missing)
		quarters = append(quarters, whole)
	}
	return quarters, held
}

// quarter gives the catalogue's features the values at the quarter's start, as they had in cohorts, or
// for a table's model those at its end.
func (p path) quarter(q int, hold bool) quarter {
	const lagYears = 4
	economy, row := &firm.Economy{Rates: p.rates}, q-1
	if p.model.fromTable() {
		row = q
	}
	set := func(name string, yearsAgo int, value float64) {
		if date := p.on.AddMonths(-12 * yearsAgo); !notFinite(value) {
			macro := &event.Macro{Date: date, Series: []event.Amount{{Name: name, Value: value}}}
			economy.Add(event.Event{Kind: event.KindMacro, Macro: macro}, p.on)
		}
	}
	for name, values := range p.Series {
		for years := range lagYears + 1 {
			set(name, years, p.value(name, row-4*years, hold))
		}
		for suffix, of := range quarterly {
			if _, given := p.Series[name+suffix]; !given {
				set(name+suffix, 0, of(values[q-1], values[q]))
			}
		}
	}
	for season := 1; season <= 4; season++ {
		set(fmt.Sprint(seasonPrefix, season), 0, indicator(int(p.Dates[q].Time().Month()) == 3*season))
	}
	inputs := make([]model.Input, len(p.model.columns))
	p.macro.fill(inputs, &firm.State{}, economy, p.on)
	return quarter{economy, inputs}
}

func (p path) value(series string, row int, hold bool) float64 {
	if row >= 0 {
		return p.Series[series][row]
	}
	end := p.Dates[0].AddMonths(3 * row)
	if value := p.history.Observed(series, end.AddMonths(-3), end); !math.IsNaN(value) || !hold {
		return value
	}
	return p.Series[series][0]
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// check refuses an input that the scenario leaves undefined, and warns of one that leaves the range
// that it had in training.
func (p path) check(quarters []quarter) (warnings []string, err error) {
	for _, place := range p.macro.places {
		c := p.model.columns[place]
		outside, furthest, distance := 0, 0, 0.0
		for q := range quarters {
			value := quarters[q].inputs[place].Number
			if math.IsNaN(value) {
				return nil, fmt.Errorf("the scenario leaves %s undefined in the quarter to %s", c.Name, p.Dates[q+1])
			}
			if len(c.Range) != 2 {
				continue
			}
			if beyond := max(c.Range[0]-value, value-c.Range[1]); beyond > 1e-9 {
				outside++
				if beyond > distance {
					furthest, distance = q, beyond
				}
			}
		}
		switch {
		case len(p.model.readings[place].series) == 0:
		case len(c.Range) != 2:
			warnings = append(warnings, fmt.Sprintf(
				"the model doesn't say what range %s had in training, so the scenario can't be held against it",
				c.Name))
		case outside > 0:
			warnings = append(warnings, fmt.Sprintf("%s leaves the range that the model was fitted on, %.4g to %.4g, "+
				"in %d of %d quarters; it is %.4g in the quarter to %s",
				c.Name, c.Range[0], c.Range[1], outside, len(quarters), quarters[furthest].inputs[place].Number,
				p.Dates[furthest+1]))
		}
	}
	return warnings, nil
}
