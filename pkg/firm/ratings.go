package firm

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// supplied is a rating but for its date.
type supplied struct {
	source, grade string
	pd            *float64
}

func sameRating(a, b *entry[supplied]) bool {
	return a.date == b.date && a.body.source == b.body.source
}

func (s *State) addRating(e event.Event, d delivery) Change {
	rating := entryOf(e, supplied{source: e.Rating.Source, grade: e.Rating.Grade, pd: e.Rating.PD})
	rating.arrival = s.ratings.nextArrival(&rating, sameRating)
	return s.ratings.add(&rating, d, sameRating, s.forgetRatings)
}

// forgetRatings keeps, for each source, the versions of its latest known date.
func (s *State) forgetRatings(today event.Date) {
	latest := map[string]event.Date{}
	for _, e := range s.ratings {
		if e.knownOn <= today {
			latest[e.body.source] = e.date
		}
	}
	s.ratings.drop(func(e entry[supplied]) bool { return e.date < latest[e.body.source] })
}

// Rating returns a source's rating with the latest date, as most lately corrected by a day, if there is one.
func (s *State) Rating(source string, on event.Date) (event.Rating, bool) {
	var best *entry[supplied]
	for i := range s.ratings {
		e := &s.ratings[i]
		if e.body.source == source && e.knownOn <= on && (best == nil || supersedes(e, best)) {
			best = e
		}
	}
	if best == nil {
		return event.Rating{}, false
	}
	return event.Rating{Date: best.date, Source: source, PD: best.body.pd, Grade: best.body.grade}, true
}

func supersedes(a, b *entry[supplied]) bool {
	return cmp.Or(int(a.date-b.date), recency(a, b)) > 0
}

// Ratings lists each source's rating on a day, by source.
func (s *State) Ratings(on event.Date) []event.Rating {
	var ratings []event.Rating
	for _, e := range s.ratings {
		listed := slices.ContainsFunc(ratings, func(r event.Rating) bool { return r.Source == e.body.source })
		if !listed && e.knownOn <= on {
			rating, _ := s.Rating(e.body.source, on)
			ratings = append(ratings, rating)
		}
	}
	slices.SortFunc(ratings, func(a, b event.Rating) int { return cmp.Compare(a.Source, b.Source) })
	return ratings
}

// StatusAsRated is Status for a firm that is live from a source's first rating, with or without accounts.
// A rating that is dated after an exit ends the exit, as a statement does.
func (s *State) StatusAsRated(source string, on event.Date) Status {
	rating, isRated := s.Rating(source, on)
	status := s.status(on, max(rating.Date, s.PeriodEnd(on)))
	if !isRated && (status == Live || status == NoStatement) {
		return Unrated
	}
	return status
}
