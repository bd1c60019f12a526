package firm

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Details returns the latest of each detail known on a day.
func (s *State) Details(on event.Date) event.Firm {
	var details event.Firm
	for _, e := range s.detailsInOrder() {
		if e.knownOn <= on {
			details = overlay(details, e.body)
		}
	}
	return details
}

// detailsInOrder puts each record after those that it corrects.
func (s *State) detailsInOrder() history[event.Firm] {
	byRecency := func(a, b entry[event.Firm]) int { return recency(&a, &b) }
	if len(s.details) < 2 || slices.IsSortedFunc(s.details, byRecency) {
		return s.details
	}
	return slices.SortedStableFunc(slices.Values(s.details), byRecency)
}

func overlay(older, newer event.Firm) event.Firm {
	return event.Firm{
		Name: cmp.Or(newer.Name, older.Name), Sector: cmp.Or(newer.Sector, older.Sector),
		Region: cmp.Or(newer.Region, older.Region), GroupID: cmp.Or(newer.GroupID, older.GroupID),
		RegisteredOn: cmp.Or(newer.RegisteredOn, older.RegisteredOn),
		Portfolio:    cmp.Or(newer.Portfolio, older.Portfolio),
		MergedInto:   cmp.Or(newer.MergedInto, older.MergedInto),
	}
}

func disagree(a, b event.Firm) bool { return overlay(a, b) != overlay(b, a) }

func disagreeOnOneDay(a, b *entry[event.Firm]) bool {
	return a.date == b.date && disagree(a.body, b.body)
}

func (s *State) addDetails(e event.Event, d delivery) Change {
	if !d.dated && !d.ordered {
		e.Firm = s.amendDetails(*e.Firm, e.KnownOn)
	}
	details := entryOf(e, *e.Firm)
	details.date = e.KnownOn // details may change back, so each day's sighting is a fact of its own
	if d.ordered {
		details.arrival = s.details.nextArrival(&details, disagreeOnOneDay)
	}
	return s.details.add(&details, d, disagreeOnOneDay, s.forgetDetails)
}

// amendDetails lays an undated record over those of its day, and removes them unless it says nothing new.
func (s *State) amendDetails(newer event.Firm, day event.Date) *event.Firm {
	var merged event.Firm
	for _, e := range s.details {
		if e.knownOn == day {
			merged = overlay(merged, e.body)
		}
	}
	merged = overlay(merged, newer)
	s.details.drop(func(e entry[event.Firm]) bool { return e.knownOn == day && e.body != merged })
	return &merged
}

// forgetDetails drops the days whose every detail has been replaced. A record that was corrected on its own day stays
// as long as that day does, or sending it again would undo the correction.
func (s *State) forgetDetails(today event.Date) {
	var later event.Firm
	for end := len(s.details); end > 0; {
		day, start, merged := s.details[end-1].knownOn, end, later
		for ; start > 0 && s.details[start-1].knownOn == day; start-- {
			merged = overlay(s.details[start-1].body, merged)
		}
		switch {
		case day > today:
		case merged == later:
			s.details = slices.Delete(s.details, start, end)
		default:
			later = merged
		}
		end = start
	}
}
