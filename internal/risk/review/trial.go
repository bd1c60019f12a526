package review

import (
	"fmt"
	"math"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/measure"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Trial compares a challenger with the champion, firm for firm, on periods
// after all that either was fitted on.
type Trial struct {
	From     event.Date `json:"from"`
	Through  event.Date `json:"through"`
	Defaults int        `json:"defaults"`
	// LogLikelihoodGain is the challenger's less the champion's.
	LogLikelihoodGain float64 `json:"log_likelihood_gain"`
	ChampionAUC       float64 `json:"champion_auc"`
	AUCGain           float64 `json:"auc_gain"`
	AUCGainStdError   float64 `json:"auc_gain_std_error"`
}

// winsTrial tries a challenger's draft against the champion. If it loses, its reason says why.
func (r *round) winsTrial(c *Challenger, holdout window) bool {
	c.Trial = r.hold(c.Draft, r.champion, c.Change, holdout)
	c.Reason = c.Trial.objection(0)
	return c.Reason == ""
}

// hold holds a trial. A change of scale is judged by the grades' PDs, and any other by the firms' own.
func (r *round) hold(challenger, champion *model.Model, change model.Change, holdout window) *Trial {
	byGrade := change == model.Rescale
	return compare(r.showing(challenger, byGrade, holdout), r.showing(champion, byGrade, holdout), holdout)
}

// forecast gives a model's one-period PD for each firm of a sample.
func forecast(m *model.Model, byGrade bool, f *fated) []float64 {
	if !byGrade {
		return periodPDs(m, f.Features, scoresOf(m, f.Features), f.each(f.followedFirms))
	}
	grades := pick.Each(m.Scale, func(grade rating.Grade) float64 { return m.PeriodPD(m.ScoreAt(grade.PD)) })
	return pick.Rows(grades, gradesOf(m, f.Features))
}

// showing is how a model did on the holdout.
type showing struct {
	// pds and defaulted are of the firms that its ranking is measured on.
	pds           []float64
	defaulted     []bool
	logLikelihood float64
}

// showing scores each period in two parts: which firms defaulted, given how
// many did, and how many did, given that all share the economy. Treating firms
// as independent would let one lucky guess of a quarter's level decide the trial.
func (r *round) showing(m *model.Model, byGrade bool, holdout window) showing {
	var shown showing
	for _, f := range holdout {
		rows := f.sample()
		pds := forecast(m, byGrade, rows)
		total := drift.NewForecast(pds, rows.each(rows.atRisk), r.settings.Drift.AssetCorrelation)
		if total.Expected() == 0 {
			continue
		}
		shown.logLikelihood += total.LogLikelihood(f.defaults)
		for row, pd := range pds {
			if rows.defaulted[row] {
				shown.logLikelihood += math.Log(pd / total.Expected())
			}
			if rows.observed[row] == 1 && rows.isEven(row) {
				shown.pds, shown.defaulted = append(shown.pds, pd), append(shown.defaulted, rows.defaulted[row])
			}
		}
	}
	return shown
}

func compare(challenger, champion showing, holdout window) *Trial {
	defaulted := champion.defaulted
	gain := measure.AUCGain(challenger.pds, champion.pds, defaulted)
	trial := &Trial{
		From: holdout.start(), Through: holdout.end(), Defaults: holdout.defaults(),
		LogLikelihoodGain: challenger.logLikelihood - champion.logLikelihood,
	}
	if !math.IsNaN(gain.StdError) {
		trial.ChampionAUC = measure.AUC(champion.pds, defaulted).Value
		trial.AUCGain, trial.AUCGainStdError = gain.Value, gain.StdError
	}
	return trial
}

const longestHoldoutMonths = 24

// holdout returns the fewest latest periods with enough defaults for a trial,
// none of which the champion was fitted on, or nothing if there are none yet.
func (r *round) holdout() window {
	return r.latestOf(r.periods.since(max(r.champion.TrainedOn.Through, r.champion.CalibratedOn.Through)))
}

// latestOf returns the fewest latest of some periods that have enough defaults for a trial, or nothing.
func (r *round) latestOf(periods window) window {
	for first := len(periods) - 1; first >= 0; first-- {
		w := periods[first:]
		needed := leastDefaults
		if r.months(w) >= longestHoldoutMonths {
			needed /= 2 // a small book would otherwise wait for ever
		}
		if w.defaults() >= needed {
			return w
		}
	}
	return nil
}

// toleratedAUCLoss is the most that a likelier challenger may rank worse, and only if chance explains it.
const toleratedAUCLoss = 0.005

// objection says why the challenger lost, or nothing if it won.
func (t *Trial) objection(neededGain float64) string {
	switch {
	case t.LogLikelihoodGain <= 0:
		return fmt.Sprintf("it foretold the holdout no better than the champion (log-likelihood %+.1f)",
			t.LogLikelihoodGain)
	case t.LogLikelihoodGain <= neededGain:
		return fmt.Sprintf("its gain in log-likelihood, %.1f, is short of the %.1f needed",
			t.LogLikelihoodGain, neededGain)
	case t.AUCGain < -min(t.AUCGainStdError, toleratedAUCLoss)-1e-9:
		return fmt.Sprintf("it ranked the holdout worse than the champion (AUC %+.3f)", t.AUCGain)
	}
	return ""
}
