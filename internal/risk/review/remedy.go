package review

import (
	"slices"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

const (
	// leastDefaults is the fewest defaults to fit a level or a scale on, or to hold a trial on.
	leastDefaults = 20
	// coefficientDefaults is how many it takes to fit coefficients by choice. A
	// first model set for a date, and a refit on all history, make do with fewer.
	coefficientDefaults = 50
)

// remedyPolicy is what the monitor does about its findings. Each row whose condition holds and whose remedy is allowed
// is tried, from the top, until a challenger wins. A remedy that lacks the defaults for a fit and a trial fields
// nothing, and the next row has its turn. docs/concepts/drift.md has the same table.
var remedyPolicy = []struct {
	when   func(*round) bool
	remedy model.Change
	field  func(*round) []Challenger
}{
	{(*round).inversionExplainsRanking, model.Rescale, (*round).rescale},
	{(*round).ranksWorse, model.Refit, (*round).refitForFindings},
	{(*round).levelIsOff, model.Recalibration, (*round).recalibration},
	{(*round).gradesAreOff, model.Rescale, (*round).rescale},
	{(*round).lighterRemediesFail, model.Refit, (*round).refitForFindings},
	{(*round).routineRefitIsDue, model.Refit, (*round).routineRefit},
}

// remedies follows the policy, and returns every challenger that it fielded.
func (r *round) remedies() []Challenger {
	if r.cannotSeeInputs() {
		return nil
	}
	r = r.holding(r.inputsOf(r.champion))
	for _, row := range remedyPolicy {
		if !r.may(row.remedy) || !row.when(r) {
			continue
		}
		r.fielded = append(r.fielded, row.field(r)...)
		if slices.ContainsFunc(r.fielded, Challenger.Won) {
			break
		}
	}
	return r.fielded
}

// may reports whether the bank lets the monitor use a remedy.
func (r *round) may(remedy model.Change) bool {
	if remedy == model.Rescale && r.scaleIsFixed() {
		return false
	}
	if remedy == model.Refit && r.champion.Source() != "" {
		return false
	}
	return r.settings.allows(remedy)
}

func (r *round) scaleIsFixed() bool { return r.settings.Scale.fixes(r.champion) }

// inAlarm reports whether a test is in alarm.
func (r *round) inAlarm(kind drift.Kind) bool { return r.alarms[kind] != nil }

// ranksWorse calls for new coefficients: neither a new level nor new bounds can mend a ranking.
func (r *round) ranksWorse() bool { return r.inAlarm(drift.Ranking) || r.inAlarm(drift.Classification) }

// inversionExplainsRanking is the exception, where grades that are out of order may be all that ails the ranking.
func (r *round) inversionExplainsRanking() bool {
	return r.ranksWorse() && r.inAlarm(drift.Monotonicity) && !r.rankingCollapsed()
}

func (r *round) levelIsOff() bool { return r.inAlarm(drift.Level) }

// gradesAreOff leaves out an inversion that explains the ranking, whose new scale has been tried already.
func (r *round) gradesAreOff() bool {
	off := r.inAlarm(drift.Monotonicity) || r.inAlarm(drift.Concentration)
	return off && !r.inversionExplainsRanking()
}

// lighterRemediesFail is true when they have lost or aren't allowed.
// It leaves out a worse ranking, whose refit has been tried already.
func (r *round) lighterRemediesFail() bool {
	levelIsStuck := r.levelIsOff() && !r.may(model.Recalibration)
	orderIsStuck := r.inAlarm(drift.Monotonicity) && !r.may(model.Rescale)
	return (len(r.fielded) > 0 || levelIsStuck || orderIsStuck) && !r.ranksWorse()
}

// rankingCollapsed reports a fall in the accuracy ratio of twice what matters, which no one inversion explains.
func (r *round) rankingCollapsed() bool {
	if !r.inAlarm(drift.Ranking) {
		return false
	}
	figures := r.alarms[drift.Ranking].Evidence
	fall := figures["baseline_accuracy_ratio"] - figures["accuracy_ratio"]
	return fall > 2*r.settings.Drift.AccuracyRatioDrop
}

const graceMonths = 6

// findingIsFresh reports whether an alarm on defaults is still gathering data for its remedy.
func (r *round) findingIsFresh() bool {
	return slices.ContainsFunc(outcomeKinds, func(kind drift.Kind) bool {
		return r.inAlarm(kind) && r.today <= r.alarms[kind].Date.AddMonths(graceMonths)
	})
}

// routineRefitIsDue waits a while for a test that is close to an alarm, since a
// routine refit would half absorb the change and hide it.
func (r *round) routineRefitIsDue() bool {
	months := r.settings.RefitEveryMonths
	refitWasTried := slices.ContainsFunc(r.fielded, func(c Challenger) bool { return c.Change == model.Refit })
	if months == 0 || refitWasTried || r.findingIsFresh() {
		return false
	}
	if slices.ContainsFunc(r.report.Verdicts, nearsAnAlarm) {
		months += graceMonths
	}
	return r.today >= r.lastFitted().AddMonths(months)
}

// lastFitted takes a model that came before any business date as from the first cohort.
func (r *round) lastFitted() event.Date {
	last := r.standing.lastFitted()
	if last == 0 && len(r.panel.cohorts) > 0 {
		return r.panel.cohorts[0].Date
	}
	return last
}

func nearsAnAlarm(v drift.Verdict) bool {
	return v.Status == drift.Watch && v.Kind != drift.Monotonicity && slices.Contains(outcomeKinds, v.Kind)
}

func (r *round) routineRefit() []Challenger { return r.refit(nil, 0) }

// refitForFindings dates the change by the findings that only a refit can answer, if there are any.
func (r *round) refitForFindings() []Challenger {
	var answers []drift.Kind
	var onset event.Date
	for _, kind := range []drift.Kind{drift.Ranking, drift.Classification, drift.Monotonicity, drift.Level} {
		if !r.inAlarm(kind) {
			continue
		}
		if onset == 0 || kind == drift.Classification {
			onset = max(onset, r.alarms[kind].Since)
		}
		answers = append(answers, kind)
	}
	// Trying again on nearly the same holdout would only give luck more chances.
	if answers == nil || r.periods.since(r.lastFitted()).defaults() < leastDefaults/2 {
		return nil
	}
	return r.refit(answers, onset)
}

// sinceOnset splits the periods since a finding's change began into training
// and holdout, or returns nothing while there are too few for both.
func (r *round) sinceOnset(kind drift.Kind, leastPeriods int) (training, holdout window) {
	finding, holdout := r.alarms[kind], r.holdout()
	if finding == nil || holdout == nil {
		return nil, nil
	}
	training = r.periods.through(holdout.start()).since(finding.Since)
	if len(training) < leastPeriods || training.defaults() < leastDefaults {
		return nil, nil
	}
	return training, holdout
}
