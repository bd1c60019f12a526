package replay

import (
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// A date is a stray, and taken as mistyped, if more than strayDays part it from the rest of the history, and no more
// than strayShare of the dates lie on its side of that silence. A stray must not move the clock.
const (
	strayDays  = 3 * 365
	strayShare = 0.01
)

// calendar counts rows by the day on which they became known: all of them, and those that make a firm live.
type calendar struct{ all, borrowers map[event.Date]int }

func newCalendar() calendar {
	return calendar{all: map[event.Date]int{}, borrowers: map[event.Date]int{}}
}

// start returns the borrowers' first day that is no stray.
func (c calendar) start() event.Date {
	days, mostStrays := daysOf(c.borrowers)
	start, before := days[0], 0
	for i := 1; i < len(days); i++ {
		before += c.borrowers[days[i-1]]
		if before <= mostStrays && days[i]-days[i-1] > strayDays {
			start = days[i]
		}
	}
	return start
}

// lastBeforeStrays returns the last day that is no stray, or zero if no stray comes after it.
func (c calendar) lastBeforeStrays() (last event.Date) {
	if len(c.borrowers) == 0 {
		return 0
	}
	days, mostStrays := daysOf(c.all)
	start, after := c.start(), 0
	for i := len(days) - 1; i > 0; i-- {
		after += c.all[days[i]]
		if after <= max(1, mostStrays) && days[i-1] >= start && days[i]-days[i-1] > strayDays {
			last = days[i-1]
		}
	}
	return last
}

func daysOf(counts map[event.Date]int) (days []event.Date, mostStrays int) {
	rows := 0
	for _, count := range counts {
		rows += count
	}
	return slices.Sorted(maps.Keys(counts)), int(strayShare * float64(rows))
}
