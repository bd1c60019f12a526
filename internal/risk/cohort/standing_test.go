package cohort

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

var newYearsEve = event.NewDate(2020, 12, 31)

// Days in these reports count from newYearsEve.
func said(id, kind string, day, knownOn event.Date) records.Outcome {
	return records.Outcome{FirmID: id, Outcome: kind, Date: newYearsEve + day, KnownOn: newYearsEve + knownOn}
}

func unsaid(id, kind string, day, knownOn event.Date) records.Outcome {
	o := said(id, kind, day, knownOn)
	o.Withdrawn = true
	return o
}

func renamed(id, to string, day event.Date) records.Outcome {
	o := said(id, records.OutcomeMerged, day, day)
	o.To = to
	return o
}

func joined(id, to string, day, liveFrom event.Date) records.Outcome {
	o := renamed(id, to, day)
	o.LiveFrom = newYearsEve + liveFrom
	return o
}

// rowsOf gives each row's fate over 100 days: D for a default, and otherwise the days for which it was followed.
func rowsOf(outcomes []records.Outcome, start event.Date, ids string) string {
	var fates []string
	for id := range strings.FieldsSeq(ids) {
		var own Outcomes
		for _, o := range outcomes {
			if o.FirmID == id {
				own.Add(OutcomeOf(o))
			}
		}
		fate := own.Fate(newYearsEve+start, newYearsEve+start+100)
		if fate.Defaulted {
			fates = append(fates, "D")
		} else {
			fates = append(fates, fmt.Sprintf("%.0f", 100*fate.Observed))
		}
	}
	return strings.Join(fates, " ")
}

func TestWhatStands(t *testing.T) {
	type told = []records.Outcome
	const def, exit = event.OutcomeDefault, event.OutcomeExit
	mistake := told{said("A", def, 10, 10), unsaid("A", def, 10, 150), said("A", def, 10, 200)}
	lateRow := told{joined("A", "B", 50, 20), said("B", def, 60, 60)}
	for name, c := range map[string]struct {
		reports     told
		start, asOf event.Date
		ids, want   string
	}{
		"a withdrawal isn't known before its day": {mistake, 0, 149, "A", "D"},
		"it counts from its day":                  {mistake, 0, 150, "A", "100"},
		"until it is reinstated":                  {mistake, 0, 200, "A", "D"},
		"a withdrawn cure leaves the firm in default": {
			told{said("A", def, -20, -20), said("A", "cure", -5, -5), unsaid("A", "cure", -5, 30)}, 0, 999, "A", "0",
		},
		"a new id's default is the old one's": {told{renamed("A", "B", 20), said("B", def, 60, 60)}, 0, 999, "A", "D"},
		"and so is its survival":              {told{renamed("A", "B", 20)}, 0, 999, "A", "100"},
		"though the old id was closed": {
			told{said("A", exit, 15, 15), renamed("A", "B", 20), said("B", def, 60, 60)}, 0, 999, "A", "D",
		},
		"of two firms, one is followed on": {
			told{joined("A", "B", 20, -300), said("A", def, 60, 60), said("B", def, 60, 60)}, 0, 999, "A B", "20 D",
		},
		"a merge isn't known before its day": {told{joined("A", "B", 20, -300)}, 0, 19, "A B", "100 100"},
		"before the new id had a row":        {lateRow, 0, 999, "A", "D"},
		"and once it had":                    {lateRow, 30, 999, "A B", "20 D"},
		"an earlier default stays the old id's": {
			told{joined("A", "B", 20, -300), said("A", def, 5, 40), said("B", def, 5, 40)}, 0, 999, "A B", "D 100",
		},
		"the new id can withdraw it": {
			told{said("A", def, 5, 5), joined("A", "B", 20, -300), said("B", def, 5, 20), unsaid("B", def, 5, 70)},
			0, 999, "A B", "20 100",
		},
		"two ids become a third": {
			told{renamed("A", "C", 20), joined("B", "C", 20, -300), said("C", def, 60, 60)}, 0, 999, "A B", "D 20",
		},
		"a chain of new ids": {
			told{renamed("A", "B", 20), renamed("B", "C", 40), said("C", def, 60, 60)}, 0, 999, "A", "D",
		},
		"a chain that ends in another firm": {
			told{renamed("A", "B", 20), joined("B", "C", 40, -300), said("C", def, 60, 60)}, 0, 999, "A C", "40 D",
		},
	} {
		asOf := newYearsEve + c.asOf
		if got := rowsOf(Standing(c.reports, asOf), c.start, c.ids); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
		for day := newYearsEve; day < asOf; day += 7 {
			inSteps := slices.Concat(Changes(c.reports, 0, day), Changes(c.reports, day, asOf))
			if got := rowsOf(inSteps, c.start, c.ids); got != c.want {
				t.Errorf("%s, read first on %s: got %s, want %s", name, day, got, c.want)
			}
		}
	}
}
