// Package firm folds facts into a firm's state and computes features from it.
//
// A state is the same whatever the order of its facts and however often they are repeated, with one exception: of two
// versions of a fact with the same revision and known date, the later to arrive corrects the earlier.
// A fact with no known date is known from its arrival.
// Every question is asked as of a day, and is answered from the facts known on that day alone.
package firm

import "github.com/varsel-risk/varsel/pkg/event"

// historyMonths is how long remarks count.
const historyMonths = 60

// State is what is known about one firm. The zero value is a firm with no facts.
type State struct {
	statements [len(accountsKinds)]series
	remarks    withdrawable
	outcomes   withdrawable
	loans      loanBook
	details    history[event.Firm]
	ratings    history[supplied]

	consolidated bool
}

// Change is what adding a fact did.
type Change int

const (
	// Unchanged means that the fact was a repeat, or too old to keep.
	Unchanged Change = iota
	// Stored means that the state changed, but not what is known today.
	Stored
	// News means that more is known today than before.
	News
	// Refused means that the state already holds MaxFacts of the kind.
	Refused
)

// Add merges a fact that arrives today. One with no known date is known from
// today; one known later waits for its day. Adding also forgets old history,
// so the state can't afterwards be asked about days before today.
func (s *State) Add(e event.Event, today event.Date) Change {
	return s.add(e, delivery{today: today, ordered: true})
}

// AddUnordered is Add by the rules of the first release, so that the scores of its time can be reproduced: between two
// dated versions that tie, their content decides, and a version that is sighted again is only a repeat.
func (s *State) AddUnordered(e event.Event, today event.Date) Change {
	return s.add(e, delivery{today: today})
}

// knownFrom returns the day from which a fact that arrives today is known.
func knownFrom(e *event.Event, today event.Date) event.Date {
	if e.KnownOn != 0 {
		return e.KnownOn
	}
	return max(today, e.ArrivedOn, e.Date(), 1)
}

func (s *State) add(e event.Event, d delivery) Change {
	d.dated, d.room = e.KnownOn != 0, MaxFacts(e.Kind)
	e.KnownOn = knownFrom(&e, d.today)
	switch e.Kind {
	case event.KindStatement:
		return s.series(kindOf(e.Statement)).add(e, d)
	case event.KindRemark:
		return s.remarks.add(entryOf(e, *e.Remark), d, s.forgetRemarks)
	case event.KindOutcome:
		return s.addOutcome(e, d)
	case event.KindExposure:
		return s.loans.add(entryOf(e, *e.Exposure), d)
	case event.KindRating:
		return s.addRating(e, d)
	case event.KindFirm:
		return s.addDetails(e, d)
	}
	return Unchanged
}

// Size counts the versions of facts that the state holds.
func (s *State) Size() int {
	size := len(s.remarks.history) + len(s.outcomes.history) + s.loans.balances + len(s.details) + len(s.ratings)
	for i := range s.statements {
		size += len(s.statements[i].history)
	}
	return size
}

// Fact is a short account of a fact.
type Fact struct {
	Kind    event.Kind
	EventID string
	Date    event.Date
	KnownOn event.Date
	// Detail is the kind of an outcome that is no withdrawal, and otherwise empty.
	Detail string
	// Accounts is a statement's kind.
	Accounts AccountsKind
}

func factOf[T any](kind event.Kind, e *entry[T]) Fact {
	return Fact{Kind: kind, EventID: e.eventID(), Date: e.date, KnownOn: e.knownOn}
}

// Learnt lists the facts that became known after one day and up to another,
// the weightiest kinds first. A statement has its id only while it waits to be known.
// Ratings are news only to the features that read them, so Features.Learnt lists those.
func (s *State) Learnt(after, through event.Date) (facts []Fact) {
	days := span{after, through}
	s.outcomes.learnt(days, bearsOn, func(e *incident) {
		fact := factOf(event.KindOutcome, e)
		if !e.body.Withdrawn {
			fact.Detail = e.body.Kind
		}
		facts = append(facts, fact)
	})
	s.remarks.learnt(days, bearsOn, func(e *incident) { facts = append(facts, factOf(event.KindRemark, e)) })
	for i, kind := range accountsKinds {
		s.statements[i].learnt(days, sameDate, func(e *version) {
			facts = append(facts,
				Fact{Kind: event.KindStatement, EventID: e.id, Date: e.date, KnownOn: e.knownOn, Accounts: kind})
		})
	}
	s.details.learnt(days, disagreeOnOneDay, func(e *entry[event.Firm]) {
		facts = append(facts, factOf(event.KindFirm, e))
	})
	return s.loans.appendLearnt(facts, days)
}

// NextKnown returns the first later day on which a waiting fact becomes known, or zero.
// Ratings are left to Features.NextChange.
func (s *State) NextKnown(after event.Date) event.Date {
	next := sooner(s.remarks.nextKnown(after), s.outcomes.nextKnown(after), after)
	for i := range s.statements {
		next = sooner(next, s.statements[i].nextKnown(after), after)
	}
	for _, l := range s.loans.loans {
		next = sooner(next, l.nextKnown(after), after)
	}
	return sooner(next, s.details.nextKnown(after), after)
}
