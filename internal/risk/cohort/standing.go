package cohort

import (
	"cmp"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Standing returns the outcomes that stand at the close of a day. It takes the scorers' reports, with their
// withdrawals and merges, in order of the day on which they were made.
//
// Each default belongs to one id: the one that the firm had on its date. An id that was merged is also given the
// outcomes of the one that carries on, for the cohorts in which that had no row. In the others it leaves at the merge.
// So in any one cohort, a default or a survival is counted in one row.
func Standing(reports []records.Outcome, day event.Date) []records.Outcome {
	l := lineages{words: map[string][]*word{}, merges: map[string]records.Outcome{}}
	for _, report := range reports {
		if report.KnownOn <= day {
			l.add(report)
		}
	}
	oldIDs := slices.Sorted(maps.Keys(l.merges))
	for _, id := range oldIDs {
		l.claim(id)
	}
	ids := slices.AppendSeq(oldIDs, maps.Keys(l.words))
	slices.Sort(ids)
	var standing []records.Outcome
	for _, id := range slices.Compact(ids) {
		standing = append(standing, l.inherited(id)...)
		standing = append(standing, l.followed(id)...)
	}
	return standing
}

// Changes returns how Standing differs between two days: first what has ceased to stand, marked as withdrawn, and then
// what is new.
func Changes(reports []records.Outcome, after, through event.Date) []records.Outcome {
	before, now := Standing(reports, after), Standing(reports, through)
	changes := without(before, now)
	for i := range changes {
		changes[i].Withdrawn = true
	}
	return append(changes, without(now, before)...)
}

// Withdrawn lists the outcomes that stood at the close of one day, and have been taken back by the close of another.
func Withdrawn(reports []records.Outcome, after, through event.Date) []records.Outcome {
	takenBack, stands := map[records.Outcome]bool{}, map[records.Outcome]bool{}
	for _, o := range reports {
		if o.Withdrawn && o.KnownOn > after && o.KnownOn <= through {
			takenBack[records.Outcome{Date: o.Date, Outcome: o.Outcome}] = true // under any of the firm's ids
		}
	}
	if len(takenBack) == 0 {
		return nil
	}
	for _, o := range Standing(reports, through) {
		stands[records.Outcome{FirmID: o.FirmID, Date: o.Date, Outcome: o.Outcome}] = true
	}
	return slices.DeleteFunc(Standing(reports, after), func(o records.Outcome) bool {
		return o.Of != "" || !takenBack[records.Outcome{Date: o.Date, Outcome: o.Outcome}] ||
			stands[records.Outcome{FirmID: o.FirmID, Date: o.Date, Outcome: o.Outcome}]
	})
}

func without(outcomes, others []records.Outcome) []records.Outcome {
	unwanted := make(map[records.Outcome]bool, len(others))
	for _, o := range others {
		unwanted[o] = true
	}
	return slices.DeleteFunc(slices.Clone(outcomes), func(o records.Outcome) bool { return unwanted[o] })
}

// MarksMerge reports whether an exit under an old id is so near its merge that it only says that the id has gone.
func MarksMerge(exit, merge event.Date) bool {
	const months = 3
	return exit >= merge.AddMonths(-months) && exit <= merge.AddMonths(months)
}

// word is what has been said of one outcome under one id. Its KnownOn is the day since which it has stood.
type word struct {
	records.Outcome
	firstOn, lastOn event.Date
	// original is set if the outcome came from an id that was merged into this one.
	original *word
}

// lineages has the words and the merges, each under its own id.
type lineages struct {
	words  map[string][]*word
	merges map[string]records.Outcome
}

func (l lineages) add(report records.Outcome) {
	if report.Outcome == records.OutcomeMerged {
		if l.chainEnd(report.To) != report.FirmID {
			l.merges[report.FirmID] = report
		}
		return
	}
	w := l.find(report.FirmID, report)
	switch {
	case w == nil:
		w = &word{Outcome: report, firstOn: report.KnownOn}
		l.words[report.FirmID] = append(l.words[report.FirmID], w)
	case w.Withdrawn:
		w.KnownOn = report.KnownOn
	}
	w.Withdrawn, w.lastOn = report.Withdrawn, report.KnownOn
}

// chainEnd lets add pass over a cycle, which two histories that are each free of one can make together.
func (l lineages) chainEnd(id string) string {
	for l.merges[id].To != "" {
		id = l.merges[id].To
	}
	return id
}

func (l lineages) find(id string, like records.Outcome) *word {
	for _, w := range l.words[id] {
		if w.Date == like.Date && w.Outcome.Outcome == like.Outcome {
			return w
		}
	}
	return nil
}

// claim sorts out an old id's outcomes, each of which the ids that carry on report too. Those dated before the merge
// stay its own, and stand or not by the last word under any of the ids.
func (l lineages) claim(id string) {
	l.words[id] = slices.DeleteFunc(l.words[id], func(w *word) bool { return w.Date >= l.merges[id].Date })
	for _, w := range l.words[id] {
		for merge := l.merges[id]; merge.To != ""; merge = l.merges[merge.To] {
			copied := l.find(merge.To, w.Outcome)
			if copied == nil || copied.firstOn < merge.Date {
				break
			}
			copied.original = cmp.Or(copied.original, w)
			if copied.lastOn >= w.lastOn && copied.Withdrawn != w.Withdrawn {
				w.Withdrawn, w.KnownOn = copied.Withdrawn, copied.KnownOn
			}
			w.lastOn = max(w.lastOn, copied.lastOn)
		}
	}
}

// inherited lists what older ids have brought to one. It bears on that id's cohorts from the merge on.
func (l lineages) inherited(id string) (outcomes []records.Outcome) {
	for _, w := range l.words[id] {
		first := w
		for first.original != nil {
			first = first.original
		}
		if first == w || first.Withdrawn {
			continue
		}
		o := first.Outcome
		o.FirmID, o.Of = id, first.FirmID
		for merge := l.merges[first.FirmID]; merge.To != "" && merge.FirmID != id; merge = l.merges[merge.To] {
			o.Cohorts.From = merge.Date
		}
		outcomes = append(outcomes, o)
	}
	return outcomes
}

// followed lists an id's own outcomes, and if it was merged, what became of it afterwards.
func (l lineages) followed(id string) (outcomes []records.Outcome) {
	merge, merged := l.merges[id]
	// From this day on, the cohorts had a row for each of the two ids.
	both := merge.LiveFrom
	for _, w := range l.words[id] {
		o := w.Outcome
		marksMerge := merged && o.Outcome == event.OutcomeExit && MarksMerge(o.Date, merge.Date)
		if marksMerge {
			o.Cohorts.From = both
		}
		if w.original == nil && !w.Withdrawn && (!marksMerge || both != 0) {
			outcomes = append(outcomes, o)
		}
	}
	if !merged {
		return outcomes
	}
	if both != 0 {
		merge.Cohorts.From = both
		outcomes = append(outcomes, merge)
	}
	for _, o := range l.followed(merge.To) {
		o.FirmID, o.Of = id, cmp.Or(o.Of, o.FirmID)
		if both != 0 {
			o.Cohorts.Before = min(cmp.Or(o.Cohorts.Before, both), both)
		}
		outcomes = append(outcomes, o)
	}
	return outcomes
}
