package firm

import (
	"cmp"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

// entry is one version of a fact. Versions are kept side by side, and which
// one counts is decided when reading, for a given day.
type entry[T any] struct {
	date    event.Date
	knownOn event.Date
	// content tells versions apart: a hash, but for statements. The id is empty if it is that hash.
	content string
	id      string
	body    T
}

func (e *entry[T]) eventID() string {
	if e.id != "" {
		return e.id
	}
	return hex.EncodeToString([]byte(e.content))
}

// history is a set of entries, sorted by date and content, so that its value
// doesn't depend on the order or the number of times they were added.
type history[T any] []entry[T]

func (h history[T]) search(e entry[T]) (int, bool) {
	return slices.BinarySearchFunc(h, e, func(a, b entry[T]) int {
		return cmp.Or(cmp.Compare(a.date, b.date), strings.Compare(a.content, b.content))
	})
}

// add merges an entry, keeping the earliest sighting of equal content, and
// then lets forget drop what no longer matters. What still has no room is refused.
func (h *history[T]) add(e entry[T], today event.Date, room int, forget func(today event.Date)) Change {
	seen, held := false, len(*h)
	if i, found := h.search(e); !found {
		*h = slices.Insert(*h, i, e)
	} else {
		old := &(*h)[i]
		if cmp.Or(cmp.Compare(e.knownOn, old.knownOn), strings.Compare(e.id, old.id)) >= 0 {
			return Unchanged
		}
		seen = old.knownOn <= today
		old.knownOn, old.id = e.knownOn, e.id
	}
	forget(today)
	switch i, kept := h.search(e); {
	case !kept:
		return Unchanged
	case len(*h) > max(room, held):
		*h = slices.Delete(*h, i, i+1)
		return Refused
	case seen || e.knownOn > today:
		return Stored
	}
	return News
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

// learnt appends the entries that became known after one day and up to another.
func (h history[T]) learnt(facts []Fact, kind event.Kind, after, through event.Date, detail func(T) string) []Fact {
	for _, e := range h {
		if e.knownOn > after && e.knownOn <= through {
			fact := Fact{Kind: kind, EventID: e.id, Date: e.date, KnownOn: e.knownOn}
			if kind != event.KindStatement {
				fact.EventID = e.eventID()
			}
			if detail != nil {
				fact.Detail = detail(e.body)
			}
			facts = append(facts, fact)
		}
	}
	return facts
}

// sooner returns the earlier of two days, where zero means never and a
// candidate that isn't after the given day doesn't count.
func sooner(next, candidate, after event.Date) event.Date {
	if candidate > after && (next == 0 || candidate < next) {
		return candidate
	}
	return next
}
