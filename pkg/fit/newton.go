package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxIterations = 80
	// tolerance is on the rows' indexes, not on the likelihood: under separation
	// the likelihood settles while coefficients grow without end.
	tolerance = 1e-8
	// maxVariance, of an orthonormal column's coefficient, marks a direction that the data doesn't bound.
	maxVariance = 1e12
	// Strengths are tuned between these iterations, once the quadratic approximation is good.
	firstTuning, lastTuning = 2, 12
	// reuseWithin is how far a logit's indexes may move before the information of stored
	// columns is summed again. With streamed ones it costs less than the steps that it saves.
	reuseWithin = 0.1
)

// newton maximises the penalised log-likelihood over the orthonormal columns.
// It replaces its slices rather than writing to them, so a copy is a snapshot.
type newton struct {
	design     *design
	data       Data
	likelihood likelihood
	penalties  []penalty
	tuning     bool
	// constraints, if any, has rows whose products with the coefficients can't be negative.
	constraints *constraints

	coefficients, indexes []float64
	logLikelihood         float64
	gradient              []float64
	information           *mat.SymDense
	covariance            *mat.SymDense
	// informedAt holds the indexes at which the information was summed.
	informedAt []float64
	// lastStep shows which columns were still moving if the fit fails.
	lastStep   []float64
	iterations int
}

// maximise goes on from the present coefficients, and leaves the expected information at the maximum.
func (n *newton) maximise() (converged bool) {
	if !n.climb() {
		return false
	}
	n.differentiate(expected)
	return n.solve() != nil && n.bounded()
}

// climb nears a likelihood with a corner by ever sharper rounded ones.
func (n *newton) climb() (converged bool) {
	if rounded(n.likelihood, 0) == nil {
		return n.iterate()
	}
	for _, width := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5} {
		n.likelihood = rounded(n.likelihood, width)
		if n.logLikelihood = logLikelihood(n.likelihood, n.indexes, n.data); !n.iterate() {
			return false
		}
	}
	return true
}

func (n *newton) iterate() (converged bool) {
	_, isLogit := n.likelihood.(logit)
	// A logit's observed information is the expected, so the last fit's sums may still hold.
	known, settled := isLogit && n.informedAt != nil && &n.informedAt[0] == &n.indexes[0], tolerance
	if isLogit && n.design.streamed {
		settled = math.Sqrt(tolerance) // each step with new information squares the error
	}
	for iteration := 1; iteration <= maxIterations; iteration++ {
		if n.iterations++; iteration > 1 && n.informationHolds() {
			n.differentiate(nil)
		} else if iteration > 1 || !known {
			n.differentiate(observed)
		}
		if n.tuning && iteration > firstTuning {
			n.tuning = n.tune() && iteration < lastTuning
		}
		step := n.solve()
		if step == nil || !n.bounded() {
			return false
		}
		n.lastStep = step
		if moved, ok := n.advance(step); !ok || moved <= settled && !n.tuning {
			return ok
		}
	}
	return false
}

func (n *newton) informationHolds() bool {
	switch n.likelihood.(type) {
	case squares:
		return true
	case logit:
		return !n.design.streamed && distance(n.indexes, n.informedAt) <= reuseWithin
	}
	return distance(n.indexes, n.informedAt) <= 1e-7
}

// observed falls back on the expected curvature where the log-likelihood isn't concave.
func observed(d derivatives) float64 {
	if d.observed < 0 {
		return d.expected
	}
	return d.observed
}

func expected(d derivatives) float64 { return d.expected }

// differentiate sums the gradient, and the information if a curvature is given.
func (n *newton) differentiate(curvature func(derivatives) float64) {
	if curvature == nil {
		n.gradient = n.design.restated(n.design.matrix.Totals(n.weigh(nil)))
		return
	}
	gradient, information := n.design.matrix.Products(n.weigh(curvature))
	n.gradient, n.information, n.informedAt = n.design.restated(gradient), n.design.restatedProducts(information), n.indexes
}

// evaluate returns the indexes and the log-likelihood at some coefficients.
func (n *newton) evaluate(coefficients []float64) ([]float64, float64) {
	return n.design.indexes(coefficients, func(from int, indexes []float64) float64 { return n.data.logLikelihood(n.likelihood, from, indexes) })
}

// solve returns Newton's step and sets the covariance, or returns nil if the information is singular.
func (n *newton) solve() []float64 {
	width := len(n.coefficients)
	curvature, slope := mat.NewSymDense(width, nil), slices.Clone(n.gradient)
	curvature.CopySym(n.information)
	for _, p := range n.penalties {
		floats.AddScaled(curvature.RawSymmetric().Data, p.strength, p.form.RawSymmetric().Data)
		floats.AddScaled(slope, -p.strength, times(p.form, n.coefficients))
	}
	var factor mat.Cholesky
	if !factor.Factorize(curvature) {
		return nil
	}
	// These errors only warn of the diagonal's range, which a stiff penalty makes wide. Bounded is the test.
	var solved mat.VecDense
	_ = factor.SolveVecTo(&solved, mat.NewVecDense(width, slope))
	n.covariance = mat.NewSymDense(width, nil)
	_ = factor.InverseTo(n.covariance)
	step := solved.RawVector().Data
	if n.constraints != nil {
		n.constraints.restrict(step, n.coefficients, &factor)
	}
	return step
}

func (n *newton) bounded() bool {
	for j, e := range n.design.kept {
		if !(n.covariance.At(j, j) <= maxVariance) && e.roughness == 0 {
			return false
		}
	}
	return true
}

// advance takes the step, halved until the objective doesn't fall. It returns how far the indexes moved, or infinity after halving.
func (n *newton) advance(step []float64) (moved float64, ok bool) {
	before := n.logLikelihood - n.penaltyAt(n.coefficients)
	for share := 1.0; share > 1e-9; share /= 2 {
		coefficients := floats.AddScaledTo(make([]float64, len(step)), n.coefficients, share, step)
		indexes, likelihood := n.evaluate(coefficients)
		if !(likelihood-n.penaltyAt(coefficients) >= before-1e-10*(1+math.Abs(before))) {
			continue
		}
		if moved = math.Inf(1); share == 1 {
			moved = distance(indexes, n.indexes)
		}
		n.coefficients, n.indexes, n.logLikelihood = coefficients, indexes, likelihood
		return moved, true
	}
	return 0, false
}

// edf is the effective degrees of freedom.
func (n *newton) edf() float64 {
	if n.penalties == nil && n.constraints == nil {
		return float64(len(n.coefficients))
	}
	return traceOfProduct(n.freeCovariance(), n.information)
}

// freeCovariance leaves out the directions that constraints hold fast.
func (n *newton) freeCovariance() *mat.SymDense {
	if n.constraints == nil || n.constraints.held == nil {
		return n.covariance
	}
	free := mat.NewSymDense(len(n.coefficients), nil)
	free.SymRankK(n.covariance, -1, n.constraints.held)
	return free
}
