package firm_test

import (
	"fmt"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func rated(source, date, more string) event.Event {
	return fact(event.KindRating, `,"source":%q,"date":%q,%s`, source, date, more)
}

func TestTheLatestRatingCountsAsLastCorrected(t *testing.T) {
	w, today := &world{}, day("2024-03-01")
	first := rated("Vendor", "2024-01-31", `"pd":0.01,"known_on":"2024-02-10"`)
	for i, step := range []struct {
		arrives event.Event
		want    any
	}{
		{rated("other", "2024-02-29", `"pd":0.5`), "vendor has not rated the firm"},
		{first, 0.01},
		{rated("vendor", "2023-12-31", `"pd":0.2`), 0.01},
		{rated("vendor", "2024-01-31", `"pd":0.02`), 0.02},
		{rated("vendor", "2024-01-31", `"pd":0.03`), 0.03},
		{rated("vendor", "2024-01-31", `"pd":0.02`), 0.03},
		{first, 0.03},
		{rated("vendor", "2024-02-29", `"pd":0.04,"known_on":"2024-03-02"`), 0.03},
		{rated("vendor", "2024-02-15", `"grade":"B"`),
			`vendor gave no PD, and its grade "B" is not on the master scale`},
	} {
		w.add(step.arrives, today)
		t.Run(fmt.Sprint(i), func(t *testing.T) { w.expect(t, "2024-03-01", values{"rating(vendor)": step.want}) })
	}
	w.expect(t, "2024-03-02", values{"rating(Vendor)": 0.04})
}

func TestAReusedStateKeepsNoRatings(t *testing.T) {
	accounts := statement("2023-12-31", "2024-01-31", 1, "")
	without := must(knowing(accounts).state.MarshalBinary())
	w := knowing(accounts, rated("vendor", "2024-01-31", `"grade":"B"`))
	if err := w.state.UnmarshalBinary(without); err != nil || w.state.Ratings(day("2024-12-31")) != nil {
		t.Errorf("a reused state keeps its ratings, or %v", err)
	}
}

func TestARatingMakesAFirmLiveOnlyAsRated(t *testing.T) {
	w := knowing(rated("vendor", "2020-01-31", `"pd":0.01`), outcome("2021-01-31", "exit"),
		rated("other", "2021-06-30", `"pd":0.01`), rated("vendor", "2022-01-31", `"pd":0.01`))
	for on, want := range map[string][2]firm.Status{
		"2020-01-30": {firm.Unrated, firm.NoStatement}, "2020-01-31": {firm.Live, firm.NoStatement},
		"2021-12-31": {firm.Exited, firm.Exited}, "2022-01-31": {firm.Live, firm.Exited},
	} {
		if got := [2]firm.Status{w.state.StatusAsRated("vendor", day(on)), w.state.Status(day(on))}; got != want {
			t.Errorf("on %s it is %v, want %v", on, got, want)
		}
	}
}
