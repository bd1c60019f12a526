package fit

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// distribution is a column's present values, sorted, with running weights.
type distribution []point

type point struct{ value, reached float64 }

func newDistribution(values, weights []float64) distribution {
	d := make(distribution, 0, len(values))
	for i, value := range values {
		if !math.IsNaN(value) {
			d = append(d, point{value, weights[i]})
		}
	}
	slices.SortFunc(d, func(a, b point) int { return cmp.Compare(a.value, b.value) })
	for i := 1; i < len(d); i++ {
		d[i].reached += d[i-1].reached
	}
	// Weights that average under one can't count as repeats.
	if len(d) > 0 && d.weight() < float64(len(d)) {
		scale := float64(len(d)) / d.weight()
		for i := range d {
			d[i].reached = math.Round(d[i].reached*scale*1e6) / 1e6
		}
	}
	return d
}

// quantile is R's type 7, with a weight counting as that many repeats of its row.
func (d distribution) quantile(p float64) float64 {
	position, fraction := math.Modf(max(d[len(d)-1].reached-1, 0) * p)
	low, high := d.at(position), d.at(position+1)
	return low + fraction*(high-low)
}

func (d distribution) at(position float64) float64 {
	return d[sort.Search(len(d)-1, func(i int) bool { return d[i].reached > position })].value
}

func (d distribution) least() float64    { return d[0].value }
func (d distribution) greatest() float64 { return d[len(d)-1].value }
func (d distribution) weight() float64   { return d[len(d)-1].reached }

// before returns the weight of the first i points.
func (d distribution) before(i int) float64 {
	if i == 0 {
		return 0
	}
	return d[i-1].reached
}

// upTo returns how many points are at most x.
func (d distribution) upTo(x float64) int {
	return sort.Search(len(d), func(i int) bool { return d[i].value > x })
}

// midRank is the share below x, and half of the share equal to it.
func (d distribution) midRank(x float64) float64 {
	return (d.before(d.upTo(math.Nextafter(x, math.Inf(-1)))) + d.before(d.upTo(x))) / (2 * d.weight())
}

// mapped applies a function that never falls.
func (d distribution) mapped(f func(float64) float64) distribution {
	d = slices.Clone(d)
	for i := range d {
		d[i].value = f(d[i].value)
	}
	return d
}

// distinct gives each value the weight of one.
func (d distribution) distinct() distribution {
	d = slices.CompactFunc(slices.Clone(d), func(a, b point) bool { return a.value == b.value })
	for i := range d {
		d[i].reached = float64(i + 1)
	}
	return d
}

// evenly returns count quantiles, from the least value to the greatest.
func (d distribution) evenly(count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = d.quantile(float64(i) / float64(count-1))
	}
	values[count-1] = d.greatest()
	return values
}

// means runs Lloyd's k-means from rising centres, until they settle.
func (d distribution) means(centres []float64) []float64 {
	sums := make([]float64, len(d)+1)
	for i, p := range d {
		sums[i+1] = sums[i] + p.value*(p.reached-d.before(i))
	}
	const maxRounds = 10000
	for range maxRounds {
		next, from := slices.Clone(centres), 0
		for i := range centres {
			to := len(d)
			if i+1 < len(centres) {
				to = d.upTo((centres[i] + centres[i+1]) / 2)
			}
			if to > from {
				next[i] = max(d[from].value, min(d[to-1].value, (sums[to]-sums[from])/(d.before(to)-d.before(from))))
			}
			from = to
		}
		if slices.Equal(next, centres) {
			break
		}
		centres = next
	}
	return centres
}
