package fit

import (
	"math"

	"github.com/varsel-risk/varsel/pkg/internal/blockwise"
	"github.com/varsel-risk/varsel/pkg/internal/quad"
)

// What a pass over the rows computes for each block. The logit, which most fits use, has vector code.

func logLikelihood(l likelihood, indexes []float64, data Data) float64 {
	return blockwise.Sum(len(indexes), func(from, to int) float64 { return data.logLikelihood(l, from, indexes[from:to]) })
}

// logLikelihood is that of a block of rows.
func (d *Data) logLikelihood(l likelihood, from int, indexes []float64) (sum float64) {
	weights, defaulted := d.Weights[from:][:len(indexes)], d.Defaulted[from:][:len(indexes)]
	if _, isLogit := l.(logit); !isLogit {
		for i, index := range indexes {
			sum += weights[i] * l.log(index, defaulted[i])
		}
		return sum
	}
	var room [blockwise.BlockRows]float64
	losses := room[:len(indexes)]
	quad.Odds(losses, indexes)
	quad.Log1p(losses, losses)
	for i, against := range indexes {
		if defaulted[i] {
			against = -against
		}
		// Half of x + |x| is max(x, 0), without a branch.
		sum -= weights[i] * (losses[i] + (against+math.Abs(against))*0.5)
	}
	return sum
}

// weigh gives each row's part in the gradient, and in the information if a curvature is given.
func (n *newton) weigh(curvature func(derivatives) float64) blockwise.Weigh {
	_, isLogit := n.likelihood.(logit)
	return func(from int, slopes, curvatures []float64) {
		indexes, weights, defaulted := n.indexes[from:][:len(slopes)], n.data.Weights[from:][:len(slopes)], n.data.Defaulted[from:][:len(slopes)]
		if curvatures = curvatures[:len(slopes)]; isLogit {
			quad.Odds(slopes, indexes)
			for i, odds := range slopes {
				d := logitAt(indexes[i], odds, defaulted[i])
				slopes[i], curvatures[i] = weights[i]*d.slope, weights[i]*d.expected
			}
			return
		}
		for i, index := range indexes {
			d := n.likelihood.derivatives(index, defaulted[i])
			if slopes[i] = weights[i] * d.slope; curvature != nil {
				curvatures[i] = weights[i] * curvature(d)
			}
		}
	}
}

// distance compares indexes absolutely where they matter, and relatively where the PD is as good as 0 or 1.
func distance(a, b []float64) (farthest float64) {
	for _, part := range blockwise.InParts(len(a), func(from, to int) (farthest float64) {
		for row := from; row < to; row++ {
			if apart := math.Abs(a[row] - b[row]); !(apart <= farthest) {
				farthest = max(farthest, apart/max(1, math.Abs(b[row])/40))
			}
		}
		return farthest
	}) {
		farthest = max(farthest, part)
	}
	return farthest
}
