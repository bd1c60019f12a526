package drift

import (
	"bytes"
	"encoding/gob"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/measure"
	"github.com/varsel-risk/varsel/pkg/model"
)

// storedEvidence is Evidence with its fields in view.
type storedEvidence struct {
	Start, End             int
	PeriodMonths, Defaults int
	Expected, Placements   float64
	Confusion              measure.Confusion
	Grades                 []storedGrade
	Baseline               model.Quality
	Charts                 []storedChart
}

type storedGrade struct {
	Name             string
	AtRisk, Defaults float64
}

type storedChart struct {
	Kind                  Kind
	LogRatio, Information float64
}

// MarshalBinary encodes the evidence exactly, so that a period needn't be weighed again after a restart.
func (e Evidence) MarshalBinary() ([]byte, error) {
	stored := storedEvidence{
		Start: int(e.start), End: int(e.end), PeriodMonths: e.periodMonths, Defaults: e.defaults,
		Expected: e.expected, Placements: e.placements, Confusion: e.confusion, Baseline: e.baseline,
	}
	for _, grade := range e.grades {
		stored.Grades = append(stored.Grades, storedGrade{grade.name, grade.atRisk, grade.defaults})
	}
	for _, kind := range []Kind{Level, Classification, Ranking, Monotonicity} {
		for _, s := range e.steps[kind] {
			stored.Charts = append(stored.Charts, storedChart{kind, s.logRatio, s.information})
		}
	}
	var encoded bytes.Buffer
	err := gob.NewEncoder(&encoded).Encode(stored)
	return encoded.Bytes(), err
}

// UnmarshalBinary decodes what MarshalBinary gave.
func (e *Evidence) UnmarshalBinary(encoded []byte) error {
	var stored storedEvidence
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&stored); err != nil {
		return err
	}
	*e = Evidence{
		start: event.Date(stored.Start), end: event.Date(stored.End), periodMonths: stored.PeriodMonths,
		defaults: stored.Defaults, expected: stored.Expected, placements: stored.Placements,
		confusion: stored.Confusion, baseline: stored.Baseline, steps: map[Kind][]step{},
	}
	for _, grade := range stored.Grades {
		e.grades = append(e.grades, gradeTally{grade.Name, grade.AtRisk, grade.Defaults})
	}
	for _, chart := range stored.Charts {
		e.steps[chart.Kind] = append(e.steps[chart.Kind], step{chart.LogRatio, chart.Information})
	}
	return nil
}
