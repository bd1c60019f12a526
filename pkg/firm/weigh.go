package firm

import (
	"cmp"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Verdict says how a fact stands to those that are held.
type Verdict int

const (
	// New means that nothing was held about it.
	New Verdict = iota
	// Correction means that it replaces or withdraws a version that counted.
	Correction
	// Repeat means that the same version counts already.
	Repeat
	// Lost means that another version, or a withdrawal, counts in its place.
	Lost
	// Outdated means that it is about a date too far back to be kept.
	Outdated
)

// Weight is what a fact would do.
type Weight struct {
	Verdict Verdict
	// Rival is the version that it corrects or loses to. It has no firm id.
	Rival *event.Event
	// Dropped names the items that a statement lacks, if those are most of the version that it corrects.
	Dropped []string
	// Unmatched is true of a withdrawal that finds nothing to take back.
	Unmatched bool
}

// everKnown is a day by which every waiting fact is known.
const everKnown = event.Date(math.MaxInt32)

// Weigh says what adding a fact today would do, and changes nothing. It doesn't foresee a refusal.
func (s *State) Weigh(e event.Event, today event.Date) Weight {
	var after State
	switch e.Kind {
	case event.KindStatement:
		return s.weighStatement(e, today)
	case event.KindRemark:
		after.remarks.history = slices.Clone(s.remarks.history)
		after.Add(e, today)
		return weighIncident(entryOf(e, *e.Remark), &s.remarks, &after.remarks, remarkEvent)
	case event.KindOutcome:
		after.outcomes.history = slices.Clone(s.outcomes.history)
		after.Add(e, today)
		return weighIncident(entryOf(e, asIncident(e.Outcome)), &s.outcomes, &after.outcomes, outcomeEvent)
	case event.KindExposure:
		return s.weighBalance(e, today)
	case event.KindRating:
		after.ratings = slices.Clone(s.ratings)
		after.Add(e, today)
		rating := entryOf(e, supplied{source: e.Rating.Source})
		was := s.ratings.counting(&rating, sameRating, recency)
		is := after.ratings.counting(&rating, sameRating, recency)
		return weighVersion(rating.content, was, is, ratingEvent)
	case event.KindFirm:
		return s.weighDetails(e, today)
	}
	return Weight{}
}

// counting returns the last of an entry's rivals in some order, or nil.
func (h history[T]) counting(e *entry[T], rivals rivalry[T], order func(a, b *entry[T]) int) (last *entry[T]) {
	for i := range h {
		if rivals(&h[i], e) && (last == nil || order(&h[i], last) >= 0) {
			last = &h[i]
		}
	}
	return last
}

// weighVersion compares the versions that count before and after one is added. Either may be nil.
func weighVersion[T any](content string, was, is *entry[T], eventOf func(*entry[T]) event.Event) Weight {
	switch {
	case is == nil:
		return Weight{Verdict: Outdated}
	case is.content != content:
		return Weight{Verdict: Lost, Rival: new(eventOf(is))}
	case was == nil:
		return Weight{Verdict: New}
	case was.content == content:
		return Weight{Verdict: Repeat}
	}
	return Weight{Verdict: Correction, Rival: new(eventOf(was))}
}

func (s *State) weighStatement(e event.Event, today event.Date) Weight {
	var after State
	kind, periodEnd := kindOf(e.Statement), e.Statement.PeriodEnd
	after.series(kind).history = slices.Clone(s.series(kind).history)
	after.Add(e, today)
	was, is := s.series(kind).nearest(periodEnd, 0, everKnown), after.series(kind).nearest(periodEnd, 0, everKnown)
	eventOf := func(e *version) event.Event { return statementEvent(e, kind) }
	weight := weighVersion(packAccounts(e.Statement), was, is, eventOf)
	if weight.Verdict == Correction {
		weight.Dropped = after.series(kind).dropped(is, everKnown)
	}
	return weight
}

func (s *State) weighBalance(e event.Event, today event.Date) Weight {
	at, found := s.loans.find(e.Exposure.LoanID)
	if !found {
		return Weight{Verdict: New}
	}
	before := s.loans.loans[at]
	after := State{loans: loanBook{loans: []loan{slices.Clone(before)}}}
	after.loans.sweep(today)
	after.Add(e, today)
	sent := entryOf(e, *e.Exposure)
	was := before.counting(&sent, sameBalance, byPrecedence)
	is := after.loans.loans[0].counting(&sent, sameBalance, byPrecedence)
	return weighVersion(sent.content, was, is, balanceEvent)
}

func weighIncident(sent incident, before, after *withdrawable, eventOf func(*incident) event.Event) Weight {
	if !slices.ContainsFunc(after.history, func(e incident) bool { return e.saysTheSameAs(&sent) }) {
		return Weight{Verdict: Outdated}
	}
	if !sent.body.Withdrawn {
		is := after.standing(&sent.body, everKnown)
		if is == nil {
			isRival := func(e, sent *incident) bool { return bearsOn(e, sent) && !e.saysTheSameAs(sent) }
			is = after.counting(&sent, isRival, withdrawalsLast)
		}
		return weighVersion(sent.content, before.standing(&sent.body, everKnown), is, eventOf)
	}
	standsAgainst := func(e, withdrawal *incident) bool { return stands(e, everKnown) && bearsOn(e, withdrawal) }
	was, is := before.counting(&sent, standsAgainst, recency), after.counting(&sent, standsAgainst, recency)
	switch {
	case is != nil:
		return Weight{Verdict: Lost, Rival: new(eventOf(is))}
	case was != nil:
		return Weight{Verdict: Correction, Rival: new(eventOf(was))}
	case before.counting(&sent, bearsOn, recency) != nil:
		return Weight{Verdict: Repeat}
	}
	return Weight{Verdict: New, Unmatched: true}
}

func withdrawalsLast(a, b *incident) int {
	return cmp.Or(cmp.Compare(indicator(a.body.Withdrawn), indicator(b.body.Withdrawn)), recency(a, b))
}

func (s *State) weighDetails(e event.Event, today event.Date) Weight {
	after := State{details: slices.Clone(s.details)}
	after.Add(e, today)
	day := max(knownFrom(&e, today), today)
	was, is := s.Details(day), after.Details(day)
	switch {
	case disagree(is, *e.Firm):
		return Weight{Verdict: Lost, Rival: &event.Event{Kind: event.KindFirm, Firm: &is}}
	case was == is:
		return Weight{Verdict: Repeat}
	case disagree(was, is):
		return Weight{Verdict: Correction, Rival: &event.Event{Kind: event.KindFirm, Firm: &was}}
	}
	return Weight{Verdict: New}
}

// Weigh says what adding a macro or fx event today would do, and changes nothing. Of several series, one that loses
// goes before one that corrects, and that before a new one.
func (m *Economy) Weigh(e event.Event, today event.Date) Weight {
	if e.Kind == event.KindFX {
		return m.Rates.weigh(e, today)
	}
	weightiest := Weight{Verdict: Repeat}
	order := []Verdict{Repeat, New, Correction, Lost}
	for _, value := range e.Macro.Series {
		sent := observationOf(e, value)
		var before history[float64]
		for _, held := range m.series[value.Name] {
			if held.date == sent.date {
				before = append(before, held)
			}
		}
		after := slices.Clone(before)
		observe(&after, sent, delivery{today: today, ordered: true})
		was, is := before.counting(&sent, sameDate, recency), after.counting(&sent, sameDate, recency)
		weight := weighVersion(sent.content, was, is, func(held *entry[float64]) event.Event {
			macro := &event.Macro{Date: held.date, Series: []event.Amount{{Name: value.Name, Value: held.body}}}
			return event.Event{Kind: event.KindMacro, KnownOn: held.knownOn, Macro: macro}
		})
		if slices.Index(order, weight.Verdict) > slices.Index(order, weightiest.Verdict) {
			weightiest = weight
		}
	}
	return weightiest
}
