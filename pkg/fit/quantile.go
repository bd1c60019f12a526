package fit

import (
	"math"
	"slices"
	"sort"

	"github.com/varsel-risk/varsel/pkg/internal/order"
	"github.com/varsel-risk/varsel/pkg/model"
)

// distribution is a column's present values, sorted, each with the weight of all up to it.
type distribution []point

type point = order.Weighted

func newDistribution(values, weights []float64, span order.Span) distribution {
	d := make(distribution, 0, len(values)-span.Missing)
	for i, value := range values {
		if !math.IsNaN(value) {
			d = append(d, point{Value: value, Weight: weights[i]})
		}
	}
	d = order.Sort(d, span)
	for i := 1; i < len(d); i++ {
		d[i].Weight += d[i-1].Weight
	}
	// Weights that average under one can't count as repeats.
	if len(d) > 0 && d.weight() < float64(len(d)) {
		scale := float64(len(d)) / d.weight()
		for i := range d {
			d[i].Weight = math.Round(d[i].Weight*scale*1e6) / 1e6
		}
	}
	return d
}

// quantile is R's type 7, with a weight counting as that many repeats of its row.
func (d distribution) quantile(p float64) float64 {
	position, fraction := math.Modf(max(d[len(d)-1].Weight-1, 0) * p)
	low, high := d.at(position), d.at(position+1)
	return low + fraction*(high-low)
}

func (d distribution) at(position float64) float64 {
	return d[sort.Search(len(d)-1, func(i int) bool { return d[i].Weight > position })].Value
}

func (d distribution) greatest() float64 { return d[len(d)-1].Value }
func (d distribution) weight() float64   { return d[len(d)-1].Weight }

// before returns the weight of the first i points.
func (d distribution) before(i int) float64 {
	if i == 0 {
		return 0
	}
	return d[i-1].Weight
}

// upTo returns how many points are at most x.
func (d distribution) upTo(x float64) int {
	return sort.Search(len(d), func(i int) bool { return d[i].Value > x })
}

// midRank is the share below x, and half of the share equal to it.
func (d distribution) midRank(x float64) float64 {
	return (d.before(d.upTo(math.Nextafter(x, math.Inf(-1)))) + d.before(d.upTo(x))) / (2 * d.weight())
}

// arguments returns the values as a term sees them, which keeps their order.
func (d distribution) arguments(term *model.Term) distribution {
	if term.Clip == nil && term.Transform == "" {
		return d
	}
	d = slices.Clone(d)
	for i := range d {
		d[i].Value = term.Argument(d[i].Value)
	}
	return d
}

// distinct gives each value the weight of one. It overwrites the distribution.
func (d distribution) distinct() distribution {
	d = slices.CompactFunc(d, func(a, b point) bool { return a.Value == b.Value })
	for i := range d {
		d[i].Weight = float64(i + 1)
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
		sums[i+1] = sums[i] + p.Value*(p.Weight-d.before(i))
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
				next[i] = max(d[from].Value, min(d[to-1].Value, (sums[to]-sums[from])/(d.before(to)-d.before(from))))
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
