package alerting

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// HorizonMonths is how soon a default must follow an alert for the alert to have warned of it.
const HorizonMonths = 12

// Raised is an alert about a firm that wasn't in default.
type Raised struct {
	FirmID   string
	Date     event.Date
	Severity records.Severity
	// Rules are between commas.
	Rules string
}

// Quality is how well the alerts from one day through another foretold defaults.
type Quality struct {
	From          event.Date `json:"from,omitempty"`
	Through       event.Date `json:"through,omitempty"`
	HorizonMonths int        `json:"horizon_months"`
	// Defaults counts those with a whole horizon of alerts behind them.
	Defaults int `json:"defaults"`
	// Undefined says why figures are null, if any overall one is.
	Undefined string  `json:"undefined,omitempty"`
	Overall   Figures `json:"overall"`
	// BySeverity counts the alerts of each severity or a graver one. An alert counts under each of its rules.
	BySeverity []Figures `json:"by_severity"`
	ByRule     []Figures `json:"by_rule"`
}

// Figures measure some of the alerts.
type Figures struct {
	Name string `json:"name"`
	// Warned counts the Defaults that came within the horizon after an alert, and the lead is from the
	// first such alert.
	Warned         int      `json:"warned"`
	ShareWarned    *float64 `json:"share_warned"`
	MedianLeadDays *float64 `json:"median_lead_days"`
	// Alerts counts those with a whole horizon ahead of them, and Foretold the defaults that followed those.
	Alerts           int      `json:"alerts"`
	Foretold         int      `json:"foretold"`
	AlertsPerDefault *float64 `json:"alerts_per_default"`
	// Undefined says why any of the figures is null.
	Undefined string `json:"undefined,omitempty"`
}

// Measure judges the alerts from one day through another. Each figure leaves
// out the end of that span at which it would be cut short, and so look worse than it is.
func Measure(alerts iter.Seq[Raised], outcomes []records.Outcome, from, through event.Date) Quality {
	m := measurer{
		defaults:    newDefaults(outcomes),
		unfounded:   map[Raised]int{},
		firstJudged: from.AddMonths(HorizonMonths),
		lastMature:  through.AddMonths(-HorizonMonths),
		through:     through,
	}
	q := Quality{
		From:          from,
		Through:       through,
		HorizonMonths: HorizonMonths,
		BySeverity:    []Figures{},
		ByRule:        []Figures{},
	}
	for _, defaults := range m.defaults {
		for _, d := range defaults {
			if d.Of == "" && m.judged(d.Date) {
				m.count++
			}
		}
	}
	for alert := range alerts {
		if alert.Date >= from && alert.Date <= through {
			m.add(alert)
		}
	}
	q.Defaults, q.Overall = m.count, m.figures("all", func(Raised) bool { return true })
	q.Undefined = q.Overall.Undefined
	if from == 0 || m.firstJudged > through {
		q.Undefined = fmt.Sprintf("it takes %d months of scores and outcomes to judge the alerts", HorizonMonths)
	}
	for _, severity := range records.Severities() {
		q.BySeverity = append(q.BySeverity, m.figures(string(severity), func(a Raised) bool {
			return a.Severity.Rank() >= severity.Rank()
		}))
	}
	isDefault := func(rule string) bool { return rule == records.AlertDefault }
	for _, rule := range slices.DeleteFunc(records.AlertRules(), isDefault) {
		// No rule's name is part of another's.
		q.ByRule = append(q.ByRule, m.figures(rule, func(a Raised) bool { return strings.Contains(a.Rules, rule) }))
	}
	return q
}

// newDefaults lists each firm's defaults in order, without those reported again before a cure.
func newDefaults(outcomes []records.Outcome) map[string][]records.Outcome {
	outcomes = slices.SortedFunc(slices.Values(outcomes), func(a, b records.Outcome) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), event.Gravity(a.Outcome)-event.Gravity(b.Outcome))
	})
	defaults, inDefault := map[string][]records.Outcome{}, map[string]bool{}
	for _, o := range outcomes {
		if o.Outcome == event.OutcomeCure {
			delete(inDefault, o.FirmID)
		} else if o.Outcome == event.OutcomeDefault && !inDefault[o.FirmID] {
			defaults[o.FirmID], inDefault[o.FirmID] = append(defaults[o.FirmID], o), true
		}
	}
	return defaults
}

// followed is an alert with the default that it warned of.
type followed struct {
	Raised
	warnedOf failure
}

// failure is a default, under the id that it counts for.
type failure struct {
	firmID string
	date   event.Date
}

type measurer struct {
	defaults map[string][]records.Outcome
	// alerts are those that a default followed. The others are far more, so unfounded only counts the mature ones,
	// by severity and rules.
	alerts                           []followed
	unfounded                        map[Raised]int
	count                            int
	firstJudged, lastMature, through event.Date
}

func (m *measurer) add(alert Raised) {
	switch warnedOf := m.defaultAfter(alert); {
	case warnedOf.date != 0:
		m.alerts = append(m.alerts, followed{alert, warnedOf})
	case alert.Date <= m.lastMature:
		m.unfounded[Raised{Severity: alert.Severity, Rules: alert.Rules}]++
	}
}

func (m *measurer) judged(defaultOn event.Date) bool {
	return defaultOn >= m.firstJudged && defaultOn <= m.through
}

// defaultAfter gives no credit for an alert on the day of the default, or before a late report of it.
// An alert under an old id warns of a default under the new one.
func (m *measurer) defaultAfter(alert Raised) failure {
	for _, d := range m.defaults[alert.FirmID] {
		if d.Date > alert.Date && d.Date <= alert.Date.AddMonths(HorizonMonths) && d.Cohorts.Holds(alert.Date) {
			return failure{cmp.Or(d.Of, d.FirmID), d.Date}
		}
	}
	return failure{}
}

func (m *measurer) figures(name string, counts func(Raised) bool) Figures {
	f, leads, foretold := Figures{Name: name}, map[failure]event.Date{}, map[failure]bool{}
	for _, a := range m.alerts {
		if !counts(a.Raised) {
			continue
		}
		k := a.warnedOf
		if m.judged(k.date) {
			leads[k] = max(leads[k], k.date-a.Date)
		}
		if a.Date <= m.lastMature {
			f.Alerts++
			foretold[k] = true
		}
	}
	for kind, alerts := range m.unfounded {
		if counts(kind) {
			f.Alerts += alerts
		}
	}
	f.Warned, f.Foretold = len(leads), len(foretold)
	if f.Foretold > 0 {
		f.AlertsPerDefault = new(float64(f.Alerts) / float64(f.Foretold))
	}
	if m.count > 0 {
		f.ShareWarned = new(float64(f.Warned) / float64(m.count))
	}
	if days := slices.Sorted(maps.Values(leads)); len(days) > 0 {
		f.MedianLeadDays = new(float64(days[(len(days)-1)/2]+days[len(days)/2]) / 2)
	}
	if m.count == 0 {
		f.Undefined = "there is no default to judge by"
	} else if f.Warned == 0 || f.Foretold == 0 {
		f.Undefined = "no default has followed such an alert"
	}
	return f
}
