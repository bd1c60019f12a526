package firm

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Facts lists every version that the state holds, each with its known date, in an order that builds the state again.
// An event's id is empty unless the producer gave it and the state has kept it.
func (s *State) Facts(firmID string) []event.Event {
	var events []event.Event
	for i, kind := range accountsKinds {
		events = appendFacts(events, s.statements[i].history, func(e *version) event.Event {
			return statementEvent(e, kind)
		})
	}
	events = appendFacts(events, s.remarks.history, remarkEvent)
	events = appendFacts(events, s.outcomes.history, outcomeEvent)
	for _, l := range s.loans.inOrder() {
		events = appendFacts(events, l, balanceEvent)
	}
	events = appendFacts(events, s.details, detailsEvent)
	events = appendFacts(events, s.ratings, ratingEvent)
	for i := range events {
		events[i].FirmID = firmID
	}
	return events
}

func appendFacts[T any](events []event.Event, h history[T], eventOf func(*entry[T]) event.Event) []event.Event {
	byArrival := slices.SortedStableFunc(slices.Values(h), func(a, b entry[T]) int {
		return cmp.Compare(a.arrival, b.arrival)
	})
	for i := range byArrival {
		events = append(events, eventOf(&byArrival[i]))
	}
	return events
}

func statementEvent(e *version, kind AccountsKind) event.Event {
	return event.Event{Kind: event.KindStatement, ID: e.id, KnownOn: e.knownOn, Statement: new(statementOf(e, kind))}
}

func remarkEvent(e *incident) event.Event {
	return event.Event{Kind: event.KindRemark, ID: e.id, KnownOn: e.knownOn, Remark: new(e.body)}
}

func outcomeEvent(e *incident) event.Event {
	return event.Event{Kind: event.KindOutcome, ID: e.id, KnownOn: e.knownOn, Outcome: new(outcomeOf(e))}
}

func balanceEvent(e *balance) event.Event {
	return event.Event{Kind: event.KindExposure, ID: e.id, KnownOn: e.knownOn, Exposure: new(e.body)}
}

func detailsEvent(e *entry[event.Firm]) event.Event {
	return event.Event{Kind: event.KindFirm, ID: e.id, KnownOn: e.knownOn, Firm: new(e.body)}
}

func ratingEvent(e *entry[supplied]) event.Event {
	rating := &event.Rating{Date: e.date, Source: e.body.source, PD: e.body.pd, Grade: e.body.grade}
	return event.Event{Kind: event.KindRating, ID: e.id, KnownOn: e.knownOn, Rating: rating}
}
