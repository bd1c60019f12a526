// Package rating builds rating scales: bands of PD, each a grade with a PD of its own.
package rating

import (
	"errors"
	"fmt"
	"slices"
)

const (
	// DefaultGrade is the grade of a firm in default. It is not part of a Scale.
	DefaultGrade = "D"
	// MinGrades is the fewest performing grades that capital rules allow.
	MinGrades = 7
)

// Grade is one performing grade.
type Grade struct {
	Name string `json:"name"`
	// MaxPD is the highest model PD that falls in the grade.
	MaxPD float64 `json:"max_pd"`
	// PD is the grade's own twelve-month PD, which also weighs the defaults seen in it.
	PD float64 `json:"pd"`
	// LongRunPD is the mean of its yearly default rates, given five years or more.
	LongRunPD *float64 `json:"long_run_pd,omitempty"`
	// PrudentPD allows for few defaults and for a floor. It is kept apart, and never replaces PD.
	PrudentPD float64 `json:"prudent_pd,omitempty"`
}

// Scale lists the performing grades, best first.
type Scale []Grade

// Index returns the position of the grade that holds a model PD.
func (s Scale) Index(pd float64) int {
	for i := range len(s) - 1 {
		if pd <= s[i].MaxPD {
			return i
		}
	}
	return len(s) - 1
}

// Shares returns the share of the given model PDs that falls in each grade.
func (s Scale) Shares(pds []float64) []float64 {
	shares := make([]float64, len(s))
	for _, pd := range pds {
		shares[s.Index(pd)]++
	}
	for i := range shares {
		shares[i] /= float64(max(len(pds), 1))
	}
	return shares
}

// Validate checks that there are enough grades, that they cover every PD, and
// that their bounds and PDs rise strictly.
func (s Scale) Validate() error {
	if len(s) < MinGrades {
		return fmt.Errorf("the scale has %d performing grades and needs at least %d", len(s), MinGrades)
	}
	var better Grade
	for i, grade := range s {
		if grade.Name == "" || grade.Name == DefaultGrade || slices.ContainsFunc(s[:i], func(g Grade) bool { return g.Name == grade.Name }) {
			return fmt.Errorf("the scale's grade %d needs a name of its own, other than %s", i+1, DefaultGrade)
		}
		if !(grade.MaxPD > better.MaxPD && grade.PD > better.PD && grade.PD < 1) {
			return fmt.Errorf("grade %s must have a higher bound and PD than the grade before it, and a PD below 1", grade.Name)
		}
		better = grade
	}
	if better.MaxPD != 1 {
		return errors.New("the worst performing grade must reach a PD of 1")
	}
	return nil
}
