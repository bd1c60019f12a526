package review

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Tally is what a cohort came to by a later day. It is kept from one review to the next, so that a cohort is read
// again only when an outcome that bears on it is added or withdrawn.
type Tally struct {
	Date event.Date `json:"date"`
	// Subject tells it from the cohort's other tallies.
	Subject string `json:"subject"`
	// Outcomes is the digest of all firms' fates when it was counted, and Fates that of its own firms'.
	Outcomes uint64 `json:"outcomes,string"`
	Fates    uint64 `json:"fates,string"`

	Firms    int `json:"firms"`
	Version  int `json:"version"`
	Defaults int `json:"defaults"`

	// Weighed is a digest of what its performance, and for one period its evidence and grades, were measured on.
	Weighed  uint64       `json:"weighed,string"`
	Evidence []byte       `json:"evidence,omitempty"`
	Grades   []GradeTally `json:"grades,omitempty"`

	changed bool
}

// GradeTally is one grade's part of a period.
type GradeTally struct {
	Firms    int     `json:"firms"`
	AtRisk   float64 `json:"at_risk"`
	Defaults int     `json:"defaults"`
}

type tallyKey struct {
	date    event.Date
	subject string
}

// AddTally gives the panel what an earlier review has counted.
func (p *Panel) AddTally(t Tally) { p.tallies[tallyKey{t.Date, t.Subject}] = &t }

// NewTallies lists those that reviews of this panel have made or changed. They must be stored with the report or not
// at all, since a performance is reported only once.
func (p *Panel) NewTallies() []Tally {
	var changed []Tally
	for _, t := range p.tallies {
		if t.changed {
			changed = append(changed, *t)
		}
	}
	slices.SortFunc(changed, func(a, b Tally) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Subject, b.Subject))
	})
	return changed
}

// tally returns a copy, which is empty if there is none.
func (p *Panel) tally(key tallyKey) Tally {
	p.tallying.Lock()
	defer p.tallying.Unlock()
	if t := p.tallies[key]; t != nil {
		return *t
	}
	return Tally{Date: key.date, Subject: key.subject}
}

func (p *Panel) keep(t Tally) {
	p.tallying.Lock()
	defer p.tallying.Unlock()
	t.changed = true
	p.AddTally(t)
}

// key names the tally of the firms that some sources have rated, or with none, of all.
func (f *followed) key(sources []string) tallyKey {
	return tallyKey{f.Date, strings.Join(append([]string{f.end.String()}, sources...), " ")}
}

// count sets the defaults. It returns the ratings if it had to read them.
func (f *followed) count() (rows *fated) {
	t := f.reader.tally(f.key(nil))
	if t.Firms != f.Firms || t.Outcomes != f.outcomes {
		rows = f.ratings(false)
		t.Outcomes, t.Firms, t.Version = f.outcomes, f.Firms, f.Version
		t.Defaults, t.Fates = rows.count()
		f.reader.keep(t)
	}
	f.defaults = t.Defaults
	return rows
}

func (w window) counted() window {
	for _, f := range w {
		f.count()
	}
	return w
}

// count returns the number of defaults, and a digest of all the fates.
func (f *fated) count() (defaults int, digest uint64) {
	for row, defaulted := range f.defaulted {
		if defaulted {
			defaults++
		}
		if defaulted || f.observed[row] < 1 {
			fate := cohort.Fate{Defaulted: defaulted, Observed: f.observed[row]}
			digest += digestOf(cohort.Hash(f.FirmIDs[row]), fate)
		}
	}
	return defaults, digest
}

// among returns the part of a counted cohort that some sources have rated. A large one's firms are estimated.
// The meaning is a digest of how their ratings are read.
func (f *followed) among(sources []string, meaning uint64) *followed {
	some := *f
	some.sources = sources
	whole, t := f.reader.tally(f.key(nil)), f.reader.tally(f.key(sources))
	if fates := whole.Fates + math.Float64bits(f.rate) + meaning; t.Fates != fates {
		rows := some.sample()
		firms := 0.0
		for row := range rows.FirmIDs {
			firms += 1 / rows.chance(row)
		}
		t.Fates, t.Firms, t.Version = fates, int(math.Round(firms)), rows.Version()
		t.Defaults, _ = rows.count()
		f.reader.keep(t)
	}
	some.Firms, some.Version, some.defaults = t.Firms, t.Version, t.Defaults
	return &some
}

// measure counts every cohort, and weighs the scored ones that are new or have been restated. It goes by date, so
// that each is read once for both horizons, and after those that its baseline may come from.
func (r *round) measure() {
	for _, f := range r.byDate() {
		rows := f.count()
		if f.Version != 0 {
			r.weigh(f, rows)
		}
	}
	slices.SortStableFunc(r.report.Performance, func(a, b Performance) int { return a.HorizonMonths - b.HorizonMonths })
}

// weigh is given the cohort's ratings if they are in hand.
func (r *round) weigh(f *followed, rows *fated) {
	t := r.reader.tally(f.key(nil))
	basis := cohort.Hash(fmt.Sprint(t.Fates, t.Firms, f.reported, r.settings.Drift, r.baselineEdition(f)))
	if t.Weighed == basis {
		return
	}
	m, horizonMonths := r.issuer(f), 12
	if rows == nil {
		rows = f.ratings(false)
	}
	period, isOnePeriod := rows.period(m), f.end == f.Date.AddMonths(r.panel.periodMonths)
	if isOnePeriod {
		horizonMonths = r.panel.periodMonths
	}
	var performance Performance
	awaitPerformance := parallel.Start(func() {
		performance = measurePerformance(rows, period.Grades, m, horizonMonths)
	})
	if isOnePeriod {
		t.Evidence = read(drift.Observe(m, period, r.settings.Drift).MarshalBinary())
		t.Grades = tallyPeriod(period, len(m.Scale))
	}
	awaitPerformance()
	r.report.Performance = append(r.report.Performance, performance)
	t.Weighed = basis
	r.reader.keep(t)
}

func tallyPeriod(period drift.Period, grades int) []GradeTally {
	tallies := make([]GradeTally, grades)
	for row, grade := range period.Grades {
		tallies[grade].Firms++
		tallies[grade].AtRisk += period.AtRisk[row]
		if period.Defaulted[row] {
			tallies[grade].Defaults++
		}
	}
	return tallies
}

// evidence is that of a period that has been weighed.
func (f *followed) evidence() drift.Evidence {
	var evidence drift.Evidence
	stored := f.reader.tally(f.key(nil)).Evidence
	if stored == nil {
		return evidence
	}
	err := evidence.UnmarshalBinary(stored)
	return read(evidence, err)
}
