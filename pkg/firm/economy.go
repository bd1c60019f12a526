package firm

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Economy holds the macro series and the exchange rates. Its facts merge as a State's do. The zero value is empty.
type Economy struct {
	Rates  Rates
	series map[string]history[float64]
}

// Add merges a macro or fx event that arrives today.
func (m *Economy) Add(e event.Event, today event.Date) Change {
	return m.add(e, delivery{today: today, ordered: true})
}

// AddUnordered is to Add as a State's is.
func (m *Economy) AddUnordered(e event.Event, today event.Date) Change {
	return m.add(e, delivery{today: today})
}

func (m *Economy) add(e event.Event, d delivery) Change {
	if e.Kind == event.KindFX {
		return m.Rates.Add(e, d.today)
	}
	if m.series == nil {
		m.series = map[string]history[float64]{}
	}
	change := Unchanged
	for _, value := range e.Macro.Series {
		h := m.series[value.Name]
		change = max(change, observe(&h, observationOf(e, value), d))
		m.series[value.Name] = h
	}
	return change
}

func observationOf(e event.Event, value event.Amount) entry[float64] {
	return entry[float64]{
		date: e.Date(), knownOn: max(e.KnownOn, e.Date()),
		content: strconv.FormatFloat(value.Value, 'g', -1, 64), body: value.Value,
	}
}

func observe(h *history[float64], observation entry[float64], d delivery) Change {
	d.dated, d.room = true, math.MaxInt
	if d.ordered {
		observation.arrival = h.nextArrival(&observation, sameDate)
	}
	return h.add(&observation, d, sameDate, func(event.Date) {})
}

// NextKnown returns the first later day on which a waiting macro value becomes known, or zero.
func (m *Economy) NextKnown(after event.Date) event.Date {
	var next event.Date
	for _, h := range m.series {
		next = sooner(next, h.nextKnown(after), after)
	}
	return next
}

// value returns a series' newest value known on a day, or the one that stood
// some years before that value's date. It is NaN if there is none.
func (m *Economy) value(name string, on event.Date, lagYears int) float64 {
	found := latestObservation(m.series[name], on, on)
	if found != nil && lagYears > 0 {
		found = latestObservation(m.series[name], on, found.date.AddMonths(-12*lagYears))
	}
	if found == nil {
		return math.NaN()
	}
	return found.body
}

func latestObservation(h history[float64], knownBy, datedBy event.Date) *entry[float64] {
	var found *entry[float64]
	for i := len(h) - 1; i >= 0 && (found == nil || h[i].date == found.date); i-- {
		if e := &h[i]; e.knownOn <= knownBy && e.date <= datedBy && (found == nil || recency(e, found) > 0) {
			found = e
		}
	}
	return found
}

// MarshalBinary implements encoding.BinaryMarshaler.
func (m *Economy) MarshalBinary() ([]byte, error) {
	c := writer(nil)
	m.transfer(&c)
	if !m.Rates.isEmpty() {
		m.Rates.transfer(&c)
	}
	return c.data, nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (m *Economy) UnmarshalBinary(data []byte) error {
	c, err := reader(data)
	if err != nil {
		return err
	}
	m.series = map[string]history[float64]{}
	m.transfer(&c)
	m.Rates = Rates{series: map[string][]rate{}}
	if c.rest != "" {
		m.Rates.transfer(&c)
	}
	return c.check()
}

func (m *Economy) transfer(c *codec) {
	names := slices.Sorted(maps.Keys(m.series))
	for i := range transferLength(c, &names) {
		c.text(&names[i])
		h := m.series[names[i]]
		for j := range transferLength(c, (*[]entry[float64])(&h)) {
			c.number(h[j].transfer(c))
		}
		m.series[names[i]] = h
	}
}
