package web

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/chart"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/pkg/event"
)

// The customary limits on the population stability index, which package drift also goes by.
var shiftLimits = []chart.Mark{{At: 0.1, Label: "Watch"}, {At: 0.25, Label: "Alarm"}}

type healthPage struct {
	operations.Status
	operations.Health
	Cohorts   []cohortdb.Listed
	Migration operations.Computed[operations.Migration]
	Ratings   operations.Computed[operations.Ratings]
}

func (s *Server) health(ctx context.Context, none operations.None) (healthPage, error) {
	status, statusErr := s.ops.Status(ctx, none)
	health, healthErr := s.ops.Health(ctx, none)
	migration, ratings := aside(s.ops.Migration(ctx, none)), aside(s.ops.Ratings(ctx, none))
	cohorts, cohortsErr := s.ops.Cohorts(ctx, operations.Whole())
	return healthPage{status, health, cohorts.Items, migration, ratings}, errors.Join(statusErr, healthErr, cohortsErr)
}

// Rebuilt counts the cohorts that a backfill made.
func (p healthPage) Rebuilt() int {
	return len(pick.Where(p.Cohorts, func(c cohortdb.Listed) bool { return c.Rebuilt }))
}

// Outdated means that a period has passed without a review.
func (p healthPage) Outdated() bool {
	const longestPeriodMonths = 3
	return p.BusinessDate > (p.VerdictsOn + 1).AddMonths(longestPeriodMonths)
}

// aside keeps one heavy part's failure from taking its page with it.
func aside[T any](c operations.Computed[T], err error) operations.Computed[T] {
	if err == nil {
		return c
	}
	if known := operations.ProblemOf(err); known != nil {
		return operations.Computed[T]{State: operations.Failed, Reason: known.Detail}
	}
	return operations.Computed[T]{State: operations.Failed, Reason: "it could not be computed; try again"}
}

// line has a point at each period's end, and breaks where periods weren't watched.
func (p healthPage) line(name string, style chart.Style, value func(operations.Period) any) chart.Series {
	line := chart.Series{Name: name, Style: style}
	for i, period := range p.Periods {
		if i > 0 && p.Periods[i-1].Through != period.Cohort {
			line.Xs, line.Ys = append(line.Xs, float64(period.Cohort)), append(line.Ys, math.NaN())
		}
		line.Xs, line.Ys = append(line.Xs, float64(period.Through)), append(line.Ys, number(value(period)))
	}
	return line
}

func (p healthPage) overTime(title, text string, y chart.Axis, series ...chart.Series) chart.Chart {
	c := chart.Chart{Title: title, Text: text, Y: y, Series: series, EventName: "New model version"}
	for _, change := range p.Changes {
		c.Events = append(c.Events, chart.Mark{At: float64(change.Date), Label: fmt.Sprint("v", change.Version)})
	}
	c.X = chart.Dates("End of period", p.Changes[0].Date, p.BusinessDate)
	return c
}

// Charts are the three measures that outcomes give, and the one that needs none.
func (p healthPage) Charts() []chart.Chart {
	correct := p.line("All firms", chart.Solid, func(p operations.Period) any { return p.AtCutoff.CCR })
	caught := p.line("Defaults alone", chart.Dashed, func(p operations.Period) any { return p.AtCutoff.Sensitivity })
	leastCorrect := p.line("Limit for all firms", chart.Dotted, func(p operations.Period) any { return p.Limits.CCR })
	accuracy := p.line("Accuracy ratio", chart.Solid, func(p operations.Period) any { return p.AccuracyRatio })
	leastAccuracy := p.line("Limit", chart.Dotted, func(p operations.Period) any { return p.Limits.AccuracyRatio })
	observed := p.line("Observed", chart.Solid, func(p operations.Period) any { return p.Defaults })
	expected := p.line("Expected", chart.Dashed, func(p operations.Period) any { return p.Expected })
	band := p.line("Within the limits", chart.Band, func(p operations.Period) any {
		return p.Expected * p.Limits.ObservedToExpectedHigh
	})
	band.Bases = p.line("", chart.Band, func(p operations.Period) any {
		return p.Expected * p.Limits.ObservedToExpectedLow
	}).Ys
	return []chart.Chart{
		p.overTime("Correct-classification rate",
			"At each version's own cut-off. "+
				"The rate is nearly all survivors, so the share of defaults caught is beside it.",
			chart.Span("Classified correctly", format.PlainPercent,
				slices.Concat(correct.Ys, caught.Ys, leastCorrect.Ys, []float64{1})...),
			correct, caught, leastCorrect),
		p.overTime("Accuracy ratio", "How well the model ranks firms: 0 is guessing and 1 is perfect.",
			chart.Span("Accuracy ratio", format.Plain, slices.Concat(accuracy.Ys, leastAccuracy.Ys, []float64{1})...),
			accuracy, leastAccuracy),
		p.overTime("Observed against expected defaults",
			"Expected defaults allow for firms that left, and for reports that are still due.",
			chart.Linear("Defaults in the period", format.Compact, slices.Concat(observed.Ys, band.Ys)...),
			band, observed, expected),
		p.scoreShiftChart(),
	}
}

