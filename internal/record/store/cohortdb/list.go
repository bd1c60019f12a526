package cohortdb

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Listed is what the record says of a cohort, short of its rows.
type Listed struct {
	Date event.Date `json:"date"`
	// Firms is of all portfolios. It is null for a cohort that release 0.1 stored.
	Firms *int `json:"firms"`
	// Rebuilt means that a backfill made its rows, or some of them, and Extended that one only added features.
	Rebuilt  bool `json:"rebuilt"`
	Extended bool `json:"extended"`
	// Watched means that the period after it was watched throughout, or has been so far. Only then is it evidence.
	Watched bool `json:"watched"`
	// Missing is how many fewer firms were stored than the scorers counted. Unless it is zero, the cohort isn't used.
	Missing int `json:"missing"`
	// Lacks lists the features that it doesn't hold in the meaning that they are wanted in.
	Lacks []string `json:"lacks"`
}

type closedPart struct {
	date                event.Date
	firms               *int
	missing, backfilled int
	meanings            string
}

// List describes every cohort, oldest first, and what it lacks of some features in the transaction's portfolio.
func List(tx *store.Tx, features []string) ([]Listed, error) {
	partitions, partitionsErr := positiondb.PartitionsMark(stream.Cohorts).Get(tx)
	definitions, definitionsErr := Definitions(tx)
	parts, partsErr := query.List(tx, func(p *closedPart) []any {
		return []any{query.FromText(p.date.UnmarshalText), &p.firms, &p.missing, &p.backfilled, &p.meanings}
	}, `SELECT date, firms, missing, backfilled, meanings FROM closes WHERE cohort = 1 ORDER BY date, part`)
	if err := errors.Join(partitionsErr, definitionsErr, partsErr); err != nil {
		return nil, err
	}
	l := lister{definitions: definitions, wanted: definitions.Wanted(features), lacking: map[string][]string{}}
	list := []Listed{}
	for len(parts) > 0 {
		count := 1
		for count < len(parts) && parts[count].date == parts[0].date {
			count++
		}
		if count == partitions {
			list = append(list, l.describe(parts[:count]))
		}
		parts = parts[count:]
	}
	return list, errors.Join(l.err, markWatched(tx, list, partitions))
}

type lister struct {
	definitions cohort.Definitions
	wanted      map[string]string
	// lacking remembers the answer for each text of meanings, of which there are few.
	lacking map[string][]string
	err     error
}

func (l *lister) describe(parts []closedPart) Listed {
	listed := Listed{Date: parts[0].date, Firms: new(0), Lacks: []string{}}
	backfilled := untouched
	for _, part := range parts {
		backfilled = max(backfilled, part.backfilled)
		listed.Missing += part.missing
		if part.firms == nil || listed.Firms == nil {
			listed.Firms = nil
		} else {
			*listed.Firms += *part.firms
		}
		if part.firms == nil || *part.firms > part.missing {
			listed.Lacks = append(listed.Lacks, l.lacks(part.meanings)...)
		}
	}
	slices.Sort(listed.Lacks)
	listed.Lacks = slices.Compact(listed.Lacks)
	listed.Rebuilt, listed.Extended = backfilled == rebuilt, backfilled == extended
	return listed
}

func (l *lister) lacks(stated string) []string {
	lacking, known := l.lacking[stated]
	if known {
		return lacking
	}
	var meanings cohort.Meanings
	if stated == "" {
		meanings = cohort.Meanings{"": l.assumed()}
	} else {
		l.err = errors.Join(l.err, json.Unmarshal([]byte(stated), &meanings))
	}
	l.lacking[stated] = cohort.Lacking(meanings.In(l.definitions.Portfolio), l.wanted)
	return l.lacking[stated]
}

// assumed takes a cohort that states no meanings to have each wanted feature that was defined at the time.
func (l *lister) assumed() map[string]string {
	var names []string
	for feature := range l.wanted {
		name, _ := cohort.Unpin(feature)
		names = append(names, name)
	}
	held := l.definitions.Assume(names)
	maps.DeleteFunc(held, func(_, meaning string) bool { return meaning == "" && l.definitions.Assumed != nil })
	return held
}

func markWatched(tx *store.Tx, list []Listed, partitions int) error {
	clock, clockErr := store.Clock.Get(tx)
	closes, closesErr := ClosedDays(tx, 0, partitions)
	if err := errors.Join(clockErr, closesErr); err != nil || len(closes) == 0 || clock.PeriodMonths == 0 {
		return err
	}
	gaps, ended := map[event.Date]bool{}, map[event.Date]bool{}
	for _, closed := range closes {
		end := closed.Date.PeriodEnd(clock.PeriodMonths)
		gaps[end] = gaps[end] || closed.Gap
		ended[end] = closed.Cohort
	}
	for i := range list {
		end := list[i].Date.AddMonths(clock.PeriodMonths)
		list[i].Watched = !gaps[end] && (ended[end] || end > closes[len(closes)-1].Date)
	}
	return nil
}

// Stored returns how many firms were stored, where that is known.
func (l Listed) Stored() int {
	if l.Firms == nil {
		return 0
	}
	return *l.Firms - l.Missing
}

// Origin says in words where the cohort came from.
func (l Listed) Origin() string {
	switch {
	case l.Rebuilt:
		return "rebuilt"
	case l.Extended:
		return "reported, with features rebuilt"
	}
	return "reported"
}

// Evidence says in words whether tests and fits use the cohort.
func (l Listed) Evidence() string {
	switch {
	case l.Missing != 0:
		return "no: not all of its firms were stored"
	case !l.Watched:
		return "no: the next period has a gap"
	}
	return "yes"
}
