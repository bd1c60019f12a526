package review

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// stretch turns a score fitted to one period into one for twelve months.
type stretch struct {
	horizon model.Line
	// shifts go on the coefficients of remark flags, by column, and intercept keeps the level.
	shifts    map[string]float64
	intercept float64
}

// apply needs the training data for the shifted terms' new mean effects.
func (s stretch) apply(m *model.Model, data fit.Data) {
	m.Horizon, m.Intercept = s.horizon, m.Intercept+s.intercept
	for i := range m.Terms {
		term := &m.Terms[i]
		if shift := s.shifts[term.Column]; shift != 0 {
			term.Coefficients[0], term.HorizonShift = term.Coefficients[0]+shift, shift
			effects := mapped(data.Table.Numbers[term.Column], func(x float64) float64 { return term.Effect(model.Input{Number: x}) })
			term.MeanEffect = stat.Mean(effects, data.Weights)
		}
	}
}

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
	s := stretch{shifts: fitShifts(d.Model, year.Data), horizon: model.Line{Slope: 1}}
	before, after := scoresOf(d.Model, d.sample.Table), shifted(d.Model, d.sample.Table, s.shifts)
	s.intercept = fitIntercept(after, 1, d.sample.Data) - fitIntercept(before, 1, d.sample.Data)

	logOdds := mapped(shifted(d.Model, year.Table, s.shifts), func(score float64) float64 { return d.Calibration.Apply(score + s.intercept) })
	if slope, ok := fitSlope(logOdds, year.Data); ok {
		s.horizon.Slope = min(slope.Estimate, 1)
	}
	s.horizon.Intercept = fitIntercept(logOdds, s.horizon.Slope, year.Data)
	return s
}

func fitShifts(m *model.Model, year fit.Data) map[string]float64 {
	const score = "(score)"
	spec := fit.Spec{Penalty: "auto", Terms: []fit.TermSpec{{Column: score}}}
	numbers := map[string][]float64{score: scoresOf(m, year.Table)}
	for _, term := range m.Terms {
		if term.As == model.Linear && fades(m, term.Column) {
			spec.Terms, numbers[term.Column] = append(spec.Terms, fit.TermSpec{Column: term.Column}), year.Table.Numbers[term.Column]
		}
	}
	shifts := map[string]float64{}
	if len(spec.Terms) == 1 {
		return shifts
	}
	year.Table = model.Table{Rows: year.Table.Rows, Numbers: numbers}
	if result, err := fit.Fit(spec, year); err == nil && result.Model.Terms[0].Coefficients[0] >= leastSlope {
		for _, term := range result.Model.Terms[1:] {
			shifts[term.Column] = term.Coefficients[0] / result.Model.Terms[0].Coefficients[0]
		}
	}
	return shifts
}

// fades reports whether a feature counts remarks or lateness.
func fades(m *model.Model, column string) bool {
	features, err := firm.Compile(m.Features, []string{column})
	return err == nil && slices.ContainsFunc(slices.Collect(maps.Values(features.Formulas())), func(formula string) bool {
		return strings.Contains(formula, "remarks(") || strings.Contains(formula, "overdue(")
	})
}

// shifted scores a table with shifts on some coefficients.
func shifted(m *model.Model, table model.Table, shifts map[string]float64) []float64 {
	moved := *m
	moved.Terms = slices.Clone(m.Terms)
	for i, term := range moved.Terms {
		if shift := shifts[term.Column]; shift != 0 {
			moved.Terms[i].Coefficients = []float64{term.Coefficients[0] + shift}
		}
	}
	return scoresOf(&moved, table)
}

// periodPDs gives a model's best PDs for one period, given its scores: in the
// proportions that it had before its stretch, and at its present level.
func periodPDs(m *model.Model, table model.Table, scores, weights []float64) []float64 {
	pds, undo := mapped(scores, m.PeriodPD), map[string]float64{}
	for _, term := range m.Terms {
		if term.HorizonShift != 0 {
			undo[term.Column] = -term.HorizonShift
		}
	}
	if len(undo) == 0 || floats.Sum(weights) == 0 {
		return pds
	}
	expected := floats.Dot(pds, weights)
	logOdds := mapped(shifted(m, table, undo), m.Calibration.Apply)
	for level, round := 0.0, 0; round < 4; round++ {
		pds = mapped(logOdds, func(x float64) float64 { return 1 / (1 + math.Exp(-x-level)) })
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
		for row, score := range scoresOf(m, period.Features) {
			expected += covered * m.PeriodPD(score) * period.atRisk(row)
		}
	}
	return observed / expected
}
