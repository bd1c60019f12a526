package review

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Impact is what a challenger would do to the ratings of a cohort.
type Impact struct {
	Cohort       event.Date `json:"cohort"`
	Firms        int        `json:"firms"`
	MeanPDBefore float64    `json:"mean_pd_before"`
	MeanPDAfter  float64    `json:"mean_pd_after"`
	// PDFactors are the 5th, 50th and 95th percentiles of a firm's new PD over its old.
	PDFactors  [3]float64 `json:"pd_factors"`
	Upgraded   int        `json:"upgraded"`
	Downgraded int        `json:"downgraded"`
	// Migration counts firms by the champion's grade, and then by the challenger's.
	Migration [][]int `json:"migration"`
	// GradesBefore and GradesAfter name those grades, unless both scales are the monitor's own numbered ones.
	GradesBefore []string `json:"grades_before,omitempty"`
	GradesAfter  []string `json:"grades_after,omitempty"`
}

// impact is nil when there is no champion or no firm to compare on.
func (r *round) impact(challenger *model.Model) *Impact {
	r = r.amongRated(challenger, r.champion)
	if r.champion == nil || r.book.Features.Rows == 0 || len(r.bookLacks(r.champion, challenger)) > 0 {
		return nil
	}
	var before, after []float64
	var gradesBefore, gradesAfter []int
	r.book.each(func(firms model.Table) {
		pdsBefore, pdsAfter := pdsOf(r.champion, firms), pdsOf(challenger, firms)
		before, after = append(before, pdsBefore...), append(after, pdsAfter...)
		gradesBefore = append(gradesBefore, must(r.champion.Grades(firms, pdsBefore))...)
		gradesAfter = append(gradesAfter, must(challenger.Grades(firms, pdsAfter))...)
	})
	impact := &Impact{
		Cohort: r.book.Date, Firms: len(before), MeanPDBefore: r.book.mean(before), MeanPDAfter: r.book.mean(after),
	}
	for range r.champion.Scale {
		impact.Migration = append(impact.Migration, make([]int, len(challenger.Scale)))
	}
	factors := make([]float64, len(before))
	onNewScale := gradesBefore
	if r.champion.FixedScale || challenger.FixedScale {
		name := func(grade rating.Grade) string { return grade.Name }
		impact.GradesBefore, impact.GradesAfter = pick.Each(r.champion.Scale, name), pick.Each(challenger.Scale, name)
		// A place on another scale says nothing, so a firm moves only if its PD does, on the new bands.
		if challenger.Criteria == nil && !sameBands(r.champion.Scale, challenger.Scale) {
			onNewScale = challenger.Scale.Indexes(before)
		}
	}
	for i := range before {
		from, to := onNewScale[i], gradesAfter[i]
		impact.Migration[gradesBefore[i]][to]++
		factors[i] = after[i] / before[i]
		if to < from {
			impact.Upgraded++
		} else if to > from {
			impact.Downgraded++
		}
	}
	slices.Sort(factors)
	for i, share := range []float64{0.05, 0.5, 0.95} {
		impact.PDFactors[i] = stat.Quantile(share, stat.Empirical, factors, nil)
	}
	return impact
}

// shadow runs a waiting challenger beside the champion on the periods since it was fielded.
func (r *round) shadow(c Challenger) *Challenger {
	r = r.amongRated(c.Model).holding(r.inputsOf(c.Model, r.champion))
	c.Impact = r.impact(c.Model)
	if since := r.periods.since(c.Date); r.champion != nil && len(since) > 0 {
		c.Shadow = r.hold(c.Model, r.champion, c.Change, since)
	}
	return &c
}

const probationMonths = 12

// overwhelming is a likelihood ratio of 100 to 1. However often it is looked
// for, it turns up against the better of two models at most once in a hundred.
var overwhelming = math.Log(100)

// probation proposes a rollback if a new version has proved worse than its parent since it went live.
func (r *round) probation() []Challenger {
	over := r.today > r.champion.Date.AddMonths(probationMonths)
	if over || r.champion.Parent == 0 || r.champion.Change == model.Rollback || !r.mayUndo() {
		return nil
	}
	refused := slices.ContainsFunc(r.standing.Challengers, func(c Challenger) bool {
		return c.Change == model.Rollback && c.Fate == Declined && c.Date >= r.champion.Date
	})
	parent := r.standing.Models[r.champion.Parent-1]
	since := r.holding(r.inputsOf(parent, r.champion)).periods.since(r.champion.Date)
	if refused || since.defaults() < leastDefaults {
		return nil
	}
	trial := r.hold(parent, r.champion, r.champion.Change, since)
	if trial.objection(overwhelming) != "" {
		return nil
	}
	restored := r.standing.Restored(parent.Version, r.settings.Scale)
	reason := fmt.Sprintf("version %d did better than version %d %s", parent.Version, r.champion.Version, trial)
	return []Challenger{{Change: model.Rollback, Trial: trial, Model: restored, Reason: reason}}
}

// mayUndo reports whether the bank lets the monitor make the kind of change that going back would be.
func (r *round) mayUndo() bool {
	if r.standing.Models[r.champion.Parent-1].Source() != r.champion.Source() {
		return false // whose ratings count is for the bank to say
	}
	if r.champion.Change != model.Import {
		return r.may(r.champion.Change)
	}
	parent := r.standing.Models[r.champion.Parent-1]
	keepsItsScale := len(r.settings.Scale.Fixed) > 0 || sameBands(parent.Scale, r.champion.Scale)
	return r.may(model.Refit) && (keepsItsScale || r.may(model.Rescale))
}

// Names returns the names of the migration's rows and columns.
func (i *Impact) Names() (before, after []string) {
	if i.GradesBefore != nil {
		return i.GradesBefore, i.GradesAfter
	}
	numbered := func(grades int) (names []string) {
		for grade := range grades {
			names = append(names, strconv.Itoa(grade+1))
		}
		return names
	}
	return numbered(len(i.Migration)), numbered(len(i.Migration[0]))
}
