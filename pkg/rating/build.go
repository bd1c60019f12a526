package rating

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

// Limits are what a new scale must keep to.
type Limits struct {
	Grades int
	// MinShare and MaxShare bound each grade's share of the firms.
	MinShare, MaxShare float64
	// Step is the factor by which each grade's odds should exceed the last's.
	// Grades that only just rose in the past would fall out of order by chance.
	// If no scale has that margin, smaller ones are tried.
	Step float64
	// CredibleDefaults is how many expected defaults it takes for a band's own
	// record to weigh as much as the model's view of it. Zero means ten.
	CredibleDefaults float64
}

// Observation is one firm over one period.
type Observation struct {
	// PD is the firm's twelve-month model PD at the period's start.
	PD float64
	// Expected is its expected number of defaults in the period, as far as observed.
	Expected  float64
	Defaulted bool
}

// cutsPerScale is how finely bounds are placed.
const cutsPerScale = 100

// Build returns a scale for the firms whose model PDs are given, with bounds
// as near as the limits allow to those that give the wanted shares, so that
// passing the present shares moves the fewest firms. Without a share for each
// grade it aims for grades that narrow toward the risky end.
//
// A grade's PD is its firms' mean model PD, adjusted by how the defaults in their
// wanted bands compare with those expected, relative to all bands together.
func Build(pds []float64, history []Observation, wanted []float64, limits Limits) (Scale, error) {
	if limits.Grades < MinGrades {
		return nil, fmt.Errorf("a scale needs at least %d performing grades, not %d", MinGrades, limits.Grades)
	}
	if len(wanted) != limits.Grades {
		wanted = narrowingShares(limits.Grades)
	}
	targets := make([]float64, len(wanted))
	reached := 0.0
	for i, share := range wanted {
		reached += share
		targets[i] = math.Round(reached * float64(len(pds)))
	}
	cuts := placeCuts(slices.Sorted(slices.Values(pds)), targets)
	if len(pds) > 0 {
		cuts.weigh(history, targets, cmp.Or(limits.CredibleDefaults, 10))
	}
	const leastStep = 1.001
	for _, power := range []float64{1, 0.5, 0.25, 0} {
		if chosen := cuts.choose(targets, limits, max(math.Pow(max(limits.Step, 1), power), leastStep)); chosen != nil {
			return cuts.scale(chosen), nil
		}
	}
	return nil, fmt.Errorf("no %d grades with rising PDs each hold between %.3g%% and %.3g%% of the %d firms",
		limits.Grades, 100*limits.MinShare, 100*limits.MaxShare, len(pds))
}

func narrowingShares(grades int) []float64 {
	shares, total := make([]float64, grades), 0.0
	for i := range shares {
		shares[i] = math.Pow(float64(grades-i), 0.7)
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// cut is a possible bound, with running totals of everything at or below it.
type cut struct {
	maxPD                   float64
	firms, sumPD, weighedPD float64
}

type cutList []cut

// placeCuts puts cuts at even shares and at the targets, never between equal PDs.
func placeCuts(sorted, targets []float64) cutList {
	ranks := slices.Clone(targets)
	for i := range cutsPerScale {
		ranks = append(ranks, float64((i+1)*len(sorted)/cutsPerScale))
	}
	slices.Sort(ranks)
	cuts := cutList{{}}
	sum, pending := 0.0, false
	for i, pd := range sorted {
		sum += pd
		for len(ranks) > 0 && ranks[0] <= float64(i+1) {
			ranks, pending = ranks[1:], true
		}
		if i == len(sorted)-1 {
			cuts = append(cuts, cut{maxPD: 1, firms: float64(i + 1), sumPD: sum})
		} else if pending && sorted[i+1] > pd {
			cuts = append(cuts, cut{maxPD: pd + (sorted[i+1]-pd)/4, firms: float64(i + 1), sumPD: sum})
			pending = false
		}
	}
	return cuts
}

// weigh scales the odds in each wanted band by the band's record. Judging finer
// slices by their own few defaults would let the bounds chase noise.
func (cuts cutList) weigh(history []Observation, targets []float64, credibleDefaults float64) {
	band := func(i int) int { return sort.SearchFloat64s(targets[:len(targets)-1], cuts[i].firms) }
	defaults, expected := make([]float64, len(targets)), make([]float64, len(targets))
	for _, seen := range history {
		b := band(1 + sort.Search(len(cuts)-2, func(i int) bool { return cuts[i+1].maxPD >= seen.PD }))
		if expected[b] += seen.Expected; seen.Defaulted {
			defaults[b]++
		}
	}
	// The overall level is calibration's business, not the scale's.
	if total := floats.Sum(expected); total > 0 {
		floats.Scale(floats.Sum(defaults)/total, expected)
	}
	for i := 1; i < len(cuts); i++ {
		record := (defaults[band(i)] + credibleDefaults) / (expected[band(i)] + credibleDefaults)
		cuts[i].weighedPD = cuts[i-1].weighedPD + record*(cuts[i].sumPD-cuts[i-1].sumPD)
	}
}

// odds returns the odds of default of the firms between two cuts.
func (cuts cutList) odds(from, to int) float64 {
	low, high := cuts[from], cuts[to]
	return (high.weighedPD - low.weighedPD) / (high.firms - low.firms - (high.sumPD - low.sumPD))
}

// path is a choice of cuts for the first few grades.
type path struct {
	cut      int
	odds     float64
	moved    float64
	previous *path
}

// choose finds, by dynamic programming over each grade's two cuts, the valid
// bounds whose distances from the targets sum to the fewest firms.
func (cuts cutList) choose(targets []float64, limits Limits, step float64) *path {
	firms := cuts[len(cuts)-1].firms
	endingAt := make([][]*path, len(cuts))
	endingAt[0] = []*path{{}}
	for _, target := range targets {
		next := make([][]*path, len(cuts))
		for from, paths := range endingAt {
			for to := from + 1; to < len(cuts) && len(paths) > 0; to++ {
				share := (cuts[to].firms - cuts[from].firms) / firms
				if share < limits.MinShare || share > limits.MaxShare {
					continue
				}
				odds := cuts.odds(from, to)
				if best := cheapest(paths, odds/step); best != nil && odds > 0 && odds < 1e12 {
					next[to] = append(next[to], &path{to, odds, best.moved + math.Abs(cuts[to].firms-target), best})
				}
			}
		}
		endingAt = next
	}
	return cheapest(endingAt[len(cuts)-1], math.Inf(1))
}

func cheapest(paths []*path, maxOdds float64) *path {
	var best *path
	for _, p := range paths {
		if p.odds <= maxOdds && (best == nil || p.moved < best.moved) {
			best = p
		}
	}
	return best
}

func (cuts cutList) scale(last *path) Scale {
	var scale Scale
	for p := last; p.previous != nil; p = p.previous {
		scale = append(scale, Grade{MaxPD: cuts[p.cut].maxPD, PD: p.odds / (1 + p.odds)})
	}
	slices.Reverse(scale)
	for i := range scale {
		scale[i].Name = strconv.Itoa(i + 1)
	}
	return scale
}
