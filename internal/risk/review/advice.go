package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Advice is what a remedy that the bank doesn't allow would have done about a finding.
type Advice struct {
	Remedy  model.Change `json:"remedy"`
	Date    event.Date   `json:"date"`
	Summary string       `json:"summary"`
	// Won means that it was fitted, and would have gone live. Trial and Impact then say by how much it helps.
	Won    bool    `json:"won"`
	Trial  *Trial  `json:"trial,omitempty"`
	Impact *Impact `json:"impact,omitempty"`
}

// remedyFor returns the remedy that answers a kind of finding, and the way to field it. Some kinds have none.
func (r *round) remedyFor(kind drift.Kind) (model.Change, func(*round) []Challenger) {
	gradesAreOff := kind == drift.Monotonicity || kind == drift.Concentration
	switch {
	case kind == drift.Level:
		return model.Recalibration, (*round).recalibration
	case gradesAreOff && !r.scaleIsFixed():
		return model.Rescale, (*round).rescale
	case slices.Contains(outcomeKinds, kind) && r.champion.Source() == "":
		return model.Refit, (*round).refitForFindings
	}
	return "", nil
}

// advise tries each forbidden remedy on the side, at each review until it wins, and writes the result into its finding.
func (r *round) advise() {
	if r.cannotSeeInputs() {
		return
	}
	tried := map[model.Change][]Challenger{}
	for _, verdict := range r.report.Verdicts {
		finding := r.alarms[verdict.Kind]
		remedy, field := r.remedyFor(verdict.Kind)
		if finding == nil || field == nil || r.may(remedy) || finding.WouldHelp != nil && finding.WouldHelp.Won {
			continue
		}
		if _, done := tried[remedy]; !done {
			unbound := *r.holding(r.inputsOf(r.champion))
			unbound.settings.Remedies = append(slices.Clip(r.settings.Remedies), string(remedy))
			tried[remedy] = field(&unbound)
		}
		r.noteAdvice(*finding, r.adviceFrom(remedy, tried[remedy], verdict))
	}
}

func (r *round) adviceFrom(remedy model.Change, fielded []Challenger, verdict drift.Verdict) *Advice {
	advice := &Advice{Remedy: remedy, Date: r.today}
	forbidden := fmt.Sprintf("a %s, which monitor.remedies doesn't allow,", remedy)
	winner := slices.IndexFunc(fielded, Challenger.Won)
	switch {
	case winner >= 0:
		c := fielded[winner]
		advice.Won, advice.Trial, advice.Impact = true, c.Trial, r.impact(c.Model)
		advice.Summary = fmt.Sprintf("%s would have helped on %s (%s)%s", forbidden, r.today, c.Reason, advice.cost())
	case len(fielded) > 0:
		advice.Trial = fielded[0].Trial
		advice.Summary = fmt.Sprintf("%s would not have helped on %s: %s", forbidden, r.today, fielded[0].Reason)
	case remedy == model.Recalibration:
		advice.Summary = fmt.Sprintf("%s would multiply the PDs by about %.2f",
			forbidden, verdict.Figures["observed_to_expected"])
	default:
		advice.Summary = forbidden + " will be tried on the side once there are enough defaults"
	}
	return advice
}

func (a *Advice) cost() string {
	if a.Impact == nil {
		return ""
	}
	return fmt.Sprintf(", with the mean PD going from %.2f%% to %.2f%%, %d firms downgraded and %d upgraded",
		100*a.Impact.MeanPDBefore, 100*a.Impact.MeanPDAfter, a.Impact.Downgraded, a.Impact.Upgraded)
}

// noteAdvice keeps the audit log short: a finding changes for its first advice, its first trial and a win.
func (r *round) noteAdvice(finding Finding, advice *Advice) {
	if earlier := finding.WouldHelp; earlier != nil {
		firstTrial := advice.Trial != nil && earlier.Trial == nil
		if !advice.Won && !firstTrial {
			return
		}
		finding.Summary = strings.TrimSuffix(finding.Summary, "; "+earlier.Summary)
	}
	finding.WouldHelp = advice
	finding.Summary += "; " + advice.Summary
	opened := slices.IndexFunc(r.report.Findings, func(f Finding) bool { return f.ID == finding.ID })
	if opened >= 0 {
		r.report.Findings[opened] = finding
	} else {
		r.report.Advised = append(r.report.Advised, finding)
	}
}
