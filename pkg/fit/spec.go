package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/model"
)

// Spec says what model to fit.
type Spec struct {
	// Outcome names a table's column of defaults. Fit itself is handed the outcomes.
	Outcome string `yaml:"outcome"`
	// Family is "logit", which is also the default.
	Family string     `yaml:"family"`
	Terms  []TermSpec `yaml:"terms"`
	// Penalty is empty for plain maximum likelihood. A number penalises every
	// term's variation with that strength; "auto" lets the data choose each term's.
	Penalty string `yaml:"penalty"`
}

// TermSpec says how one column enters the model.
type TermSpec struct {
	Column string `yaml:"column"`
	// As is linear by default.
	As model.Shape `yaml:"as"`
	// Knots are a spline's, as quantiles: the quartiles by default.
	Knots []float64 `yaml:"knots"`
	// Winsorize clips the column at two quantiles.
	Winsorize []float64 `yaml:"winsorize"`
	// Missing is "indicator" to estimate an effect for missing values, or
	// "median" to treat them as the median (the commonest level of a dummy).
	// By default the effect is estimated where the data can support it.
	Missing string `yaml:"missing"`
}

const (
	penaltyAuto      = "auto"
	missingIndicator = "indicator"
	missingMedian    = "median"
)

// Validate reports the first thing wrong with the spec.
func (s Spec) Validate() error {
	if s.Family != "" && s.Family != "logit" {
		return fmt.Errorf("family: %q is not available; this release fits logit", s.Family)
	}
	if _, err := s.strength(); err != nil {
		return err
	}
	if len(s.Terms) == 0 {
		return errors.New("terms: list at least one column")
	}
	for i, term := range s.Terms {
		err := term.validate()
		switch {
		case term.Column == "":
			err = errors.New("column is required")
		case term.Column == s.Outcome:
			err = errors.New("the outcome can't explain itself")
		case slices.ContainsFunc(s.Terms[:i], func(t TermSpec) bool { return t.Column == term.Column }):
			err = errors.New("the column is listed twice")
		}
		if err != nil {
			return fmt.Errorf("term %d (%s): %w", i+1, term.Column, err)
		}
	}
	return nil
}

// strength is the penalty's strength, or where "auto" starts from.
func (s Spec) strength() (float64, error) {
	switch s.Penalty {
	case "":
		return 0, nil
	case penaltyAuto:
		return priorWeight / priorVariation, nil
	}
	strength, err := strconv.ParseFloat(s.Penalty, 64)
	if err != nil || !(strength >= 0) || math.IsInf(strength, 0) {
		return 0, fmt.Errorf("penalty: %q is neither auto nor a number from zero up", s.Penalty)
	}
	return strength, nil
}

func (t TermSpec) validate() error {
	switch {
	case !slices.Contains([]model.Shape{"", model.Linear, model.Dummy, model.QuadraticSpline}, t.As):
		return fmt.Errorf("as: %q is not available; this release has linear, dummy and quadratic-spline", t.As)
	case t.Knots != nil && t.As != model.QuadraticSpline:
		return errors.New("knots need as: quadratic-spline")
	case !risingQuantiles(t.Knots):
		return errors.New("knots are quantiles: rising numbers from 0 to 1")
	case t.Winsorize != nil && t.As == model.Dummy:
		return errors.New("a dummy can't be winsorized")
	case t.Winsorize != nil && (len(t.Winsorize) != 2 || !risingQuantiles(t.Winsorize)):
		return errors.New("winsorize takes two rising quantiles, such as [0.01, 0.99]")
	case !slices.Contains([]string{"", missingIndicator, missingMedian}, t.Missing):
		return fmt.Errorf("missing: %q is neither indicator nor median", t.Missing)
	}
	return nil
}

func risingQuantiles(quantiles []float64) bool {
	for i, q := range quantiles {
		if !(q >= 0 && q <= 1) || i > 0 && q <= quantiles[i-1] {
			return false
		}
	}
	return true
}
