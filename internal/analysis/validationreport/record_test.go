package validationreport

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// followed has a survivor, a firm that left, one that was already gone, and one with no PD.
func followed(date event.Date, versions ...int) cohort.Followed {
	return cohort.Followed{
		Cohort: &cohort.Cohort{
			Date: date, FirmIDs: []string{"a", "b", "c", "d"}, Versions: versions,
			PDs: []float64{0.1, 0.2, 0.3, math.NaN()}, Grades: []string{"1", "2", "3", ""},
		},
		Through: date.AddMonths(12), Defaulted: make([]bool, 4), Observed: []float64{1, 0.5, 0, 1},
	}
}

func TestOnlyScoredYearEndsAreValidated(t *testing.T) {
	models := []*model.Model{{Version: 1}}
	if unscored := yearOf(followed(event.NewDate(2019, 12, 31), 0, 0, 0, 0), models); unscored.rows != nil {
		t.Errorf("a cohort with no model has the rows %v", unscored.rows)
	}
	latest := yearOf(followed(event.NewDate(2021, 12, 31), 1, 1, 1, 0), models)
	years := []Year{{Sample: Sample{Year: 2021}}, {Sample: latest.describe(nil)}}
	chosen, err := choose(years, 0)
	if err != nil || chosen.Year != 2022 || !slices.Equal(latest.sample().PDs, []float64{0.1, 0.2}) {
		t.Fatalf("the latest year is %+v, %v", chosen, err)
	}
	later := &cohort.Cohort{FirmIDs: []string{"0", "a", "b"}, Grades: []string{"1", "4", "2"}}
	if got := latest.gradesIn(later, nil); !slices.Equal(got, []string{"4", ""}) {
		t.Errorf("later grades are %q; the firm that left should have none", got)
	}
	if _, err := choose(years, 2020); err == nil || !strings.Contains(err.Error(), "2021, 2022") {
		t.Errorf("a year with no model gives %v", err)
	}
	if _, err := choose(nil, 0); err == nil || !strings.Contains(err.Error(), "no year can be validated yet") {
		t.Errorf("no matured cohort gives %v", err)
	}
}

func TestYearsBeyondTheHistoryAreReadOnlyIfAskedFor(t *testing.T) {
	h := history{settings: review.Settings{HistoryYears: 2}}
	for date := event.NewDate(2015, 12, 31); date <= event.NewDate(2021, 12, 31); date = date.AddMonths(3) {
		h.matured = append(h.matured, date)
	}
	for wanted, want := range map[int]string{0: "[2020-12-31 2021-12-31]", 2017: "[2016-12-31 2020-12-31 2021-12-31]"} {
		if got := fmt.Sprint(h.yearEnds(wanted)); got != want {
			t.Errorf("a report on %d reads %s", wanted, got)
		}
	}
}
