package review

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// fineScale has 22 grades, and a book of 2,000 firms that fills the middle ones.
func fineScale() (*model.Model, drift.Period) {
	m := &model.Model{
		Calibration: model.Line{Slope: 1}, Horizon: model.Line{Intercept: math.Log(4), Slope: 1},
		PeriodMonths: 3, Cutoff: 0.05,
	}
	for i := range 22 {
		m.Scale = append(m.Scale, rating.Grade{Name: strconv.Itoa(i + 1), PD: 0.0002 * math.Pow(1.42, float64(i))})
	}
	var period drift.Period
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		grade := min(21, max(0, int(12+3*random.NormFloat64())))
		period.Grades = append(period.Grades, grade)
		period.PDs = append(period.PDs, m.Scale[grade].PD)
		period.AtRisk = append(period.AtRisk, 1)
	}
	return m, period
}

// alarms counts the runs in which the pooled test sounds within some years, when grades default as others should.
func alarms(runs, years int, defaultsAs func(grade int) int) (count int) {
	m, book := fineScale()
	pooled := poolGrades(m.Scale, []gradedPeriod{{Period: book}})
	hazards := pick.Each(book.Grades, func(grade int) float64 {
		return m.PeriodPD(m.ScoreAt(m.Scale[defaultsAs(grade)].PD))
	})
	random := rand.New(rand.NewPCG(3, 4))
	for range runs {
		var evidence []drift.Evidence
		period := book
		period.End = event.NewDate(2010, 12, 31)
		for range 4 * years {
			period.Start, period.End = period.End, period.End.AddMonths(3)
			period.Defaulted = pick.Each(hazards, func(hazard float64) bool { return random.Float64() < hazard })
			evidence = append(evidence, pooled.observe(m, period, drift.Settings{LevelRatio: 2}))
			if drift.Judge(drift.Monotonicity, evidence, drift.DefaultSettings()).Status == drift.Alarm {
				count++
				break
			}
		}
	}
	return count
}

func TestPooledGradesKeepTheBudgetAndFindWhatThinOnesHide(t *testing.T) {
	t.Parallel()
	if falseAlarms := alarms(100, 10, func(grade int) int { return grade }); falseAlarms > 5 {
		t.Errorf("a sound scale had a finding in %d runs of 100", falseAlarms)
	}
	// Between them, the nine best grades expect less than one default a year.
	bestGoBad := func(grade int) int {
		if grade < 9 {
			return 18
		}
		return grade
	}
	if found := alarms(20, 3, bestGoBad); found < 18 {
		t.Errorf("the best grades' defaults were found in %d runs of 20", found)
	}
}

func TestEveryGradeIsInOnePool(t *testing.T) {
	m, book := fineScale()
	pooled := poolGrades(m.Scale, []gradedPeriod{{Period: book}})
	last := pooled.pools[len(pooled.pools)-1]
	if len(pooled.place) != 22 || !slices.IsSorted(pooled.place) || pooled.pools[0].last < 8 || last.last != 21 {
		t.Errorf("the pools are %v", pooled.pools)
	}
}
