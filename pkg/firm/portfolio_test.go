package firm_test

import (
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func TestThePortfolioIsDatedAndSurvivesStorage(t *testing.T) {
	long := strings.Repeat("p", 100)
	var state, stored firm.State
	for _, record := range []string{
		`{"type":"firm","firm_id":"1","known_on":"2021-01-01","portfolio":"` + long + `"}`,
		`{"type":"firm","firm_id":"1","known_on":"2020-01-01","name":"Ek","portfolio":"sme"}`,
		`{"type":"firm","firm_id":"1","known_on":"2020-06-01","sector":"retail"}`,
	} {
		e, err := event.Parse([]byte(record))
		if err != nil {
			t.Fatal(err)
		}
		state.Add(e, event.NewDate(2019, 1, 1))
	}
	data, _ := state.MarshalBinary()
	if err := stored.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	for year, want := range map[int]string{2019: "", 2020: "sme", 2021: long} {
		if got := stored.Details(event.NewDate(year, 12, 31)).Portfolio; got != want {
			t.Errorf("at the end of %d the portfolio is %q, want %q", year, got, want)
		}
	}
}

func TestOfOneDaysPortfoliosTheLaterToArriveCounts(t *testing.T) {
	var state firm.State
	day := event.NewDate(2020, 1, 1)
	for i, portfolio := range []string{"smee", "sme", "property", "retail", "farms"} {
		details := &event.Firm{Name: "Ek " + portfolio, Portfolio: portfolio}
		e := event.Event{Kind: event.KindFirm, FirmID: "1", KnownOn: day, Firm: details}
		first, again := state.Add(e, day+9), state.Add(e, day+9)
		if got := state.Details(day + 9).Portfolio; got != portfolio || first != firm.News || again != firm.Unchanged {
			t.Errorf("record %d leaves %q, want %q; its changes are %d and %d", i, got, portfolio, first, again)
		}
	}
}
