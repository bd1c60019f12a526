// Package lineage says how an old id's facts join those of the id that carries on. It serves both when only an id
// changes and when two firms become one, so wherever the two disagree, the one that carries on keeps its own.
package lineage

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Predecessor is an id that has been merged into another, as the other remembers it.
type Predecessor struct {
	ID string     `json:"id"`
	On event.Date `json:"on"`
	// Joined means that the other was a firm of its own, and Left that this one had gone long before.
	Joined bool `json:"joined,omitempty"`
	Left   bool `json:"left,omitempty"`
	// Details are those that were taken from it, and Accounts the content hashes of such statements and ratings.
	Details  event.Firm `json:"details,omitzero"`
	Accounts []string   `json:"accounts,omitempty"`
	// Clashes lists, in order, its loans, remarks and outcomes whose ids the other had in use.
	Clashes []string `json:"clashes,omitempty"`
}

// Heir is a firm that carries on, on one day.
type Heir struct {
	ID    string
	Facts *firm.State
	// From lists the ids that were merged into it, earliest first.
	From  *[]Predecessor
	Today event.Date
}

// Takeover is what came of a merge.
type Takeover struct {
	// LiveFrom is the day from which the heir could be in cohorts before the merge, or zero if it couldn't.
	LiveFrom event.Date
	// News lists the facts that are new to the heir and known today, and Refused those that it had no room for.
	News, Refused []event.Event
}

// Report returns the record that tells the monitor of the merge.
func (t Takeover) Report(oldID, into string, today event.Date) records.Outcome {
	return records.Outcome{
		Type: records.TypeOutcome, FirmID: oldID, Outcome: records.OutcomeMerged, To: into,
		Date: today, KnownOn: today, LiveFrom: t.LiveFrom,
	}
}

// TakeOver adds an old id's facts to the heir's. Source names the ratings that make a firm live, if any do.
func (h Heir) TakeOver(oldID string, old *firm.State, source string) (t Takeover) {
	own, brought := h.Facts.Facts(h.ID), old.Facts(h.ID)
	t.LiveFrom = h.liveFrom(own, source)
	from := Predecessor{ID: oldID, On: h.Today, Joined: t.LiveFrom != 0, Clashes: h.clashes(own, brought, old)}
	if outcomes := old.Outcomes(h.Today); from.Joined && old.Status(h.Today) == firm.Exited {
		from.Left = !cohort.MarksMerge(outcomes[len(outcomes)-1].Date, h.Today)
	}
	*h.From = append(*h.From, from)

	held, inDefault := h.claims(own), h.Facts.Status(h.Today) == firm.Defaulted
	for _, e := range brought {
		curesAnother := inDefault && from.Joined && e.Kind == event.KindOutcome && e.Outcome.Kind == event.OutcomeCure
		if curesAnother && e.Outcome.Date < h.Today || !h.adapt(len(*h.From)-1, &e, held) {
			continue
		}
		switch h.Facts.Add(e, h.Today) {
		case firm.News:
			t.News = append(t.News, e)
		case firm.Refused:
			t.Refused = append(t.Refused, e)
		default:
		}
	}
	h.KeepOwnAccounts()
	return t
}

func (h Heir) liveFrom(own []event.Event, source string) (day event.Date) {
	for _, e := range own {
		makesLive := e.Kind == event.KindStatement && source == "" && !e.Statement.Interim ||
			e.Kind == event.KindRating && e.Rating.Source == source
		if makesLive && e.KnownOn <= h.Today && (day == 0 || e.KnownOn < day) {
			day = e.KnownOn
		}
	}
	return day
}

// Follow makes a fact that came for an old id after its merge into one about the heir. It reports false if the fact
// doesn't carry over. The caller adds it.
func (h Heir) Follow(oldID string, e *event.Event) bool {
	place := slices.IndexFunc(*h.From, func(from Predecessor) bool { return from.ID == oldID })
	if place < 0 {
		return false
	}
	var held []claim
	if isAccounts(e) {
		held = h.claims(h.Facts.Facts(h.ID))
	}
	return h.adapt(place, e, held)
}

// adapt never changes what the event's pointers lead to, since the old id's state may share it.
func (h Heir) adapt(place int, e *event.Event, held []claim) bool {
	from := &(*h.From)[place]
	e.FirmID = h.ID
	from.rename(e)
	switch e.Kind {
	case event.KindStatement, event.KindRating:
		return h.borrow(place, e, held)
	case event.KindOutcome:
		return from.carries(e.Outcome)
	case event.KindFirm:
		e.Firm = from.fill(h.Facts.Details(max(h.Today, e.KnownOn)), *e.Firm)
		return *e.Firm != event.Firm{}
	}
	return true
}

// carries keeps the end of an old id from taking a firm that lives on off the book.
func (from *Predecessor) carries(outcome *event.Outcome) bool {
	before := outcome.Date < from.On
	if outcome.Kind == event.OutcomeExit {
		return !cohort.MarksMerge(outcome.Date, from.On) && (!before || !from.Joined)
	}
	return !before || !from.Left
}

// fill returns those of an old id's details that the heir lacks, or has only from that id.
func (from *Predecessor) fill(own, offered event.Firm) *event.Firm {
	if from.Joined && from.Details.Portfolio == "" && own != from.Details {
		offered.Portfolio = "" // a firm whose own details name none is in the default one
	}
	taken := &from.Details
	return &event.Firm{
		Name:         fillOne(own.Name, offered.Name, &taken.Name),
		Sector:       fillOne(own.Sector, offered.Sector, &taken.Sector),
		Region:       fillOne(own.Region, offered.Region, &taken.Region),
		RegisteredOn: fillOne(own.RegisteredOn, offered.RegisteredOn, &taken.RegisteredOn),
		GroupID:      fillOne(own.GroupID, offered.GroupID, &taken.GroupID),
		Portfolio:    fillOne(own.Portfolio, offered.Portfolio, &taken.Portfolio),
	}
}

func fillOne[T comparable](own, offered T, taken *T) (value T) {
	var none T
	if offered == none || own != none && own != *taken {
		return none
	}
	*taken = offered
	return offered
}
