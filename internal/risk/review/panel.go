package review

import (
	"math"
	"slices"
	"sync"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Source is where a portfolio's cohorts are kept. It must give the same answers however they are partitioned.
type Source interface {
	// Ratings returns every firm of a cohort with its PD, grade and version.
	// With segments, it has their sectors, regions and sizes too.
	Ratings(date event.Date, segments bool) (*cohort.Cohort, error)
	// Sample returns the firms that a draw takes, with the features that the review needs.
	Sample(date event.Date, draw cohort.Draw) (*cohort.Cohort, error)
	// Scan visits every firm of a cohort with those features, some at a time and in no set order.
	Scan(date event.Date, visit func(*cohort.Cohort)) error
}

// Panel joins outcomes to cohorts. It knows only of what has been added to it, so adding things as they became known
// keeps the future out. It holds no cohort's rows, but asks its source for those that a review turns out to need.
type Panel struct {
	// Portfolio is the key of the one whose cohorts these are. It must be set before any outcome is added.
	Portfolio string

	source       Source
	periodMonths int
	cohorts      []cohort.Outline
	fates        cohort.Fates
	gaps         map[event.Date]bool
	lacks        map[event.Date][]string
	defaults     []records.Outcome

	// tallying guards the tallies, since fits run side by side.
	tallying sync.Mutex
	tallies  map[tallyKey]*Tally
}

// NewPanel returns an empty panel of periods with the given length.
func NewPanel(periodMonths int, source Source) *Panel {
	return &Panel{
		source: source, periodMonths: periodMonths, fates: cohort.Fates{}, gaps: map[event.Date]bool{},
		tallies: map[tallyKey]*Tally{}, lacks: map[event.Date][]string{},
	}
}

// AddCohort adds the newest cohort.
func (p *Panel) AddCohort(outline cohort.Outline) { p.cohorts = append(p.cohorts, outline) }

// latest returns the newest cohort, which is empty if there is none.
func (p *Panel) latest() cohort.Outline {
	if len(p.cohorts) == 0 {
		return cohort.Outline{}
	}
	return p.cohorts[len(p.cohorts)-1]
}

// Deserted reports whether the newest cohort has no firms, or there is none.
func (p *Panel) Deserted() bool { return p.latest().Firms == 0 }

// AddOutcome adds an outcome that hasn't been added before. One from another portfolio counts too, since a default may
// be reported only after its firm has moved there, but it says nothing of how late this one's are reported.
// A move must be out of this one, and censors the firm.
func (p *Panel) AddOutcome(outcome records.Outcome) {
	p.fates.Add(outcome)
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

// followed is a cohort with what became of its firms by a later period end, in sum. rows.go has the firms themselves.
type followed struct {
	cohort.Outline
	end event.Date
	// reported is the share of the defaults that should be known by now.
	reported float64
	// defaults is set once it has been counted.
	defaults int

	// outcomes is a digest of every fate in this time, of whichever firm. While it stays, so does the count.
	outcomes uint64
	// rate is the least chance that a firm has of being in the sample.
	rate float64
	// sources, if any, have rated all the firms that are counted.
	sources []string
	reader  *reader
}

// follow returns, oldest first, each cohort that has been watched for some whole periods. It reads none of them.
func (p *Panel) follow(periods int, today event.Date) window {
	var all window
	delays := p.reportingDelays(today)
	for i, outline := range p.cohorts {
		if outline.Firms == 0 || !p.watched(i, periods) {
			continue
		}
		f := &followed{Outline: outline, end: p.cohorts[i+periods].Date}
		for _, later := range p.cohorts[i+1 : i+1+periods] {
			f.reported += delays.reportedWithin(today-later.Date) / float64(periods)
		}
		all = append(all, f)
	}
	for id, outcomes := range p.fates {
		hash := cohort.Hash(id)
		for _, f := range all {
			f.outcomes += digestOf(hash, outcomes.Fate(f.Date, f.end))
		}
	}
	return all
}

// digestOf is zero for a firm that simply survived. Digests are added up, so that their order doesn't matter.
func digestOf(firmHash uint64, fate cohort.Fate) uint64 {
	switch {
	case fate.Defaulted:
		return firmHash
	case fate.Observed < 1:
		return cohort.Mix(firmHash + math.Float64bits(fate.Observed) + 1)
	}
	return 0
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

// outlineOf returns the cohort of a date, if the panel has one.
func (p *Panel) outlineOf(date event.Date) (cohort.Outline, bool) {
	i := slices.IndexFunc(p.cohorts, func(c cohort.Outline) bool { return c.Date == date })
	if i < 0 {
		return cohort.Outline{}, false
	}
	return p.cohorts[i], true
}
