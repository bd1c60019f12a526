package review

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// A master scale has many grades, and a book seldom fills them all. Its tests therefore pool thin neighbours.

// pool is a run of neighbouring grades, by their positions.
type pool struct{ first, last int }

func (p pool) name(scale rating.Scale) string {
	if p.first == p.last {
		return scale[p.first].Name
	}
	return scale[p.first].Name + "–" + scale[p.last].Name
}

// pooling is a scale with its thin grades joined.
type pooling struct {
	pools []pool
	// scale has a grade for each pool, and place the pool of each of the real grades.
	scale rating.Scale
	place []int
}

// gradedPeriod is a period for the test of the grades' order, which takes rows that stand for many firms.
type gradedPeriod struct {
	drift.Period
	// weights is nil if each row is one firm.
	weights []float64
}

func (p gradedPeriod) weight(row int) float64 {
	if p.weights == nil {
		return 1
	}
	return p.weights[row]
}

// graded returns a period that has been weighed. A large one isn't read: its tally gives a row for each grade, which
// has all the time at risk, and a row for each default.
func (f *followed) graded(issuer *model.Model) gradedPeriod {
	if f.rate == 1 {
		return gradedPeriod{Period: f.ratings(false).period(issuer)}
	}
	p := gradedPeriod{Period: drift.Period{Start: f.Date, End: f.end}}
	add := func(grade int, defaulted bool, firms, atRisk float64) {
		p.PDs, p.Grades = append(p.PDs, issuer.Scale[grade].PD), append(p.Grades, grade)
		p.Defaulted, p.AtRisk = append(p.Defaulted, defaulted), append(p.AtRisk, atRisk)
		p.weights = append(p.weights, firms)
	}
	for grade, tally := range f.reader.tally(f.key(nil)).Grades {
		add(grade, false, float64(tally.Firms), tally.AtRisk)
		for range tally.Defaults {
			add(grade, true, 0, 0)
		}
	}
	return p
}

// poolGrades joins neighbours until each pool expects a few defaults a year. It looks at PDs and never at defaults,
// so the test that follows keeps its rate of false alarms.
func poolGrades(scale rating.Scale, periods []gradedPeriod) pooling {
	const defaultsPerYear, leastPools = 5, 4
	firms := make([]float64, len(scale))
	expected := make([]float64, len(scale))
	for _, period := range periods {
		for row, grade := range period.Grades {
			firms[grade] += period.weight(row)
			expected[grade] += period.weight(row) * scale[grade].PD
		}
	}
	enough := min(defaultsPerYear*float64(len(periods)), floats.Sum(expected)/leastPools)
	var p pooling
	first := 0
	for last := range scale {
		rest := floats.Sum(expected[last+1:])
		if last == len(scale)-1 || floats.Sum(expected[first:last+1]) >= enough && rest >= enough {
			p.add(scale, pool{first, last}, floats.Sum(expected[first:last+1])/floats.Sum(firms[first:last+1]))
			first = last + 1
		}
	}
	return p
}

func (p *pooling) add(scale rating.Scale, grades pool, pd float64) {
	p.place = append(p.place, slices.Repeat([]int{len(p.pools)}, grades.last-grades.first+1)...)
	p.pools = append(p.pools, grades)
	p.scale = append(p.scale, rating.Grade{Name: grades.name(scale), PD: pd})
}

// observe weighs a period as if its issuer had graded on the pools.
func (p pooling) observe(issuer *model.Model, period drift.Period, settings drift.Settings) drift.Evidence {
	pooled := *issuer
	pooled.Scale, pooled.Quality = p.scale, nil
	period.Grades = pick.Rows(p.place, period.Grades)
	return drift.Observe(&pooled, period, settings)
}

// inGrades turns the pools' positions in a verdict's figures into those of the outermost grades.
func (p pooling) inGrades(figures map[string]float64) map[string]float64 {
	if better, stated := figures["better_grade"]; stated {
		figures["better_grade"] = float64(p.pools[int(better)-1].first + 1)
		figures["worse_grade"] = float64(p.pools[int(better)].last + 1)
	}
	return figures
}

