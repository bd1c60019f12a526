package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/pkg/internal/order"
)

// ranking is a column's numbers, which are sorted only if a few quantiles aren't enough.
type ranking struct {
	order.Span
	values, weights []float64
	unweighted      bool
	selected        map[float64]float64
	whole           distribution
}

func (d Data) ranking(column string, values []float64) (*ranking, error) {
	const largest = 1e60
	r := &ranking{Span: order.SpanOf(values), values: values, weights: d.Weights, unweighted: d.unweighted}
	if r.Missing == len(values) {
		return nil, fmt.Errorf("column %s has no values", column)
	}
	if max(-r.Least, r.Greatest) > largest {
		row := slices.IndexFunc(values, func(x float64) bool { return math.Abs(x) > largest })
		return nil, fmt.Errorf("column %s, row %d: %g is too large to fit", column, d.rowNumber(row), values[row])
	}
	if size := max(-r.Least, r.Greatest); size > 0 && size < 1/largest {
		return nil, fmt.Errorf("column %s: its values, at most %g, are too small to fit", column, size)
	}
	return r, nil
}

func (r *ranking) sorted() distribution {
	if r.whole == nil {
		r.whole = newDistribution(r.values, r.weights, r.Span)
	}
	return r.whole
}

// expect finds some quantiles together, if that can be done without sorting.
func (r *ranking) expect(shares ...float64) {
	if !r.unweighted {
		return
	}
	last := len(r.values) - r.Missing - 1
	var positions []int
	for _, share := range shares {
		position := int(float64(last) * share)
		positions = append(positions, position, min(position+1, last))
	}
	values := order.Select(r.values, r.Span, positions)
	r.selected = map[float64]float64{}
	for i, share := range shares {
		_, fraction := math.Modf(float64(last) * share)
		r.selected[share] = values[2*i] + fraction*(values[2*i+1]-values[2*i])
	}
}

func (r *ranking) quantile(share float64) float64 {
	if value, ok := r.selected[share]; ok {
		return value
	}
	return r.sorted().quantile(share)
}
