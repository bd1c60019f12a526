package firm

import (
	"cmp"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

// incident is a version of a remark, or of an outcome, which is amended and withdrawn as a remark with no amount is.
type incident = entry[event.Remark]

// withdrawable is a history of incidents in which each knows the day on which it ceases to stand. Working that out
// when one is added keeps reading linear.
type withdrawable struct{ history[event.Remark] }

func stands(e *incident, on event.Date) bool {
	return e.knownOn <= on && !e.body.Withdrawn && (e.displacedOn == 0 || e.displacedOn > on)
}

// sameIncident goes by id, or else by date, kind and amount.
func sameIncident(a, b *event.Remark) bool {
	if a.ID != "" || b.ID != "" {
		return a.ID == b.ID
	}
	sameAmount := (a.Amount == nil) == (b.Amount == nil) && (a.Amount == nil || *a.Amount == *b.Amount)
	return a.Date == b.Date && a.Kind == b.Kind && sameAmount
}

// withdraws matches by id where both have one, else by date, kind and any amount given.
func withdraws(withdrawal, remark *event.Remark) bool {
	if withdrawal.ID != "" && remark.ID != "" {
		return withdrawal.ID == remark.ID
	}
	return withdrawal.Date == remark.Date && withdrawal.Kind == remark.Kind &&
		(withdrawal.Amount == nil || remark.Amount == nil || *withdrawal.Amount == *remark.Amount)
}

func amendsOrIsAmended(a, b *incident) bool {
	return !a.body.Withdrawn && !b.body.Withdrawn && sameIncident(&a.body, &b.body)
}

// bearsOn reports whether one of two entries can amend or withdraw the other.
func bearsOn(a, b *incident) bool {
	if a.body.Withdrawn != b.body.Withdrawn {
		return withdraws(&a.body, &b.body)
	}
	return amendsOrIsAmended(a, b)
}

// reachOf is the last date of an incident that an entry can withdraw or amend. An
// id that comes back after so long names another.
func reachOf(e *incident) event.Date {
	if e.body.ID == "" {
		return e.date
	}
	return e.date.AddMonths(historyMonths)
}

func (w *withdrawable) add(e incident, d delivery, forget func(today event.Date)) Change {
	if d.ordered {
		e.arrival = w.nextArrival(&e, amendsOrIsAmended)
	}
	change := w.history.add(&e, d, bearsOn, forget)
	if change == Unchanged || change == Refused {
		return change
	}
	at, _ := w.search(&e)
	for i := range w.history {
		switch other := &w.history[i]; {
		case other.saysTheSameAs(&e):
			w.settle(i)
		case bearsOn(other, &e):
			w.displace(i, at)
		}
	}
	return change
}

// settle works out when an entry ceases to stand.
func (w *withdrawable) settle(index int) {
	e := &w.history[index]
	e.displacedOn = 0
	for i := range w.history {
		if i != index && bearsOn(&w.history[i], e) {
			w.displace(index, i)
		}
	}
}

// displace ends an entry on the day that another becomes known, if the other amends or withdraws it.
func (w *withdrawable) displace(index, by int) {
	e, other := &w.history[index], &w.history[by]
	if e.body.Withdrawn || e.date > reachOf(other) {
		return
	}
	isLater := cmp.Or(recency(other, e), cmp.Compare(other.date, e.date), strings.Compare(other.content, e.content)) > 0
	if other.body.Withdrawn && !w.reinstates(index, other) || !other.body.Withdrawn && isLater {
		e.displacedOn = sooner(e.displacedOn, other.knownOn, 0)
	}
}

// reinstates is true of an outcome that was known before a withdrawal, and is sighted again after it. A withdrawal that
// doesn't say when it became known may have come after every sighting, so it holds for good. So does a remark's, since
// bureaus deliver a remark again with each day's date.
func (w *withdrawable) reinstates(index int, withdrawal *incident) bool {
	e, first := &w.history[index], w.firstSighting(index)
	isRemark := event.Gravity(e.body.Kind) < 0
	if isRemark {
		return false
	}
	isDated := withdrawal.knownOn > withdrawal.date
	return isDated && w.history[first].knownOn <= withdrawal.knownOn && withdrawal.knownOn < e.knownOn
}

// standing returns the version of an incident that stands on a day, or nil.
func (w *withdrawable) standing(like *event.Remark, on event.Date) *incident {
	for i := len(w.history) - 1; i >= 0; i-- {
		if e := &w.history[i]; stands(e, on) && sameIncident(&e.body, like) {
			return e
		}
	}
	return nil
}
