package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/event"
)

type axis struct {
	Label    string
	Ticks    []tick
	Upright  bool
	from, to float64
	log      bool
}

type tick struct {
	At    float64
	Label string
}

// share says how far along the axis a value lies. One beyond an end, as zero
// is on a logarithmic axis, is put at that end.
func (a axis) share(value float64) float64 {
	value = min(max(value, a.from), a.to)
	if a.log {
		return math.Log(value/a.from) / math.Log(a.to/a.from)
	}
	return (value - a.from) / (a.to - a.from)
}

// linearAxis covers zero and the values, with round ticks.
func linearAxis(label string, format func(float64) string, values ...float64) axis {
	low, high := 0.0, 0.0
	for _, value := range values {
		if !math.IsNaN(value) {
			low, high = min(low, value), max(high, value)
		}
	}
	if low == high {
		high = 1
	}
	step := roundStep((high - low) / 5)
	first, last := math.Floor(low/step), math.Ceil(high/step)
	a := axis{Label: label, from: first * step, to: last * step}
	for i := first; i <= last; i++ {
		a.Ticks = append(a.Ticks, tick{i * step, format(i * step)})
	}
	return a
}

// roundStep returns the least of 1, 2, 5, 10, … that is no less than a step.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= least*(1-1e-9) {
			return multiple * power
		}
	}
	return 10 * power
}

func shareAxis(label string) axis { return linearAxis(label, roundPercent, 1) }

// rateAxis covers the positive values in whole powers of ten, down to one in a million.
func rateAxis(label string, values []float64) axis {
	lowest, highest := -1, -5
	for _, value := range values {
		if value > 0 {
			lowest, highest = min(lowest, int(math.Floor(math.Log10(value)))), max(highest, int(math.Ceil(math.Log10(value))))
		}
	}
	lowest = max(lowest, -6)
	highest = max(highest, lowest+1)
	a := axis{Label: label + " (log scale)", from: math.Pow10(lowest), to: math.Pow10(highest), log: true}
	for power := lowest; power <= highest; power++ {
		a.Ticks = append(a.Ticks, tick{math.Pow10(power), roundPercent(math.Pow10(power))})
	}
	return a
}

// nameAxis puts names at 0, 1, 2, …, upright if they don't fit side by side.
func nameAxis(label string, names []string) axis {
	const mostLabels, lettersAcross, lettersUpright = 24, 42, 10
	a := axis{Label: label, from: -0.5, to: float64(len(names)) - 0.5}
	every := (len(names) + mostLabels - 1) / mostLabels
	for i := 0; i < len(names); i += every {
		name := []rune(names[i])
		if len(name) > lettersUpright { // the end is what tells "Category 1" from "Category 2"
			name = slices.Concat(name[:lettersUpright-4], []rune{'…'}, name[len(name)-3:])
		}
		a.Upright = a.Upright || len(name)*len(names) > lettersAcross*every
		a.Ticks = append(a.Ticks, tick{float64(i), string(name)})
	}
	return a
}

// dateAxis has its ticks on 1 January.
func dateAxis(label string, first, last event.Date) axis {
	const mostLabels = 16
	firstYear, lastYear := (first + 1).Time().Year(), last.Time().Year()+1
	newYear := func(year int) float64 { return float64(event.NewDate(year, 1, 1)) }
	a := axis{Label: label, from: newYear(firstYear), to: newYear(lastYear)}
	for year := firstYear; year <= lastYear; year += (lastYear-firstYear)/mostLabels + 1 {
		a.Ticks = append(a.Ticks, tick{newYear(year), strconv.Itoa(year)})
	}
	return a
}
