package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Shape says how a column enters the score.
type Shape string

// The shapes of term.
const (
	// Linear is b·x.
	Linear Shape = "linear"
	// QuadraticSpline is b·x + Σ cⱼ·max(x − tⱼ, 0)², with knots tⱼ.
	QuadraticSpline Shape = "quadratic-spline"
	// Dummy has one coefficient for each level of a category.
	Dummy Shape = "dummy"
)

// Term is one column's part of the score.
type Term struct {
	Column string `json:"column"`
	Label  string `json:"label,omitempty"`
	As     Shape  `json:"as"`
	// Clip, if present, is the least and the greatest value that counts.
	Clip   []float64 `json:"clip,omitempty"`
	Knots  []float64 `json:"knots,omitempty"`
	Levels []string  `json:"levels,omitempty"`
	// Coefficients holds b and then each cⱼ, or one value for each level.
	Coefficients []float64 `json:"coefficients"`
	// StdErrors is zero where a coefficient was fixed at zero, not estimated.
	StdErrors []float64 `json:"std_errors,omitempty"`
	// HorizonShift is the part of a linear term's coefficient that was added
	// for twelve months, after fitting to one period. Scoring doesn't use it.
	HorizonShift float64 `json:"horizon_shift,omitempty"`
	// MissingEffect is the effect of a missing value.
	MissingEffect float64 `json:"missing_effect"`
	// MeanEffect is the average effect in training. Reasons are measured from
	// it, and it is the effect of a level that training never saw.
	MeanEffect float64 `json:"mean_effect"`
}

// Input is a value for a term: Text for a dummy, else Number. NaN and the
// empty text are missing.
type Input struct {
	Number float64
	Text   string
}

// Missing reports whether the input has no value for this term.
func (t *Term) Missing(input Input) bool {
	if t.As == Dummy {
		return input.Text == ""
	}
	return math.IsNaN(input.Number)
}

// Effect returns what an input adds to the score.
func (t *Term) Effect(input Input) float64 {
	if t.Missing(input) {
		return t.MissingEffect
	}
	if t.As == Dummy {
		if level := slices.Index(t.Levels, input.Text); level >= 0 {
			return t.Coefficients[level]
		}
		return t.MeanEffect
	}
	// A bound on unclipped values keeps squares finite.
	low, high := -1e100, 1e100
	if t.Clip != nil {
		low, high = t.Clip[0], t.Clip[1]
	}
	x := max(low, min(high, input.Number))
	// Converting each product forbids fused multiply-add, which rounds differently.
	effect := float64(t.Coefficients[0] * x)
	for j, knot := range t.Knots {
		if x > knot {
			effect += float64(t.Coefficients[j+1] * float64((x-knot)*(x-knot)))
		}
	}
	return effect
}

func (t *Term) validate() error {
	want := 1 + len(t.Knots)
	switch {
	case t.As == Dummy:
		want = len(t.Levels)
	case t.As == Linear && len(t.Knots) > 0:
		return errors.New("a linear term has no knots")
	case t.As != Linear && t.As != QuadraticSpline:
		return fmt.Errorf("%q is not linear, dummy or quadratic-spline", t.As)
	}
	if len(t.Coefficients) != want {
		return fmt.Errorf("it has %d coefficients and needs %d", len(t.Coefficients), want)
	}
	if t.Clip != nil && (len(t.Clip) != 2 || t.Clip[0] > t.Clip[1]) {
		return errors.New("clip is a least and a greatest value")
	}
	return nil
}
