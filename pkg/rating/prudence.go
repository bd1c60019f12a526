package rating

import (
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/measure"
)

// Tally is one grade's year.
type Tally struct {
	// Firms counts one that left early for the part of the year that it stayed.
	Firms    float64
	Defaults int
}

// Prudence says how cautious a grade's prudent PD is.
type Prudence struct {
	// Confidence is that of the upper bound for grades with few defaults.
	Confidence float64
	Floor      float64
	// LongRun starts from the long-run PD, where there is one, and not from the grade's present PD.
	LongRun bool
}

const (
	// fewDefaults is the count below which a grade's own record can't bear out its PD.
	fewDefaults  = 20
	longRunYears = 5
)

// WithPrudence returns the scale with long-run and prudent PDs, from years that
// each hold a tally for every grade.
//
// The best grades, as far as they have few defaults, get at least Pluto and
// Tasche's bound, each pooled with the worse ones among them. Prudent PDs never
// fall from grade to grade, though the floor can make them equal.
func (s Scale) WithPrudence(years [][]Tally, prudence Prudence) Scale {
	s = slices.Clone(s)
	totals := make([]Tally, len(s))
	for i := range s {
		var rates []float64
		for _, year := range years {
			totals[i] = Tally{totals[i].Firms + year[i].Firms, totals[i].Defaults + year[i].Defaults}
			if year[i].Firms > 0 {
				rates = append(rates, float64(year[i].Defaults)/year[i].Firms)
			}
		}
		s[i].LongRunPD = longRun(rates)
	}
	sparse := slices.IndexFunc(totals, func(t Tally) bool { return t.Defaults >= fewDefaults })
	if sparse < 0 {
		sparse = len(s)
	}
	least := prudence.Floor
	for i := range s {
		pd := s[i].PD
		if prudence.LongRun && s[i].LongRunPD != nil {
			pd = *s[i].LongRunPD
		}
		if i < sparse {
			pd = max(pd, upperBound(totals[i:sparse], prudence.Confidence))
		}
		least = max(least, pd)
		s[i].PrudentPD = least
	}
	return s
}

func longRun(rates []float64) *float64 {
	if len(rates) < longRunYears {
		return nil
	}
	mean := 0.0
	for _, rate := range rates {
		mean += rate / float64(len(rates))
	}
	return &mean
}

// upperBound is zero where there is no record at all to bound.
func upperBound(pooled []Tally, confidence float64) float64 {
	var firms, defaults float64
	for _, tally := range pooled {
		firms, defaults = firms+tally.Firms, defaults+float64(tally.Defaults)
	}
	if bound := measure.PlutoTasche(defaults, firms-defaults, confidence); !math.IsNaN(bound) {
		return bound
	}
	return 0
}
