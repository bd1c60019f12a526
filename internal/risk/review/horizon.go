package review

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// stretch turns a score fitted to one period into one for twelve months.
type stretch struct {
	horizon model.Line
	fading  *model.Fading
}

func (s stretch) apply(m *model.Model) { m.Horizon, m.Fading = s.horizon, s.fading }

// fitStretch fits on matured cohorts. The slope is below one, because firms
// drift toward the average within the year. Remarks fade faster still, and
// expire, so each of their flags gets a shift of its own. With too few matured
// cohorts it keeps the champion's line, or at first assumes a constant risk.
func (r *round) fitStretch(d draft) stretch {
	periods := 12 / r.panel.periodMonths
	w := d.sample.window
	matured := r.matured.since(w.start()).through(w.end())
	if len(matured) < periods || matured.defaults() < periods*leastDefaults {
		if r.champion != nil {
			return stretch{horizon: r.champion.Horizon}
		}
		return stretch{horizon: model.Line{Intercept: math.Log(float64(periods)), Slope: 1}}
	}
	year := matured.draw(0)
	// Those years' defaults ran above or below the model's level. That is calibration's business, so take it out.
	luck := observedToExpected(d.Model, matured, w)
	for row := range year.Weights {
		if !year.Defaulted[row] {
			year.Weights[row] *= luck
		}
	}
	s := stretch{horizon: model.Line{Slope: 1}, fading: fitFading(d.Model, year.Data)}
	faded := *d.Model
	faded.Fading = s.fading
	if s.fading != nil {
		level := func(m *model.Model) float64 {
			return fitIntercept(scoresOf(m, d.sample.Table), d.Calibration.Slope, d.sample.Data) / d.Calibration.Slope
		}
		s.fading.Intercept = level(&faded) - level(d.Model)
	}
	logOdds := pick.Each(scoresOf(&faded, year.Table), d.Calibration.Apply)
	if slope, ok := fitSlope(logOdds, year.Data); ok {
		s.horizon.Slope = min(slope.Estimate, 1)
	}
	s.horizon.Intercept = fitIntercept(logOdds, s.horizon.Slope, year.Data)
	return s
}

func fitFading(m *model.Model, year fit.Data) *model.Fading {
	const score = "(score)"
	spec := fit.Spec{Penalty: "auto", Terms: []fit.TermSpec{{Column: score}}}
	numbers := map[string][]float64{score: scoresOf(m, year.Table)}
	for _, column := range m.Columns() {
		if !cohort.IsText(column.Name) && fades(m, column.Name) {
			spec.Terms = append(spec.Terms, fit.TermSpec{
				Column: column.Name, Winsorize: []float64{0, 1}, Missing: "median",
			})
			numbers[column.Name] = asReadBy(m, year.Table).Numbers[column.Name]
		}
	}
	if len(spec.Terms) == 1 {
		return nil
	}
	year.Table = model.Table{Rows: year.Table.Rows, Numbers: numbers}
	result, err := fit.Fit(spec, year)
	if err != nil || result.Model.Terms[0].Coefficients[0] < leastSlope {
		return nil
	}
	fading, slope := &model.Fading{Terms: result.Model.Terms[1:]}, result.Model.Terms[0].Coefficients[0]
	for i := range fading.Terms {
		term := &fading.Terms[i]
		term.Coefficients[0], term.StdErrors[0] = term.Coefficients[0]/slope, term.StdErrors[0]/slope
		term.MissingEffect, term.MeanEffect = term.MissingEffect/slope, term.MeanEffect/slope
	}
	return fading
}

// fades reports whether a feature counts remarks or lateness.
func fades(m *model.Model, column string) bool {
	features, err := firm.Compile(m.Features, []string{column})
	if err != nil {
		return false
	}
	return slices.ContainsFunc(slices.Collect(maps.Values(features.Formulas())), func(formula string) bool {
		return strings.Contains(formula, "remarks(") || strings.Contains(formula, "overdue(")
	})
}

// periodPDs gives a model's best PDs for one period, given its scores: in the
// proportions that it had before its stretch, and at its present level.
func periodPDs(m *model.Model, table model.Table, scores, weights []float64) []float64 {
	pds := pick.Each(scores, m.PeriodPD)
	if m.Fading == nil || floats.Sum(weights) == 0 {
		return pds
	}
	expected, unfaded := floats.Dot(pds, weights), *m
	unfaded.Fading = nil
	logOdds := pick.Each(scoresOf(&unfaded, table), func(score float64) float64 {
		return m.Calibration.Apply(score + m.Fading.Intercept)
	})
	for level, round := 0.0, 0; round < 4; round++ {
		pds = pick.Each(logOdds, func(x float64) float64 { return 1 / (1 + math.Exp(-x-level)) })
		level += math.Log(expected / floats.Dot(pds, weights))
	}
	return pds
}

// observedToExpected pools the single periods, each as often as the matured cohorts cover it.
func observedToExpected(m *model.Model, matured, periods window) float64 {
	var observed, expected float64
	for _, period := range periods {
		covered := float64(len(matured.through(period.Date.AddMonths(12)).since(period.end.AddMonths(-12))))
		observed += covered * float64(period.defaults)
		rows := period.sample()
		for row, score := range scoresOf(m, rows.Features) {
			expected += covered * m.PeriodPD(score) * rows.atRisk(row)
		}
	}
	return observed / expected
}
