package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/varsel-risk/varsel/pkg/internal/crossprod"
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
	blockRows               = 256
	// reuseWithin is how far a logit's indexes may move before the information,
	// by far the dearest part of an iteration, is summed again.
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

// start puts every firm at the average PD, which meets any constraint and is within any link's bounds.
func (n *newton) start() {
	n.coefficients = make([]float64, len(n.design.kept))
	n.coefficients[0] = n.likelihood.index(n.data.tally().rate())
	n.indexes = n.design.indexes(n.coefficients)
}

// maximise goes on from the present coefficients, and leaves the expected information at the maximum.
func (n *newton) maximise() (converged bool) {
	if rounded(n.likelihood, 0) != nil {
		for _, width := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5} {
			if n.likelihood = rounded(n.likelihood, width); !n.iterate() {
				return false
			}
		}
	} else if !n.iterate() {
		return false
	}
	n.differentiate(expected)
	return n.solve() != nil && n.bounded()
}

func (n *newton) iterate() (converged bool) {
	n.logLikelihood, n.informedAt = logLikelihood(n.likelihood, n.indexes, n.data), nil
	for iteration := 1; iteration <= maxIterations; iteration++ {
		if n.iterations++; n.informationHolds() {
			n.differentiate(nil)
		} else {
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
		if settled, ok := n.advance(step); !ok || settled && !n.tuning {
			return ok
		}
	}
	return false
}

func (n *newton) informationHolds() bool {
	switch n.likelihood.(type) {
	case squares:
		return n.informedAt != nil
	case logit:
		return within(n.indexes, n.informedAt, reuseWithin)
	}
	return within(n.indexes, n.informedAt, 1e-7)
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
	slopes, roots := make([]float64, len(n.indexes)), []float64(nil)
	if curvature != nil {
		roots = make([]float64, len(n.indexes))
	}
	for row, index := range n.indexes {
		d := n.likelihood.derivatives(index, n.data.Defaulted[row])
		if slopes[row] = n.data.Weights[row] * d.slope; curvature != nil {
			roots[row] = math.Sqrt(n.data.Weights[row] * curvature(d))
		}
	}
	n.gradient = make([]float64, len(n.design.kept))
	for j, e := range n.design.kept {
		n.gradient[j] = floats.Dot(e.values, slopes)
	}
	if curvature != nil {
		n.informedAt = n.indexes
		n.information = crossProducts(len(n.gradient), len(roots), func(to []float64, j, start int) {
			floats.MulTo(to, n.design.kept[j].values[start:][:len(to)], roots[start:][:len(to)])
		})
	}
}

// crossProducts sums those of some columns, of which fill gives a stretch at a time. It works
// in blocks that fit the cache, in a fixed order, so that the result doesn't depend on the machine's cores.
func crossProducts(width, rows int, fill func(to []float64, column, start int)) *mat.SymDense {
	sums, block := mat.NewSymDense(width, nil), make([]float64, (width+crossprod.Lanes)*blockRows)
	for start := 0; start < rows; start += blockRows {
		length := min(blockRows, rows-start)
		if length < blockRows {
			clear(block)
		}
		for j := range width {
			fill(block[j*blockRows:][:length], j, start)
		}
		crossprod.AddUpper(sums.RawSymmetric().Data, width, block, blockRows)
	}
	return sums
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

// advance takes the step, halved until the objective doesn't fall.
func (n *newton) advance(step []float64) (settled, ok bool) {
	before := n.logLikelihood - n.penaltyAt(n.coefficients)
	for share := 1.0; share > 1e-9; share /= 2 {
		coefficients := floats.AddScaledTo(make([]float64, len(step)), n.coefficients, share, step)
		indexes := n.design.indexes(coefficients)
		likelihood := logLikelihood(n.likelihood, indexes, n.data)
		if !(likelihood-n.penaltyAt(coefficients) >= before-1e-10*(1+math.Abs(before))) {
			continue
		}
		settled = share == 1 && within(indexes, n.indexes, tolerance)
		n.coefficients, n.indexes, n.logLikelihood = coefficients, indexes, likelihood
		return settled, true
	}
	return false, false
}

// within compares indexes absolutely where they matter, and relatively where the PD is as good as 0 or 1.
func within(a, b []float64, distance float64) bool {
	return floats.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= distance*max(1, math.Abs(y)/40) })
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
