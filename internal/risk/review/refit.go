package review

import (
	"cmp"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// strongEvidence is a likelihood ratio of twenty to one.
var strongEvidence = math.Log(20)

// plan is one choice of training data.
type plan struct {
	window       window
	halfLifeDays int
	// handicap is the gain in log-likelihood that it takes to justify leaving the champion's window.
	handicap float64
}

func (p plan) String() string {
	if p.halfLifeDays > 0 {
		return p.window.String() + ", recent periods weighing more"
	}
	return p.window.String()
}

// plans offers the champion's own window, grown; the time since the present
// change began, or else the last one found; all history; and a fading memory.
func (r *round) plans(training window, onset event.Date) []plan {
	var plans []plan
	add := func(p plan) {
		known := slices.ContainsFunc(plans, func(old plan) bool {
			return len(old.window) == len(p.window) && (old.halfLifeDays > 0) == (p.halfLifeDays > 0)
		})
		if !known && (p.window.defaults() >= coefficientDefaults || len(p.window) == len(training)) {
			plans = append(plans, p)
		}
	}
	own := r.champion.TrainedOn
	add(plan{window: training.since(own.From), halfLifeDays: own.HalfLifeDays})
	if onset != 0 {
		add(plan{window: training.since(onset)})
	}
	lastOnset := r.standing.lastOnset(outcomeKinds...)
	if onset == 0 && lastOnset > own.From {
		add(plan{window: training.since(lastOnset), handicap: strongEvidence})
	}
	add(plan{window: training, handicap: strongEvidence})
	// Memory can fade faster where defaults are plenty.
	const defaultsPerHalfLife = 150
	days := int(training.end() - training.start())
	if halfLife := max(180, min(730, days*defaultsPerHalfLife/training.defaults())); days > 2*halfLife {
		add(plan{window: training, halfLifeDays: halfLife, handicap: strongEvidence / 2})
	}
	return plans
}

// entrant is a plan's model and how it fared.
type entrant struct {
	plan  plan
	draft draft
	trial *Trial
	err   error
}

func (e entrant) merit() float64 { return e.trial.LogLikelihoodGain - e.plan.handicap }

// refit fields new coefficients from each plan and puts the best forward. To
// answer a fresh finding it must win clearly; otherwise it must just win, so that
// a world that has become harder to foretell gets a baseline of its own in the end.
func (r *round) refit(answers []drift.Kind, onset event.Date) []Challenger {
	return r.fitting(model.Refit, func(r *round) []Challenger { return r.tryPlans(answers, onset) })
}

func (r *round) tryPlans(answers []drift.Kind, onset event.Date) []Challenger {
	holdout := r.holdout()
	if holdout == nil {
		return nil
	}
	training := r.periods.through(holdout.start())
	if len(training.since(r.champion.TrainedOn.Through)) == 0 || training.defaults() < leastDefaults/2 {
		return nil
	}
	// A remedy fitted mostly on the old world would only half mend the model, so wait for the new, up to a year.
	changed := training.since(onset)
	if onset != 0 && changed.defaults() < coefficientDefaults && r.months(changed) < 12 {
		return nil
	}
	entrants := r.enter(r.plans(training, onset), training, holdout)
	mustWinClearly := len(answers) > 0 && r.findingIsFresh()
	challengers := make([]Challenger, len(entrants))
	best := -1
	for i, e := range entrants {
		objection := e.objection(mustWinClearly)
		challengers[i] = Challenger{
			Change: model.Refit, Answers: answers, Window: e.plan.String(), Trial: e.trial, Draft: e.draft.Model,
			Reason: cmp.Or(objection, "another training window did better"),
		}
		if objection == "" && (best < 0 || e.merit() > entrants[best].merit()) {
			best = i
		}
	}
	if best >= 0 {
		winner := entrants[best].draft
		caveat, err := r.finishRefit(winner)
		forTheOrder := slices.Contains(answers, drift.Monotonicity) && !slices.Contains(answers, drift.Level)
		if err == nil && forTheOrder && r.scaleIsFixed() && (!r.ranksWorse() || r.inversionExplainsRanking()) {
			err = r.poolsStillInverted(winner.Model)
		}
		challengers[best].settle(winner.Model, err)
		challengers[best].qualify(caveat)
	}
	return challengers
}

func (e entrant) objection(mustWinClearly bool) string {
	if e.err != nil {
		return e.err.Error()
	}
	needed := e.plan.handicap
	if mustWinClearly {
		needed = strongEvidence
	}
	return e.trial.objection(needed)
}

// enter fits each plan, at the level of the periods that the present calibration
// belongs to. Going back to its whole window's level takes strong evidence.
func (r *round) enter(plans []plan, training, holdout window) []entrant {
	levelSince := r.champion.CalibratedOn.From
	if finding := r.alarms[drift.Level]; finding != nil {
		levelSince = finding.Since
	}
	recent := training.since(levelSince)
	champion := r.showing(r.champion, false, holdout)
	entrants := make([]entrant, len(plans))
	training.eachFit(len(plans), func(i int) { entrants[i] = r.try(plans[i], recent, holdout, champion) })
	return entrants
}

func (r *round) try(p plan, recent, holdout window, champion showing) entrant {
	d, err := r.fitCoefficients(p.window, p.halfLifeDays)
	if err != nil {
		return entrant{plan: p, draft: d, err: err}
	}
	trial := compare(r.showing(d.Model, false, holdout), champion, holdout)
	if len(recent) < len(p.window) && recent.defaults() >= leastDefaults {
		levelled := recalibrate(d.Model, recent, false).Model
		levelledTrial := compare(r.showing(levelled, false, holdout), champion, holdout)
		if levelledTrial.LogLikelihoodGain+strongEvidence > trial.LogLikelihoodGain {
			d.Model, trial = levelled, levelledTrial
		}
	}
	return entrant{plan: p, draft: d, trial: trial}
}
