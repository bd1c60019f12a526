package review

import (
	"math"

	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// recalibrate returns a copy of a model with its level fitted to a window. The
// slope moves too if withSlope is set and the data clearly asks for it.
func recalibrate(m *model.Model, w window, withSlope bool) draft {
	s := w.draw(0)
	scores := scoresOf(m, s.Table)
	changed := *m
	changed.CalibratedOn = s.describe(scores)
	if withSlope {
		if slope, ok := fitSlope(scores, s.Data); ok && math.Abs(slope.Estimate-m.Calibration.Slope) > 2*slope.StdError {
			changed.Calibration.Slope = slope.Estimate
		}
	}
	changed.Calibration.Intercept = fitIntercept(scores, changed.Calibration.Slope, s.Data)
	changed.Cutoff = changed.PD(m.ScoreAt(m.Cutoff))
	return draft{&changed, s}
}

// fitSlope fails on a slope that would flatten or reverse the ranking.
func fitSlope(scores []float64, data fit.Data) (fit.Coefficient, bool) {
	const leastSlope = 0.2
	data.Table = model.Table{Rows: len(scores), Numbers: map[string][]float64{"score": scores}}
	result, err := fit.Fit(fit.Spec{Terms: []fit.TermSpec{{Column: "score"}}}, data)
	if err != nil || len(result.Coefficients) < 2 {
		return fit.Coefficient{}, false
	}
	return result.Coefficients[1], result.Coefficients[1].Estimate >= leastSlope
}

// fitIntercept makes expected defaults equal observed, which maximises the likelihood for a given slope.
func fitIntercept(scores []float64, slope float64, data fit.Data) float64 {
	intercept := 0.0
	for range 100 {
		var excess, curvature float64
		for row, score := range scores {
			pd := 1 / (1 + math.Exp(-intercept-slope*score))
			if data.Defaulted[row] {
				excess += data.Weights[row]
			}
			excess -= data.Weights[row] * pd
			curvature += data.Weights[row] * pd * (1 - pd)
		}
		step := max(-1, min(1, excess/curvature))
		if intercept += step; math.Abs(step) < 1e-10 {
			break
		}
	}
	return intercept
}

// fitHorizon maps the log-odds of default in one period to those in twelve
// months, on matured cohorts. The slope is below one, because firms drift
// toward the average within the year. With too few matured cohorts it keeps
// the champion's map, or at first assumes a constant risk.
func (r *round) fitHorizon(d draft) model.Line {
	periods := 12 / r.panel.periodMonths
	w := d.sample.window
	matured := r.matured.since(w.start()).through(w.end())
	if len(matured) < periods || matured.defaults() < periods*leastDefaults {
		if r.champion != nil {
			return r.champion.Horizon
		}
		return model.Line{Intercept: math.Log(float64(periods)), Slope: 1}
	}
	s := matured.draw(0)
	// Those years' defaults ran above or below the model's level. That is calibration's business, so take it out.
	luck := observedToExpected(d.Model, matured, w)
	for row := range s.Weights {
		if !s.Defaulted[row] {
			s.Weights[row] *= luck
		}
	}
	logOdds := mapped(scoresOf(d.Model, s.Table), d.Calibration.Apply)
	line := model.Line{Slope: 1}
	if slope, ok := fitSlope(logOdds, s.Data); ok {
		line.Slope = min(slope.Estimate, 1)
	}
	line.Intercept = fitIntercept(logOdds, line.Slope, s.Data)
	return line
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
