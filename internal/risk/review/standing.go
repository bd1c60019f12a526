package review

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Standing is what earlier reviews and decisions have led to.
type Standing struct {
	// Models lists every version, oldest first.
	Models      []*model.Model
	Findings    []Finding
	Challengers []Challenger
	// Restated has the reports of the firms whose outcomes may have been withdrawn. Only a review and a status need it.
	Restated []records.Outcome
}

// Champion returns the live model, or nil.
func (s Standing) Champion() *model.Model {
	if len(s.Models) == 0 {
		return nil
	}
	return s.Models[len(s.Models)-1]
}

// Waiting returns the challenger in shadow, or nil. There is at most one.
func (s Standing) Waiting() *Challenger {
	if i := slices.IndexFunc(s.Challengers, Challenger.Waiting); i >= 0 {
		return &s.Challengers[i]
	}
	return nil
}

// firstOpen returns the oldest open finding that matches, or nil.
func (s Standing) firstOpen(matches func(Finding) bool) *Finding {
	for i, finding := range s.Findings {
		if finding.ClosedOn == 0 && matches(finding) {
			return &s.Findings[i]
		}
	}
	return nil
}

// InPlay lists the models that a review may score with: the champion, the one before and the challenger in shadow.
func (s Standing) InPlay() []*model.Model {
	models := slices.Clone(s.Models[max(len(s.Models)-2, 0):])
	if waiting := s.Waiting(); waiting != nil {
		models = append(models, waiting.Model)
	}
	return models
}

// Features lists what a source must give for a review, beside the columns of a recipe with the given formulas.
func (s Standing) Features(formulas map[string]string) []string {
	features := []string{cohort.Size}
	for _, m := range s.InPlay() {
		features = slices.Concat(features, m.Columns().Names(), Inputs(m, formulas))
	}
	return features
}

// lastFitted is when coefficients were last fitted or chosen, whether or not they won.
func (s Standing) lastFitted() event.Date {
	last := s.Models[0].Date
	for _, c := range s.Challengers {
		lackedData := c.Change == model.Refit && c.Window == ""
		if c.Change != model.Recalibration && c.Change != model.Rescale && !lackedData {
			last = max(last, c.Date)
		}
	}
	return last
}

// championIsImported is true of an imported model, and of every version since that has kept its terms.
func (s Standing) championIsImported() bool {
	m := s.Champion()
	for m != nil && m.Change != model.Import {
		source := cmp.Or(m.Restores, m.Parent)
		if source == 0 || m.Change == model.Initial || m.Change == model.Refit && !sameTerms(m, s.Models[source-1]) {
			return false
		}
		m = s.Models[source-1]
	}
	return m != nil
}

func sameTerms(a, b *model.Model) bool {
	return len(a.Neurons) == len(b.Neurons) && slices.EqualFunc(a.Terms, b.Terms, func(a, b model.Term) bool {
		return a.Column == b.Column && a.As == b.As && slices.Equal(a.Clip, b.Clip) &&
			slices.Equal(a.Knots, b.Knots) && slices.Equal(a.Edges, b.Edges)
	})
}

// lastRemedied is when a model last went live to answer a kind of finding. A
// refit for any finding changes everything, as does a rollback or an import,
// so those count for every kind.
func (s Standing) lastRemedied(kind drift.Kind) event.Date {
	var last event.Date
	for _, c := range s.Challengers {
		refitForFinding := c.Change == model.Refit && len(c.Answers) > 0
		sweeping := refitForFinding || c.Change == model.Rollback || c.Change == model.Import ||
			c.Change == model.Initial && c.Version > 1
		if c.Version != 0 && (sweeping || slices.Contains(c.Answers, kind)) {
			last = max(last, s.Models[c.Version-1].Date)
		}
	}
	return last
}

// lastOnset is when the latest change of the given kinds is thought to have begun.
func (s Standing) lastOnset(kinds ...drift.Kind) (onset event.Date) {
	for _, finding := range s.Findings {
		if slices.Contains(kinds, finding.Kind) {
			onset = max(onset, finding.Since)
		}
	}
	return onset
}