// onFixedScale lists the periods that were graded on the champion's own bands.
func (r *round) onFixedScale(periods window) window {
	return slices.DeleteFunc(slices.Clone(periods), func(f *followed) bool {
		return f.Version == 0 || !sameBands(r.standing.Models[f.Version-1].Scale, r.champion.Scale)
	})
}

func sameBands(a, b rating.Scale) bool {
	return slices.EqualFunc(a, b, func(a, b rating.Grade) bool { return a.Name == b.Name && a.MaxPD == b.MaxPD })
}

// judgePooledOrder is the monotonicity test of a fixed scale.
func (r *round) judgePooledOrder() drift.Verdict {
	cohorts := r.onFixedScale(r.sinceRemedy(drift.Monotonicity))
	if len(cohorts) == 0 {
		return drift.Judge(drift.Monotonicity, nil, r.settings.Drift)
	}
	issuers := pick.Each(cohorts, func(f *followed) *model.Model { return r.standing.Models[f.Version-1] })
	periods := make([]gradedPeriod, len(cohorts))
	for i, f := range cohorts {
		periods[i] = f.graded(issuers[i])
	}
	r.pooling = poolGrades(r.champion.Scale, periods)
	if len(r.pooling.pools) < 2 {
		return drift.Verdict{
			Kind: drift.Monotonicity, Status: drift.NotEnoughEvidence,
			Summary: "nearly all defaults are expected in one grade, so there are no two to compare",
		}
	}
	evidence := make([]drift.Evidence, len(periods))
	for i, period := range periods {
		evidence[i] = r.pooling.observe(issuers[i], period.Period, r.settings.Drift)
	}
	verdict := drift.Judge(drift.Monotonicity, evidence, r.settings.Drift)
	verdict.Figures = r.pooling.inGrades(verdict.Figures)
	if verdict.Status == drift.Alarm {
		first, last := int(verdict.Figures["better_grade"])-1, int(verdict.Figures["worse_grade"])-1
		verdict.Summary += fmt.Sprintf("; on this fixed scale, grades %s to %s could be merged",
			r.champion.Scale[first].Name, r.champion.Scale[last].Name)
	}
	return verdict
}

// judgePooledSpread is the concentration test of a fixed scale. An empty grade counts only as a hole in the book,
// between two grades that are well filled.
func (r *round) judgePooledSpread(grades []int) drift.Verdict {
	const wellFilled = 25
	scale := r.champion.Scale
	firms := make([]int, len(scale))
	for _, grade := range grades {
		firms[grade]++
	}
	var tested rating.Scale
	place := make([]int, len(scale))
	for i, grade := range scale {
		inner := i > 0 && i < len(scale)-1
		if firms[i] > 0 || inner && min(firms[i-1], firms[i+1]) >= wellFilled {
			place[i] = len(tested)
			tested = append(tested, grade)
		}
	}
	// On a short scale, some grade must hold more than the usual limit.
	limit := max(r.settings.Scale.MaxShare, 1.5/float64(len(scale)))
	if len(grades) < wellFilled*min(len(scale), rating.MinGrades) {
		return drift.JudgeConcentration(scale[:min(len(scale), rating.MinGrades)], grades, limit)
	}
	return drift.JudgeConcentration(tested, pick.Rows(place, grades), limit)
}

// poolsStillInverted objects to a refit under which the grades of a fixed scale would have been out of order too,
// there or further along. It would restart the test, and so close the finding, and mend nothing.
func (r *round) poolsStillInverted(m *model.Model) error {
	periods := pick.Each(r.periods.since(r.alarms[drift.Monotonicity].Since), func(f *followed) gradedPeriod {
		rows := f.sample()
		return gradedPeriod{weights: rows.weights(), Period: drift.Period{
			Start: f.Date, End: f.end, PDs: pdsOf(m, rows.Features), Grades: gradesOf(m, rows.Features),
			Defaulted: rows.defaulted, AtRisk: rows.each(rows.atRisk),
		}}
	})
	pooled := poolGrades(m.Scale, periods)
	evidence := pick.Each(periods, func(p gradedPeriod) drift.Evidence {
		return pooled.observe(m, p.Period, r.settings.Drift)
	})
	if verdict := drift.Judge(drift.Monotonicity, evidence, r.settings.Drift); verdict.Status == drift.Alarm {
		return errors.New("its grades would have been out of order too: " + verdict.Summary)
	}
	return nil
}
