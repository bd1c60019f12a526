package review

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// outcomeKinds are the tests that need defaults.
var outcomeKinds = []drift.Kind{drift.Level, drift.Classification, drift.Ranking, drift.Monotonicity}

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
	// WouldHelp is set if its remedy isn't allowed. The summary then ends with it.
	WouldHelp *Advice `json:"would_help,omitempty"`
	// Follows is an open finding of another kind, which the same change may have caused.
	Follows   int        `json:"follows,omitempty"`
	Breakdown []Segment  `json:"breakdown"`
	ClosedOn  event.Date `json:"closed_on,omitempty"`
	// ClosedReason is set if it was closed for another reason than that its test passes.
	ClosedReason string `json:"closed_reason,omitempty"`
}

// Account is the summary, with the reason for closing if there is one.
func (f Finding) Account() string {
	if f.ClosedReason == "" {
		return f.Summary
	}
	return f.Summary + "; closed because " + f.ClosedReason
}

func (r *round) judge() {
	for _, kind := range outcomeKinds {
		r.record(r.judgeOutcomes(kind))
	}
	if lacking := r.bookLacks(r.champion); len(lacking) > 0 {
		summary := DescribeLack(lacking, r.book.Date.String()) + ", so no remedy is tried; " + Mend
		r.record(drift.Verdict{Kind: drift.Concentration, Status: drift.NotEnoughEvidence, Summary: summary})
		r.record(drift.Verdict{Kind: drift.Population, Status: drift.NotEnoughEvidence, Summary: summary})
		return
	}
	if unseen := r.unseenInput(); unseen != "" {
		summary := "cohorts don't hold the model's input " + unseen + ", so no remedy is tried; " +
			"define it in the scorers' settings"
		r.record(drift.Verdict{Kind: drift.Concentration, Status: drift.NotEnoughEvidence, Summary: summary})
		r.record(drift.Verdict{Kind: drift.Population, Status: drift.Alarm, Summary: summary})
		return
	}
	r.record(r.judgeSpread())
	r.record(r.judgePopulation())
}

// judgePopulation also checks an imported model's inputs, since it may have come before there were firms to check.
func (r *round) judgePopulation() drift.Verdict {
	if r.standing.championIsImported() && r.book.Features.Rows >= populationFirms {
		if lacking := CheckInputs(r.champion, r.book.Features); lacking != nil {
			return drift.Verdict{Kind: drift.Population, Status: drift.Alarm, Summary: lacking.Error()}
		}
	}
	firms := asReadBy(r.champion, r.book.Features)
	return drift.JudgePopulation(r.population(), firms, scoresOf(r.champion, firms))
}

// populationFirms is the fewest firms that the population test gives a verdict on.
const populationFirms = 100

// unseenInput names an input of an imported champion that the scorers use but leave out of the cohort.
// A review would take every firm to lack it, and a remedy fitted on that would be wrong.
func (r *round) unseenInput() string {
	if r.book.Version() != r.champion.Version || !r.standing.championIsImported() {
		return ""
	}
	if floats.EqualApprox(r.pdsToday(r.champion), r.book.PDs, 1e-9) {
		return ""
	}
	for _, input := range coverageOf(r.champion, r.book.Features) {
		if input.Firms == 0 {
			return input.Input
		}
	}
	return ""
}

func (r *round) judgeOutcomes(kind drift.Kind) drift.Verdict {
	if kind == drift.Monotonicity && r.scaleIsFixed() {
		return r.judgePooledOrder()
	}
	evidence := pick.Each(r.sinceRemedy(kind), (*followed).evidence)
	return drift.Judge(kind, evidence, r.settings.Drift)
}

func (r *round) judgeSpread() drift.Verdict {
	_, grades := r.gradedBook(false)
	if r.scaleIsFixed() {
		return r.judgePooledSpread(grades)
	}
	return drift.JudgeConcentration(r.champion.Scale, grades, r.settings.Scale.MaxShare)
}

// population is the book that the champion was accepted on. A model that came before there was one
// is given the first cohort that it scored, of those that hold its inputs for enough firms.
func (r *round) population() model.Population {
	frozen := r.champion.Population
	firms := 0
	for _, count := range frozen.Score.Counts {
		firms += count
	}
	if firms >= populationFirms || !r.standing.championIsImported() {
		return frozen
	}
	for _, outline := range r.panel.cohorts {
		if outline.Date <= r.champion.TrainedOn.Through || outline.Firms < populationFirms {
			continue
		}
		c := ratedBy(r.reader.even(outline), sourcesOf(nil, r.champion))
		if c.Features.Rows >= populationFirms && CheckInputs(r.champion, c.Features) == nil {
			return must(drift.Freeze(r.champion, asReadBy(r.champion, c.Features), c.Date))
		}
	}
	return frozen
}

// sinceRemedy lists the periods that a test rests on. They run across routine changes of model, each judged by the
// version that was live in it, back to the last remedy for this kind of finding.
func (r *round) sinceRemedy(kind drift.Kind) window {
	remedied := r.standing.lastRemedied(kind)
	return slices.DeleteFunc(slices.Clone(r.periods.since(remedied)), func(f *followed) bool {
		return f.Version == 0 || r.standing.Models[f.Version-1].Date < remedied
	})
}

// record keeps one finding open for as long as its cause lasts.
func (r *round) record(verdict drift.Verdict) {
	r.report.Verdicts = append(r.report.Verdicts, verdict)
	open := r.standing.firstOpen(func(f Finding) bool { return f.Kind == verdict.Kind })
	switch {
	case verdict.Status == drift.Alarm && open == nil:
		r.alarms[verdict.Kind] = r.open(verdict)
	case verdict.Status == drift.Alarm:
		r.alarms[verdict.Kind] = open
	case open != nil:
		closed := *open
		closed.ClosedOn, closed.ClosedReason = r.today, r.unfounded(open)
		if verdict.Status == drift.Sound || closed.ClosedReason != "" {
			r.report.Findings = append(r.report.Findings, closed)
		}
	}
}

func (r *round) open(verdict drift.Verdict) *Finding {
	finding := Finding{
		ID: len(r.standing.Findings) + 1, Date: r.today, Kind: verdict.Kind, Since: verdict.Since,
		ModelVersion: r.champion.Version, Summary: verdict.Summary, Evidence: verdict.Figures,
		Breakdown: r.breakDown(verdict),
	}
	earlier := r.standing.firstOpen(func(f Finding) bool { return f.Date > verdict.Since })
	if earlier != nil && verdict.Since != 0 {
		finding.Follows = earlier.ID
	}
	r.standing.Findings = append(slices.Clip(r.standing.Findings), finding)
	r.report.Findings = append(r.report.Findings, finding)
	return &finding
}
