package backfill

import (
	"time"

	"github.com/varsel-risk/varsel/pkg/event"
)

// coverage says for which days a history can vouch that it has the defaults.
type coverage struct {
	periodMonths int
	// last is the day on which the last event became known, and lastDefault the date of the last default.
	last, lastDefault event.Date
	defaultsPerDay    float64
	// holes has the ends of the periods whose lack of defaults can't be chance.
	holes map[event.Date]bool
}

const (
	// quietDays may pass with no event at all, as over a holiday.
	quietDays = 7
	// tooSilent is the number of expected defaults at which none is taken for missing data. By chance that happens
	// about once in 20,000 times.
	tooSilent = 10
)

// period is a cohort's size, with the end of the period that follows it.
type period struct {
	end   event.Date
	firms int
}

// newCoverage looks for runs of periods without defaults. It expects of each period the rate of its own season, since
// some sources date every default at the end of a year.
func newCoverage(periods []period, defaults []event.Date, last event.Date, periodMonths int) coverage {
	c := coverage{periodMonths: periodMonths, last: last, holes: map[event.Date]bool{}}
	counts := map[event.Date]int{}
	for _, date := range defaults {
		counts[date.PeriodEnd(periodMonths)]++
		c.lastDefault = max(c.lastDefault, date)
	}
	var seasonDefaults, seasonFirms [time.December + 1]float64
	for _, p := range periods {
		seasonDefaults[p.end.Time().Month()] += float64(counts[p.end])
		seasonFirms[p.end.Time().Month()] += float64(p.firms)
	}
	silentFrom, expected := 0, 0.0
	for i, p := range periods {
		if counts[p.end] > 0 {
			silentFrom, expected = i+1, 0
			continue
		}
		season := p.end.Time().Month()
		expected += float64(p.firms) * seasonDefaults[season] / max(seasonFirms[season], 1)
		for ; expected >= tooSilent && silentFrom <= i; silentFrom++ {
			c.holes[periods[silentFrom].end] = true
		}
	}
	for _, date := range defaults {
		if date > c.lastDefault-365 {
			c.defaultsPerDay += 1.0 / 365
		}
	}
	return c
}

// hasFacts reports whether the history still runs on a day.
func (c coverage) hasFacts(day event.Date) bool { return day <= c.last+quietDays }

// hasDefaults reports whether the history has the defaults of a day's period, up to that day.
func (c coverage) hasDefaults(day event.Date) bool {
	silence := day - c.lastDefault
	stopped := silence > quietDays && float64(silence)*c.defaultsPerDay >= tooSilent
	return c.lastDefault != 0 && c.hasFacts(day) && !stopped && !c.holes[day.PeriodEnd(c.periodMonths)]
}