func (p healthPage) scoreShiftChart() chart.Chart {
	line := chart.Series{
		Name: "Shift of the score", Style: chart.Solid,
		Xs: pick.Each(p.ScoreShifts, func(s operations.ScoreShift) float64 { return float64(s.Date) }),
		Ys: pick.Each(p.ScoreShifts, func(s operations.ScoreShift) float64 { return s.PSI }),
	}
	c := p.overTime("Population shift",
		"How far the scores are from those of the firms that the model was accepted on.", shiftAxis(line.Ys), line)
	c.Limits = shiftLimits
	return c
}

// ShiftOn is the score's shift at a day's review, or NaN.
func (p healthPage) ShiftOn(day event.Date) float64 {
	if i := slices.IndexFunc(p.ScoreShifts, func(s operations.ScoreShift) bool { return s.Date == day }); i >= 0 {
		return p.ScoreShifts[i].PSI
	}
	return math.NaN()
}

func shiftAxis(indexes []float64) chart.Axis {
	return chart.Linear("Stability index (PSI)", format.Plain, append([]float64{0.3}, indexes...)...)
}

func (p healthPage) GradeChart() chart.Chart {
	grades := p.Grades.Grades
	each := func(value func(operations.GradeRate) any) []float64 {
		return pick.Each(grades, func(g operations.GradeRate) float64 { return number(value(g)) })
	}
	xs := chart.Places(len(grades))
	rates := each(func(g operations.GradeRate) any { return g.DefaultRate })
	pds := each(func(g operations.GradeRate) any { return g.PD })
	lows := each(func(g operations.GradeRate) any { return g.Low })
	highs := each(func(g operations.GradeRate) any { return g.High })
	return chart.Chart{
		Title: "Default rate by grade",
		Text: fmt.Sprintf("The firms of %s over %s, as version %d graded them. "+
			"A rate of zero is drawn at the bottom edge.",
			p.Grades.Cohort, plural(p.Grades.HorizonMonths, "month"), p.Grades.ModelVersion),
		X: chart.Names("Grade, best first", pick.Each(grades, func(g operations.GradeRate) string { return g.Grade })),
		Y: chart.Rates("Default rate", slices.Concat(rates, pds, highs)...),
		Series: []chart.Series{
			{Name: "95% interval", Style: chart.Whiskers, Xs: xs, Ys: highs, Bases: lows},
			{Name: "Default rate", Style: chart.Dots, Xs: xs, Ys: rates},
			{Name: "Grade's PD", Style: chart.Diamonds, Xs: xs, Ys: pds},
		},
	}
}

func (p healthPage) MigrationMap() chart.HeatMap {
	m := p.Migration.Result
	heat := chart.HeatMap{
		Title: "Migration", RowLabel: "grade on " + m.From.String(), ColumnLabel: "grade on " + m.Through.String(),
		Columns: append(slices.Clone(m.ToGrades), "Default", "Left"), Format: format.Share,
		Text: "Shares of each row's firms.", Wide: true,
	}
	if m.FromVersion != m.ToVersion {
		heat.Text += fmt.Sprintf(" Version %d gave the first grades and version %d the later ones, "+
			"so some moves are the model's.", m.FromVersion, m.ToVersion)
	}
	for _, row := range m.Rows {
		heat.Rows = append(heat.Rows, row.Grade)
		counts := append(slices.Clone(row.To), row.Defaulted, row.Left)
		heat.Values = append(heat.Values, pick.Each(counts, func(firms int) float64 {
			return blankIfZero(firms) / float64(row.Firms)
		}))
	}
	return heat
}

func blankIfZero(count int) float64 {
	if count == 0 {
		return math.NaN()
	}
	return float64(count)
}

type findingPage struct {
	operations.Finding
	// Figures names the columns of the breakdown.
	Figures []string
}

func (s *Server) finding(ctx context.Context, n operations.Numbered) (findingPage, error) {
	finding, err := s.ops.Finding(ctx, n)
	present := map[string]float64{}
	for _, segment := range finding.Breakdown {
		maps.Copy(present, segment.Figures)
	}
	// These are the same for every segment, and are in the summary.
	return findingPage{finding, slices.DeleteFunc(slices.Sorted(maps.Keys(present)), func(name string) bool {
		return strings.HasPrefix(name, "baseline_") || strings.HasSuffix(name, "_grade")
	})}, err
}
