package review

import (
	"fmt"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/pkg/event"
)

var yearStart = event.NewDate(2020, 12, 31)

func panelOf(quarters int, ids ...string) *Panel {
	shelf := cohorttest.Shelf{}
	p := NewPanel(3, shelf)
	for quarter := range quarters + 1 {
		p.AddCohort(shelf.Put(&cohort.Cohort{Date: yearStart.AddMonths(3 * quarter), FirmIDs: ids}))
	}
	return p
}

func TestFates(t *testing.T) {
	type told struct {
		kind         string
		day, knownOn event.Date
	}
	for name, c := range map[string]struct {
		outcomes []told
		want     string
	}{
		"no news is survival":              {nil, "false 1.00"},
		"a default on the last day counts": {[]told{{"default", 365, 365}}, "true 1.00"},
		"one a day later doesn't":          {[]told{{"default", 366, 366}}, "false 1.00"},
		"a cure doesn't undo it":           {[]told{{"default", 10, 10}, {"cure", 20, 20}}, "true 1.00"},
		"leaving early censors":            {[]told{{"exit", 73, 73}}, "false 0.20"},
		"leaving at the end doesn't":       {[]told{{"exit", 365, 365}}, "false 1.00"},
		"failing after leaving is unseen":  {[]told{{"exit", 73, 73}, {"default", 100, 100}}, "false 0.20"},
		"failing and leaving at once":      {[]told{{"exit", 73, 73}, {"default", 73, 73}}, "true 1.00"},
		"it had failed before, we learn":   {[]told{{"default", -5, 30}}, "false 0.00"},
		"an old default that was cured":    {[]told{{"default", -90, -90}, {"cure", -5, -5}}, "false 1.00"},
	} {
		p := panelOf(4, "A")
		for _, o := range c.outcomes {
			p.AddOutcome(
				records.Outcome{FirmID: "A", Outcome: o.kind, Date: yearStart + o.day, KnownOn: yearStart + o.knownOn},
			)
		}
		year := (&reader{Panel: p, limit: 1}).follow(4, yearStart+400)[0].ratings(false)
		if got := fmt.Sprintf("%v %.2f", year.defaulted[0], year.observed[0]); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestOnlyWhollyWatchedTimeIsFollowed(t *testing.T) {
	p := panelOf(8, "A")
	today := yearStart.AddMonths(24)
	streamtest.Equal(t, []int{len(p.follow(1, today)), len(p.follow(4, today))}, []int{8, 5})
	p.AddGap(event.NewDate(2021, 5, 1))
	streamtest.Equal(t, []int{len(p.follow(1, today)), len(p.follow(4, today))}, []int{7, 3})
}

func TestReportsStillDueAreAllowedFor(t *testing.T) {
	p := panelOf(8, "A")
	for i := range 999 {
		// Three in ten are reported a month after their quarter has closed.
		day := yearStart.AddMonths(3)
		p.AddOutcome(
			records.Outcome{
				FirmID:  fmt.Sprint(i),
				Outcome: "default",
				Date:    day,
				KnownOn: day + event.Date(30*(i/699)),
			},
		)
	}
	periods := p.follow(1, yearStart.AddMonths(24))
	streamtest.Equal(t, []float64{periods[6].reported, periods[7].reported}, []float64{1, 0.7})
}
