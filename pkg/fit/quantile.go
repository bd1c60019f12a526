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
