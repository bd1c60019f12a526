package review

import (
	"hash/fnv"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Panel joins outcomes to cohorts. It holds only what has been added to it,
// so adding things as they became known keeps the future out.
type Panel struct {
	// Portfolio is the key of the one whose cohorts these are. It must be set before any outcome is added.
	Portfolio string

	periodMonths int
	cohorts      []*member
	firms        map[string]*firmRecord
	gaps         map[event.Date]bool
	defaults     []records.Outcome
}

// member is a cohort in the panel.
type member struct {
	*cohort.Cohort
	firms []*firmRecord
}

type firmRecord struct {
	// hash decides the firm's fold and whether it is sampled.
	hash     uint64
	outcomes cohort.Outcomes
}

// NewPanel returns an empty panel of periods with the given length.
func NewPanel(periodMonths int) *Panel {
	return &Panel{periodMonths: periodMonths, firms: map[string]*firmRecord{}, gaps: map[event.Date]bool{}}
}

func (p *Panel) firm(id string) *firmRecord {
	record := p.firms[id]
	if record == nil {
		hash := fnv.New64a()
		hash.Write([]byte(id))
		record = &firmRecord{hash: mix(hash.Sum64())}
		p.firms[id] = record
	}
	return record
}

// mix is SplitMix64's finaliser, which spreads similar numbers evenly.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// AddCohort adds the newest cohort, and forgets those dated before oldest.
func (p *Panel) AddCohort(c *cohort.Cohort, oldest event.Date) {
	m := &member{Cohort: c, firms: make([]*firmRecord, len(c.FirmIDs))}
	for i, id := range c.FirmIDs {
		m.firms[i] = p.firm(id)
	}
	p.cohorts = append(slices.DeleteFunc(p.cohorts, func(m *member) bool { return m.Date < oldest }), m)
}

// latest returns the newest cohort, which is empty if there is none.
func (p *Panel) latest() *member {
	if len(p.cohorts) == 0 {
		return &member{Cohort: cohort.New(0, nil)}
	}
	return p.cohorts[len(p.cohorts)-1]
}

// Deserted reports whether the newest cohort has no firms, or there is none.
func (p *Panel) Deserted() bool { return len(p.latest().firms) == 0 }

// AddOutcome adds an outcome that hasn't been added before. One from another portfolio counts too, since a default may
// be reported only after its firm has moved there, but it says nothing of how late this one's are reported.
// A move must be out of this one, and censors the firm.
func (p *Panel) AddOutcome(outcome records.Outcome) {
	p.firm(outcome.FirmID).outcomes.Add(cohort.OutcomeOf(outcome))
	switch {
	case outcome.Outcome != event.OutcomeDefault || outcome.Portfolio != p.Portfolio || outcome.Of != "":
	case outcome.Withdrawn:
		outcome.Withdrawn = false
		p.defaults = slices.DeleteFunc(p.defaults, func(o records.Outcome) bool { return o == outcome })
	default:
		p.defaults = append(p.defaults, outcome)
	}
}

// AddGap notes that the period that holds a day wasn't watched throughout.
func (p *Panel) AddGap(day event.Date) { p.gaps[day.PeriodEnd(p.periodMonths)] = true }

// followed is a cohort with what became of its firms by a later period end.
type followed struct {
	*member
	end       event.Date
	defaulted []bool
	// observed is the part of the time for which a firm was followed: below 1
	// if it left early, and 0 if a late report shows that it was already gone.
	observed []float64
	// reported is the share of the defaults that should be known by now.
	reported float64
	defaults int
}

func (f *followed) atRisk(row int) float64 { return f.observed[row] * f.reported }

// follow returns, oldest first, each cohort that has been watched for some whole periods.
func (p *Panel) follow(periods int, today event.Date) []*followed {
	var all []*followed
	delays := p.reportingDelays(today)
	for i, m := range p.cohorts {
		if len(m.firms) == 0 || !p.watched(i, periods) {
			continue
		}
		f := &followed{
			member: m, end: p.cohorts[i+periods].Date,
			defaulted: make([]bool, len(m.firms)), observed: make([]float64, len(m.firms)),
		}
		for _, later := range p.cohorts[i+1 : i+1+periods] {
			f.reported += delays.reportedWithin(today-later.Date) / float64(periods)
		}
		for row, record := range m.firms {
			fate := record.outcomes.Fate(m.Date, f.end)
			f.defaulted[row], f.observed[row] = fate.Defaulted, fate.Observed
			if fate.Defaulted {
				f.defaults++
			}
		}
		all = append(all, f)
	}
	return all
}

// Followed is a cohort with what became of each of its firms.
type Followed struct {
	*cohort.Cohort
	Through   event.Date
	Defaulted []bool
	// Observed is the part of the time for which each firm was followed: below
	// 1 if it left early, and 0 if a late report shows that it was already gone.
	Observed []float64
}

// Quarters returns, oldest first, each cohort of a quarter's end that has been watched through the next quarter.
func (p *Panel) Quarters(today event.Date) []Followed {
	var quarters []Followed
	for _, f := range p.follow(3/p.periodMonths, today) {
		if f.Date == f.Date.PeriodEnd(3) {
			quarters = append(quarters, f.exported())
		}
	}
	return quarters
}

func (f *followed) exported() Followed {
	return Followed{Cohort: f.Cohort, Through: f.end, Defaulted: f.defaulted, Observed: f.observed}
}

// Matured returns, oldest first, each cohort that has been watched for twelve months.
func (p *Panel) Matured(today event.Date) []Followed {
	var matured []Followed
	for _, f := range p.follow(12/p.periodMonths, today) {
		matured = append(matured, f.exported())
	}
	return matured
}

func (p *Panel) watched(first, periods int) bool {
	for i := first; i < first+periods; i++ {
		end := p.cohorts[i].Date.AddMonths(p.periodMonths)
		if i+1 == len(p.cohorts) || p.cohorts[i+1].Date != end || p.gaps[end] {
			return false
		}
	}
	return true
}
