package firm

import (
	"cmp"
	"maps"
	"slices"
	"sort"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/event"
)

const (
	// rateMonths is how long each month's last rate is kept, so that an alert can say what has moved a PD.
	rateMonths = 37
	// mostRates bounds one currency's rates. It is fifty years of daily ones that all wait for their day.
	mostRates = 20_000
)

// Rates holds exchange rates, and the base currency that they are quoted in. The zero value has neither.
//
// The rate of a day is the one with the newest date among those known by then. Of that date's, the last to become
// known counts, and then the last to arrive.
type Rates struct {
	base      string
	staleDays int
	// series has each currency's rates by date, then by known date, and then by arrival.
	series map[string][]rate
}

type rate struct {
	date, knownOn event.Date
	value         float64
}

// Base returns the base currency, or nothing if none is set.
func (r *Rates) Base() string { return r.base }

// SetBase names the base currency, and the age in days beyond which a rate is stale.
// Rates that were quoted in another base are dropped. Those that came before there was one are kept.
func (r *Rates) SetBase(currency string, staleDays int) {
	if r.base != "" && r.base != currency {
		r.series = nil
	}
	r.base, r.staleDays = currency, staleDays
}

// Currencies lists those that have a rate, in order.
func (r *Rates) Currencies() []string { return slices.Sorted(maps.Keys(r.series)) }

// Add merges a rate that arrives today. It also thins out those that are known, so that an earlier day may afterwards
// get the last rate of the month before. With a zero day, all are kept.
func (r *Rates) Add(e event.Event, today event.Date) Change {
	currency := e.FX.Currency
	added := rate{date: e.FX.Date, knownOn: max(e.KnownOn, e.FX.Date), value: e.FX.Rate}
	series := r.series[currency]
	at := placeAfter(series, added)
	if holds(series[:at], added) {
		return Unchanged
	}
	if len(series) >= mostRates {
		return Refused
	}
	before := latestRate(series, today)
	series = thin(slices.Insert(series, at, added), today)
	if r.series == nil {
		r.series = map[string][]rate{}
	}
	r.series[currency] = series

	switch {
	case latestRate(series, today) != before:
		return News
	case holds(series[:placeAfter(series, added)], added):
		return Stored
	}
	return Unchanged
}

func (r *Rates) weigh(e event.Event, today event.Date) Weight {
	currency := e.FX.Currency
	after := Rates{series: map[string][]rate{currency: slices.Clone(r.series[currency])}}
	after.Add(e, today)
	counting := func(series []rate) *entry[float64] {
		last := datedBy(series, e.FX.Date) - 1
		if last < 0 || series[last].date != e.FX.Date {
			return nil
		}
		held := series[last]
		return &entry[float64]{knownOn: held.knownOn, content: rateText(held.value), body: held.value}
	}
	eventOf := func(held *entry[float64]) event.Event {
		fx := &event.FX{Date: e.FX.Date, Currency: currency, Rate: held.body}
		return event.Event{Kind: event.KindFX, KnownOn: held.knownOn, FX: fx}
	}
	return weighVersion(rateText(e.FX.Rate), counting(r.series[currency]), counting(after.series[currency]), eventOf)
}

func rateText(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

func compareRates(a, b rate) int {
	return cmp.Or(cmp.Compare(a.date, b.date), cmp.Compare(a.knownOn, b.knownOn))
}

// placeAfter returns the place that follows all the rates with the same dates.
func placeAfter(series []rate, r rate) int {
	return sort.Search(len(series), func(i int) bool { return compareRates(series[i], r) > 0 })
}

// holds looks for a rate among those with its dates, which end the series.
func holds(series []rate, r rate) bool {
	for i := len(series) - 1; i >= 0 && compareRates(series[i], r) == 0; i-- {
		if series[i] == r {
			return true
		}
	}
	return false
}

func datedBy(series []rate, day event.Date) int {
	return sort.Search(len(series), func(i int) bool { return series[i].date > day })
}

// latestRate returns the rate that counts on a day, which is zero if none is known.
func latestRate(series []rate, on event.Date) rate {
	for _, r := range slices.Backward(series[:datedBy(series, on)]) {
		if r.knownOn <= on {
			return r
		}
	}
	return rate{}
}

// thin keeps the dates that count today and yesterday or may count later, and each recent month's last.
// A date keeps all its versions, so that a file that is sent again can't undo a correction.
func thin(series []rate, today event.Date) []rate {
	newest, yesterdays := latestRate(series, today).date, latestRate(series, today-1).date
	oldest := today.AddMonths(-rateMonths)
	past := datedBy(series, newest-1)
	kept := 0
	for i, r := range series[:past] {
		next := series[i+datedBy(series[i:], r.date)]
		endsMonth := next.date > r.date.PeriodEnd(1)
		if r.date == yesterdays || endsMonth && r.date >= oldest {
			series[kept] = r
			kept++
		}
	}
	return slices.Delete(series, kept, past)
}

func (r *Rates) transfer(c *codec) {
	c.text(&r.base)
	transferInteger(c, &r.staleDays)
	currencies := r.Currencies()
	for i := range transferLength(c, &currencies) {
		c.text(&currencies[i])
		series := r.series[currencies[i]]
		for j := range transferLength(c, &series) {
			transferInteger(c, &series[j].date)
			transferInteger(c, &series[j].knownOn)
			c.number(&series[j].value)
		}
		if c.reading {
			r.series[currencies[i]] = series
		}
	}
}

func (r *Rates) isEmpty() bool { return r.base == "" && len(r.series) == 0 }
