package cohortdb

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Summariser makes the summaries that reviews read. Any number may work at once, on the same partitions or on others.
type Summariser struct {
	Store  *store.Store
	Logger *slog.Logger
	// Partitions is the cohorts topic's count.
	Partitions int
	// LimitOf gives the most firms that a portfolio's cohort may have and still be read whole.
	LimitOf func(portfolio string) int
	// Horizons lists, in months, how long reviews follow a cohort.
	Horizons []int
}

// Update summarises some partitions' shares of the cohorts of some dates, oldest first, as of the last date. Those that
// have a summary are read again only if a default has become known that their samples lack. If all have one, it does
// nothing more, so a restart reads no cohort. Each is stored by itself, and work that is cut short isn't lost.
func (s Summariser) Update(ctx context.Context, dates []event.Date, parts []int) error {
	if len(dates) == 0 {
		return nil
	}
	u := update{Summariser: s, today: dates[len(dates)-1], parts: parts}
	err := s.Store.View(ctx, func(tx *store.Tx) (err error) {
		var editionErr error
		u.edition, editionErr = Edition(tx)
		u.made, err = summaries(tx, dates[0], u.today)
		return errors.Join(editionErr, err)
	})
	unmade := slices.DeleteFunc(slices.Clone(dates), u.isMade)
	if err != nil || len(unmade) == 0 {
		return err
	}
	// News that comes over a year after the longest horizon is rare, and left to the review that needs it.
	first, _ := slices.BinarySearch(dates, unmade[0].AddMonths(-12-slices.Max(s.Horizons)))
	dates = dates[first:]
	u.outcomes, err = store.Get(ctx, s.Store, func(tx *store.Tx) (cohort.Fates, error) {
		return u.readOutcomes(tx, dates[0])
	})
	if err != nil {
		return err
	}
	for _, date := range dates {
		if err := u.cohort(ctx, date); err != nil {
			return err
		}
		if place, isNew := slices.BinarySearch(unmade, date); isNew && len(unmade) > 1 {
			s.Logger.Info("summarising the stored cohorts",
				"partitions", parts, "date", date.String(), "done", place+1, "of", len(unmade))
		}
	}
	return nil
}

// update is one Update in progress.
type update struct {
	Summariser
	today   event.Date
	parts   []int
	edition int
	made    map[piece]summary
	// outcomes are those of the firms that have defaulted.
	outcomes cohort.Fates
}

func (u update) isMade(date event.Date) bool {
	return !slices.ContainsFunc(u.parts, func(part int) bool {
		_, made := u.made[piece{date, part}]
		return !made
	})
}

// readOutcomes leaves out moves between portfolios, and what was known by a day. Either could only take a later
// default away.
func (u update) readOutcomes(tx *store.Tx, after event.Date) (cohort.Fates, error) {
	outcomes, err := Outcomes(tx, after, u.today)
	fates := cohort.FatesOf(outcomes)
	maps.DeleteFunc(fates, func(_ string, own cohort.Outcomes) bool {
		return !slices.ContainsFunc(own, func(o cohort.Outcome) bool { return o.Kind == event.OutcomeDefault })
	})
	return fates, err
}

// defaultsOf returns the firms that defaulted within the longest horizon that has passed since a date, with a digest.
func (u update) defaultsOf(date event.Date) (firms map[string]bool, digest uint64) {
	end := date
	for _, months := range u.Horizons {
		if later := date.AddMonths(months); later <= u.today {
			end = max(end, later)
		}
	}
	firms = map[string]bool{}
	for id, outcomes := range u.outcomes {
		if end > date && outcomes.Fate(date, end).Defaulted {
			firms[id] = true
			digest += cohort.Hash(id)
		}
	}
	return firms, digest
}

func (u update) cohort(ctx context.Context, date event.Date) error {
	defaulted, digest := u.defaultsOf(date)
	failures := make([]error, len(u.parts))
	parallel.Each(len(u.parts), func(i int) {
		e := extractor{db: u.Store, defaulted: func(firmID string) bool { return defaulted[firmID] }}
		e.piece, e.edition = piece{date, u.parts[i]}, u.edition
		stored, made := u.made[e.piece]
		e.summary = stored
		e.Defaults = digest
		if !made {
			failures[i] = e.summarise(ctx, u.Partitions, u.LimitOf)
		} else if !stored.Small && stored.Defaults != digest {
			failures[i] = e.complete(ctx, stored.rates())
		}
	})
	return cmp.Or(failures...)
}

func (s summary) rates() map[string]float64 {
	rates := map[string]float64{}
	for portfolio, own := range s.Portfolios {
		rates[portfolio] = own.Rate
	}
	return rates
}
