package scorer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/cohort"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

const reasonsPerScore = 3

// liveModel is a model with its features compiled.
type liveModel struct {
	*model.Model
	activation wire.Activate
	// numeric names the features that are computed, in the order of their terms.
	numeric  []string
	features *firm.Features
}

func newLiveModel(activation wire.Activate, document []byte) (*liveModel, error) {
	m, err := model.Decode(document)
	if err == nil {
		err = m.Scale.Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("model version %d: %w", activation.Version, err)
	}
	live := &liveModel{Model: m, activation: activation}
	for _, term := range m.Terms {
		if !cohort.IsText(term.Column) {
			live.numeric = append(live.numeric, term.Column)
		}
	}
	if live.features, err = firm.Compile(m.Features, live.numeric); err != nil {
		return nil, fmt.Errorf("model version %d: %w", activation.Version, err)
	}
	return live, nil
}

func (m *liveModel) inputs(facts *firm.State, economy *firm.Economy, on event.Date) []model.Input {
	values := m.features.Values(make([]float64, 0, len(m.numeric)), facts, economy, on)
	inputs := make([]model.Input, len(m.Terms))
	for i, term := range m.Terms {
		switch term.Column {
		case cohort.Sector:
			inputs[i].Text = facts.Details(on).Sector
		case cohort.Region:
			inputs[i].Text = facts.Details(on).Region
		default:
			inputs[i], values = model.NumberInput(values[0], term.As), values[1:]
		}
	}
	return inputs
}

func (m *liveModel) rate(inputs []model.Input) (float64, rating.Grade) {
	pd := m.PD(m.Score(inputs))
	return pd, m.Scale[m.Scale.Index(pd)]
}

func (m *liveModel) reasons(inputs []model.Input) []wire.Reason {
	var reasons []wire.Reason
	for _, reason := range m.Reasons(inputs, reasonsPerScore) {
		term, input := &m.Terms[reason.Term], inputs[reason.Term]
		r := wire.Reason{Feature: term.Column, Label: cmp.Or(term.Label, term.Column), Effect: reason.Effect}
		switch {
		case term.Missing(input):
		case cohort.IsText(term.Column):
			r.Value = input.Text
		default:
			r.Value = input.Number
		}
		reasons = append(reasons, r)
	}
	return reasons
}

func (m *liveModel) missing(inputs []model.Input, facts *firm.State, economy *firm.Economy, on event.Date) []wire.Missing {
	var missing []wire.Missing
	for i := range m.Terms {
		if term := &m.Terms[i]; term.Missing(inputs[i]) {
			why := term.Column + " is not known"
			if index := slices.Index(m.numeric, term.Column); index >= 0 {
				why = m.features.WhyMissing(index, facts, economy, on)
			}
			missing = append(missing, wire.Missing{Feature: term.Column, Why: why})
		}
	}
	return missing
}
