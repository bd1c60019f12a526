// Package review is the monitor's judgement: it measures the live model,
// opens and closes findings, and fields challengers. It has no database and no
// clock, so the same cohorts and outcomes always lead to the same decisions.
package review

import (
	"slices"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Finding is a problem with the live model, from when it is found until it is gone.
type Finding struct {
	ID   int        `json:"id"`
	Date event.Date `json:"date"`
	Kind drift.Kind `json:"kind"`
	// Since is the first cohort that the change is thought to have touched.
	Since        event.Date         `json:"since,omitempty"`
	ModelVersion int                `json:"model_version"`
	Summary      string             `json:"summary"`
	Evidence     map[string]float64 `json:"evidence"`
	ClosedOn     event.Date         `json:"closed_on,omitempty"`
}

// Standing is what earlier reviews have led to.
type Standing struct {
	// Models lists every version, oldest first. The last is the champion.
	Models      []*model.Model
	Findings    []Finding
	Challengers []Challenger
}

// lastFitted is when coefficients were last fitted, whether or not they won.
func (s Standing) lastFitted() event.Date {
	last := s.Models[0].Date
	for _, c := range s.Challengers {
		if c.Change == model.Refit {
			last = max(last, c.Date)
		}
	}
	return last
}

// lastRemedied is when a model last went live to answer a kind of finding. A
// refit for any finding changes everything, so it counts for every kind.
func (s Standing) lastRemedied(kind drift.Kind) event.Date {
	var last event.Date
	for _, c := range s.Challengers {
		if c.Version != 0 && (slices.Contains(c.Answers, kind) || c.Change == model.Refit && len(c.Answers) > 0) {
			last = max(last, s.Models[c.Version-1].Date)
		}
	}
	return last
}

// Report is the result of one review.
type Report struct {
	Date     event.Date
	Verdicts []drift.Verdict
	// Findings lists those that opened or closed, and Performance what is new or restated.
	Findings    []Finding
	Performance []Performance
	// Challengers holds at most one that won.
	Challengers []Challenger
}

// Reviewer reviews one panel as it grows.
type Reviewer struct {
	recipe  Recipe
	panel   *Panel
	weighed map[cohortKey]weighed
}

type cohortKey struct {
	date          event.Date
	horizonMonths int
}

// weighed remembers a cohort's evidence until a late outcome changes it.
type weighed struct {
	defaults int
	atRisk   float64
	evidence drift.Evidence
}

// New returns a reviewer of a panel.
func New(recipe Recipe, panel *Panel) *Reviewer {
	return &Reviewer{recipe: recipe, panel: panel, weighed: map[cohortKey]weighed{}}
}

// round is one review in progress.
type round struct {
	*Reviewer
	settings Settings
	today    event.Date
	standing Standing
	champion *model.Model
	// periods follows each cohort for one period, and matured for twelve months.
	periods, matured window
	// alarms holds the open findings whose tests still sound.
	alarms map[drift.Kind]*Finding
	report Report
}

// Review judges the panel as it stands at the close of a day.
func (v *Reviewer) Review(today event.Date, standing Standing, settings Settings) Report {
	r := &round{
		Reviewer: v, settings: settings, today: today, standing: standing, alarms: map[drift.Kind]*Finding{}, report: Report{Date: today},
		periods: v.panel.follow(1, today), matured: v.panel.follow(12/v.panel.periodMonths, today),
	}
	if len(standing.Models) == 0 {
		r.report.Challengers = r.firstModel()
	} else {
		r.champion = standing.Models[len(standing.Models)-1]
		r.weigh(r.periods, v.panel.periodMonths)
		r.weigh(r.matured, 12)
		r.judge()
		r.report.Challengers = r.remedies()
	}
	for i := range r.report.Challengers {
		r.report.Challengers[i].Date = today
	}
	return r.report
}

// weigh measures the scored cohorts that are new or have been restated.
func (r *round) weigh(cohorts window, horizonMonths int) {
	for _, f := range cohorts {
		if f.Version() == 0 {
			continue
		}
		key, now := cohortKey{f.Date, horizonMonths}, weighed{defaults: f.defaults}
		for row := range f.observed {
			now.atRisk += f.atRisk(row)
		}
		if before, seen := r.weighed[key]; seen && before.defaults == now.defaults && before.atRisk == now.atRisk {
			continue
		}
		m := r.standing.Models[f.Version()-1]
		r.report.Performance = append(r.report.Performance, measurePerformance(f, m, horizonMonths))
		if horizonMonths == r.panel.periodMonths {
			period := drift.Period{Start: f.Date, End: f.end, PDs: f.PDs, Defaulted: f.defaulted, AtRisk: f.timesAtRisk()}
			now.evidence = drift.Observe(m, period, r.settings.Drift)
		}
		r.weighed[key] = now
	}
}

func (r *round) judge() {
	for _, kind := range []drift.Kind{drift.Level, drift.Classification, drift.Ranking, drift.Monotonicity} {
		r.record(drift.Judge(kind, r.evidence(kind), r.settings.Drift))
	}
	r.record(drift.JudgeConcentration(r.champion.Scale, r.pdsToday(r.champion), r.settings.Scale.MaxShare))
}

// evidence runs across routine changes of model, each period judged by the
// version that was live in it, back to the last remedy for this kind of finding.
func (r *round) evidence(kind drift.Kind) []drift.Evidence {
	var evidence []drift.Evidence
	for _, f := range r.periods.since(r.standing.lastRemedied(kind) + 1) {
		if f.Version() != 0 {
			evidence = append(evidence, r.weighed[cohortKey{f.Date, r.panel.periodMonths}].evidence)
		}
	}
	return evidence
}

// record keeps one finding open for as long as its cause lasts.
func (r *round) record(verdict drift.Verdict) {
	r.report.Verdicts = append(r.report.Verdicts, verdict)
	open := slices.IndexFunc(r.standing.Findings, func(f Finding) bool { return f.Kind == verdict.Kind && f.ClosedOn == 0 })
	switch {
	case verdict.Status == drift.Alarm && open < 0:
		finding := Finding{
			ID: len(r.standing.Findings) + 1, Date: r.today, Kind: verdict.Kind, Since: verdict.Since,
			ModelVersion: r.champion.Version, Summary: verdict.Summary, Evidence: verdict.Figures,
		}
		r.standing.Findings = append(slices.Clip(r.standing.Findings), finding)
		r.report.Findings = append(r.report.Findings, finding)
		r.alarms[verdict.Kind] = &finding
	case verdict.Status == drift.Alarm:
		r.alarms[verdict.Kind] = &r.standing.Findings[open]
	case verdict.Status == drift.Sound && open >= 0:
		finding := r.standing.Findings[open]
		finding.ClosedOn = r.today
		r.report.Findings = append(r.report.Findings, finding)
	}
}
