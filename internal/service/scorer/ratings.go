package scorer

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// An external model is scored like any other. This file has what differs: a rating and not a statement makes a firm
// live, no accounts are due, and the score shows the rating and its age. To any other model, a rating is news only if
// one of its features reads it.

// mostSources bounds a cohort's columns, in case a producer puts something else in the source field.
const mostSources = 32

func (p *partition) status(f *tracked) firm.Status {
	if f.MergedInto() != "" {
		return firm.Exited
	}
	return f.live.status(&f.facts, p.today)
}

// status says where a firm stands under the model, which may be nil.
func (m *liveModel) status(facts *firm.State, on event.Date) firm.Status {
	if m.source() == "" {
		return facts.Status(on)
	}
	status := facts.StatusAsRated(m.source(), on)
	if status == firm.Live && math.IsNaN(m.suppliedPD(facts, on)) {
		return firm.Unrated
	}
	return status
}

func (m *liveModel) source() string {
	if m == nil {
		return ""
	}
	return m.Source()
}

// suppliedPD is an external model's only input, which no economy moves.
func (m *liveModel) suppliedPD(facts *firm.State, on event.Date) float64 {
	var room [1]float64
	return m.features.Values(room[:0], facts, nil, on)[0]
}

// supplied returns the rating behind an external model's score, or nil.
func (m *liveModel) supplied(facts *firm.State, on event.Date) *records.Supplied {
	rating, isRated := facts.Rating(m.source(), on)
	if !isRated {
		return nil
	}
	s := &records.Supplied{Source: rating.Source, Date: rating.Date, Grade: rating.Grade}
	s.FreshUntil = m.Supplied.FreshUntil(rating.Date)
	s.Stale = on > s.FreshUntil
	if pd := m.suppliedPD(facts, on); !math.IsNaN(pd) {
		s.PD, s.FromGrade = pd, rating.PD == nil
	}
	// A scale that the monitor drew has nothing to do with the source's grades.
	if rating.PD != nil && m.FixedScale && m.rankOf(rating.Grade) >= 0 {
		if byPD := m.Scale[m.Scale.Index(s.PD)].Name; byPD != rating.Grade {
			s.Conflict = fmt.Sprintf("its PD of %s belongs in grade %s, not %s", format.PD(s.PD), byPD, rating.Grade)
		}
	}
	return s
}

func describeSupplied(s *records.Supplied) string {
	if s.FromGrade {
		return fmt.Sprintf("%s gave grade %s on %s", s.Source, s.Grade, s.Date)
	}
	return fmt.Sprintf("%s gave a PD of %s on %s", s.Source, format.PD(s.PD), s.Date)
}

// showsAsUnrated is true of a firm that the model can't score, if anyone would expect a PD of it.
func (p *partition) showsAsUnrated(f *tracked, status firm.Status) bool {
	if status == firm.NoStatement {
		// It lived by its ratings under an earlier model or in another portfolio, or its default is over.
		return f.Status == firm.Live || f.unscoredPortfolio() != "" || f.Status == firm.Defaulted && p.ordered
	}
	if status != firm.Unrated {
		return false
	}
	_, isRated := f.facts.Rating(f.live.source(), p.today)
	return isRated || f.Status != "" || f.facts.PeriodEnd(p.today) != 0
}

// scoreUnrated publishes a score with no PD, so that nobody goes on using an earlier one.
func (p *partition) scoreUnrated(f *tracked, trigger records.Trigger) {
	score := p.newScore(f, firm.Unrated, trigger)
	score.Supplied = f.live.supplied(&f.facts, p.today)
	p.inputs = f.live.setInputs(p.inputs, &f.facts, &p.economy, p.today)
	score.Missing = f.live.missing(p.inputs, &f.facts, &p.economy, p.today)
	p.publishScore(f, &score, records.Rating{ModelVersion: f.live.Version})
}

// overdueFrom is the day on which the firm's accounts fall overdue, or zero if none are due.
func (p *partition) overdueFrom(f *tracked) event.Date {
	if f.live.source() != "" {
		return 0
	}
	return f.facts.OverdueFrom(p.today, p.alerting.Policy.FilingGraceMonths)
}

// staleFrom is the day on which the rating behind the firm's score is stale, or zero.
func (p *partition) staleFrom(f *tracked) event.Date {
	rating, isRated := f.facts.Rating(f.live.source(), p.today)
	if !isRated {
		return 0
	}
	return f.live.Supplied.FreshUntil(rating.Date) + 1
}

func (p *partition) wentStale(f *tracked, lastDay event.Date) bool {
	day := p.staleFrom(f)
	return day > lastDay && day <= p.today
}

// heeds is false of a rating that the live model doesn't read.
func (f *tracked) heeds(e *event.Event) bool {
	return e.Kind != event.KindRating || f.live != nil && f.live.features.UsesRatings(e.Rating.Source)
}

// learnt lists the facts that have become known since a day, with the ratings that the live model reads after any
// outcomes.
func (p *partition) learnt(f *tracked, lastDay event.Date) []firm.Fact {
	facts := f.facts.Learnt(lastDay, p.today)
	if f.live == nil {
		return facts
	}
	at := 0
	for at < len(facts) && facts[at].Kind == event.KindOutcome {
		at++
	}
	return slices.Insert(facts, at, f.live.features.Learnt(&f.facts, lastDay, p.today)...)
}

func (p *partition) noteSource(source string) {
	at, known := slices.BinarySearch(p.sources, source)
	if !known && len(p.sources) < mostSources {
		p.sources = slices.Insert(p.sources, at, strings.Clone(source))
	}
}

// withRatings adds each source's PD and its age to a cohort's features, so that any can be a benchmark.
func (p *partition) withRatings(features []string) []string {
	names := slices.Clone(features)
	for _, source := range p.sources {
		for _, name := range []string{firm.RatingPrefix + source, firm.RatingAgePrefix + source} {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}
