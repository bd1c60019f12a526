package lineage

import (
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// claim is a statement or a rating, with whose it is: zero for the heir's own, and then each old id in its turn.
type claim struct {
	event.Event
	rank int
}

func isAccounts(e *event.Event) bool {
	return e.Kind == event.KindStatement || e.Kind == event.KindRating
}

func (h Heir) claims(facts []event.Event) (claims []claim) {
	for _, e := range facts {
		if isAccounts(&e) {
			claims = append(claims, h.claimOf(e))
		}
	}
	return claims
}

func (h Heir) claimOf(e event.Event) claim {
	hash := e.ContentHash()
	return claim{e, 1 + slices.IndexFunc(*h.From, func(from Predecessor) bool {
		return slices.Contains(from.Accounts, hash)
	})}
}

// yields reports whether a claim gives way to a better one for the same year, from the day on which it is known.
func (h Heir) yields(c claim, held []claim) bool {
	const halfYear = 182
	return slices.ContainsFunc(held, func(better claim) bool {
		apart := max(better.Date()-c.Date(), c.Date()-better.Date())
		if better.rank >= c.rank || better.Kind != c.Kind || apart > halfYear ||
			better.KnownOn > max(h.Today, c.KnownOn) {
			return false
		}
		if c.Kind == event.KindRating {
			return better.Rating.Source == c.Rating.Source
		}
		return better.Statement.Interim == c.Statement.Interim
	})
}

// borrow notes whose a statement or a rating is, unless the heir has a better one.
func (h Heir) borrow(place int, e *event.Event, held []claim) bool {
	if h.yields(claim{*e, place + 1}, held) {
		return false
	}
	from := &(*h.From)[place]
	if hash := e.ContentHash(); !slices.Contains(from.Accounts, hash) {
		from.Accounts = append(from.Accounts, hash)
	}
	return true
}

// Own notes that a fact came under the heir's own id, though an old one may have brought the same.
func (h Heir) Own(e *event.Event) {
	if !isAccounts(e) {
		return
	}
	hash := e.ContentHash()
	for i := range *h.From {
		from := &(*h.From)[i]
		from.Accounts = slices.DeleteFunc(from.Accounts, func(borrowed string) bool { return borrowed == hash })
	}
}

// KeepOwnAccounts drops an old id's statements and ratings for the years that the heir now has its own for, whatever
// their revisions. It reports whether there were any.
func (h Heir) KeepOwnAccounts() bool {
	if !slices.ContainsFunc(*h.From, func(from Predecessor) bool { return len(from.Accounts) > 0 }) {
		return false
	}
	facts := h.Facts.Facts(h.ID)
	held, count := h.claims(facts), len(facts)
	facts = slices.DeleteFunc(facts, func(e event.Event) bool { return isAccounts(&e) && h.yields(h.claimOf(e), held) })
	if len(facts) == count {
		return false
	}
	*h.Facts = firm.State{}
	for _, e := range facts {
		h.Facts.Add(e, h.Today)
	}
	return true
}
