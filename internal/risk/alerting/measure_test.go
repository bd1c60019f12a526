package alerting

import (
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

func TestMeasuresAWorkedExample(t *testing.T) {
	alert := func(firm string, day event.Date, severity records.Severity) Raised {
		return Raised{FirmID: firm, Date: start + day, Severity: severity, Rules: "remark,downgrade"}
	}
	outcome := func(firm string, day event.Date, kind string) records.Outcome {
		return records.Outcome{FirmID: firm, Date: start + day, Outcome: kind}
	}
	q := Measure(slices.Values([]Raised{
		alert("early", 50, "info"),
		alert("twice", 400, "info"), alert("twice", 480, "critical"),
		alert("stale", 100, "info"),
		alert("same day", 700, "info"),
		alert("survivor", 300, "info"),
		alert("recent", 900, "info"),
	}), []records.Outcome{
		outcome("early", 100, "default"), // too early to be judged, though it was foretold
		outcome("twice", 500, "default"), outcome("twice", 520, "default"),
		outcome("stale", 600, "default"), outcome("stale", 650, "cure"), outcome("stale", 800, "default"),
		outcome("same day", 700, "default"),
		outcome("recent", 950, "default"), // its alert is too recent to be counted
		outcome("survivor", 310, "exit"),
	}, start, start+1100)

	streamtest.Equal(t, q.Defaults, 5)
	streamtest.Equal(t, q.Overall, Figures{
		Name:             "all",
		Warned:           2,
		ShareWarned:      new(0.4),
		MedianLeadDays:   new(75.0),
		Alerts:           6,
		Foretold:         2,
		AlertsPerDefault: new(3.0),
	})
	streamtest.Equal(t, q.BySeverity[2], Figures{
		Name:             "critical",
		Warned:           1,
		ShareWarned:      new(0.2),
		MedianLeadDays:   new(20.0),
		Alerts:           1,
		Foretold:         1,
		AlertsPerDefault: new(1.0),
	})
	streamtest.Equal(t, []int{q.ByRule[0].Warned, q.ByRule[1].Warned, q.ByRule[2].Warned}, []int{2, 2, 0})
}

func TestTooShortARecordHasNoFiguresAndSaysWhy(t *testing.T) {
	outcomes := []records.Outcome{{FirmID: "A", Date: start + 10, Outcome: "default"}}
	q := Measure(slices.Values([]Raised{}), outcomes, start, start+200)
	streamtest.Equal(t, []any{q.Overall.ShareWarned == nil, q.Undefined},
		[]any{true, "it takes 12 months of scores and outcomes to judge the alerts"})
}

func TestAnOldIDsAlertWarnsOfTheNewOnesDefault(t *testing.T) {
	start := event.NewDate(2020, 1, 1)
	alerts := []Raised{{FirmID: "old", Date: start + 300}, {FirmID: "new", Date: start + 350}}
	q := Measure(slices.Values(alerts), []records.Outcome{
		{FirmID: "old", Of: "new", Date: start + 400, Outcome: "default"},
		{FirmID: "new", Date: start + 400, Outcome: "default"},
	}, start, start+800)
	if q.Defaults != 1 || q.Overall.Warned != 1 || *q.Overall.MedianLeadDays != 100 {
		t.Errorf("got %d defaults and %+v", q.Defaults, q.Overall)
	}
}
