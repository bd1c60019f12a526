package firm

import (
	"cmp"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

// entry is one version of a fact, as sighted on one day. Versions are kept side by side, and which
// one counts is decided when reading, for a given day.
type entry[T any] struct {
	date    event.Date
	knownOn event.Date
	// arrival orders the versions of one fact and known date, since nothing else does.
	arrival int32
	// displacedOn is the day on which a remark or an outcome ceases to stand, or zero. It isn't stored.
	displacedOn event.Date
	// content tells versions apart: a hash, but for statements. The id is empty if it is that hash.
	content string
	id      string
	body    T
}

func entryOf[T any](e event.Event, body T) entry[T] {
	hash := e.ContentHash()
	if e.ID == hash {
		e.ID = ""
	}
	content, _ := hex.DecodeString(hash)
	return entry[T]{date: e.Date(), knownOn: e.KnownOn, content: string(content), id: e.ID, body: body}
}

func (e *entry[T]) eventID() string {
	if e.id != "" {
		return e.id
	}
	return hex.EncodeToString([]byte(e.content))
}

func (e *entry[T]) saysTheSameAs(other *entry[T]) bool {
	return e.date == other.date && e.content == other.content
}

// recency is above zero if one version came after another.
func recency[T any](a, b *entry[T]) int {
	return cmp.Or(cmp.Compare(a.knownOn, b.knownOn), cmp.Compare(a.arrival, b.arrival))
}

// rivalry reports whether two entries are about the same thing.
type rivalry[T any] func(a, b *entry[T]) bool

func sameDate[T any](a, b *entry[T]) bool { return a.date == b.date }

// delivery is how a fact arrives.
type delivery struct {
	today event.Date
	// dated is false if the fact is only known from its arrival, which says nothing of an old file sent again.
	dated bool
	// ordered is false for the rules that the first release had: see AddUnordered.
	ordered bool
	room    int
}

// history is a set of entries, sorted by date, content and known date, so that its value doesn't depend on the
// number of times they were added.
type history[T any] []entry[T]

func (h history[T]) search(e *entry[T]) (int, bool) {
	from, to := 0, len(h)
	for from < to {
		middle := (from + to) / 2
		m := &h[middle]
		order := cmp.Compare(m.date, e.date)
		if order == 0 {
			order = cmp.Or(strings.Compare(m.content, e.content), cmp.Compare(m.knownOn, e.knownOn))
		}
		switch {
		case order == 0:
			return middle, true
		case order < 0:
			from = middle + 1
		default:
			to = middle
		}
	}
	return from, false
}

// nextArrival places an entry after its rivals of the same known date.
func (h history[T]) nextArrival(e *entry[T], rivals rivalry[T]) (arrival int32) {
	for i := range h {
		if other := &h[i]; other.knownOn == e.knownOn && other.arrival >= arrival && rivals(other, e) {
			arrival = other.arrival + 1
		}
	}
	return arrival
}

// add merges an entry, and then lets forget drop what no longer matters. What still has no room is refused.
func (h *history[T]) add(e *entry[T], d delivery, rivals rivalry[T], forget func(today event.Date)) Change {
	held := len(*h)
	changed, seen := h.place(e, d)
	if !changed {
		return Unchanged
	}
	h.thin(d.today)
	forget(d.today)
	i, kept := h.search(e)
	switch {
	case !kept:
		return Unchanged
	case len(*h) > max(d.room, held):
		*h = slices.Delete(*h, i, i+1)
		return Refused
	case e.knownOn > d.today:
		return Stored
	case seen && (!d.ordered || !h.isContested(i, rivals)):
		return Stored
	}
	return News
}

// place inserts an entry unless it is a repeat. Seen means that its content is already known today.
// A later sighting is kept if it is dated, since it may put a version back that another has replaced.
func (h *history[T]) place(e *entry[T], d delivery) (changed, seen bool) {
	i, found := h.search(e)
	sightedBefore := i > 0 && (*h)[i-1].saysTheSameAs(e)
	sightedAfter := i < len(*h) && (*h)[i].saysTheSameAs(e)
	seen = sightedBefore || sightedAfter && (*h)[i].knownOn <= d.today
	switch {
	case found && e.id >= (*h)[i].id, sightedBefore && (!d.dated || !d.ordered):
		return false, seen
	case found, sightedAfter && !d.ordered:
		(*h)[i].knownOn, (*h)[i].id = e.knownOn, e.id
	default:
		*h = slices.Insert(*h, i, *e)
	}
	return true, seen
}

// thin keeps only the first and the last sighting of each version among those that are known.
func (h *history[T]) thin(today event.Date) {
	for i := len(*h) - 2; i > 0; i-- {
		if next := &(*h)[i+1]; next.knownOn <= today && next.saysTheSameAs(&(*h)[i-1]) {
			*h = slices.Delete(*h, i, i+1)
		}
	}
}

// isContested reports whether a rival has said something else than an entry since its content was first known.
func (h history[T]) isContested(index int, rivals rivalry[T]) bool {
	first := &h[h.firstSighting(index)]
	for i := range h {
		if other := &h[i]; other.knownOn >= first.knownOn && rivals(other, first) && !other.saysTheSameAs(first) {
			return true
		}
	}
	return false
}

func (h history[T]) firstSighting(index int) int {
	for index > 0 && h[index-1].saysTheSameAs(&h[index]) {
		index--
	}
	return index
}

func (h *history[T]) drop(unwanted func(entry[T]) bool) { *h = slices.DeleteFunc(*h, unwanted) }

// nextKnown returns the first day after the given one on which an entry becomes known.
func (h history[T]) nextKnown(after event.Date) event.Date {
	var next event.Date
	for i := range h {
		next = sooner(next, h[i].knownOn, after)
	}
	return next
}

// span is the days after one and up to another.
type span struct{ after, through event.Date }

// learnt visits the entries that became known in some days. A version sighted again is no news unless it is contested.
func (h history[T]) learnt(days span, rivals rivalry[T], visit func(*entry[T])) {
	for i := range h {
		e := &h[i]
		if e.knownOn <= days.after || e.knownOn > days.through {
			continue
		}
		if i == 0 || !h[i-1].saysTheSameAs(e) || h.isContested(i, rivals) {
			visit(e)
		}
	}
}

// sooner returns the earlier of two days, where zero means never and a
// candidate that isn't after the given day doesn't count.
func sooner(next, candidate, after event.Date) event.Date {
	if candidate > after && (next == 0 || candidate < next) {
		return candidate
	}
	return next
}
