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
	// tolerance is on the rows' scores, not on the likelihood: under separation
	// the likelihood settles while coefficients grow without end.
	tolerance = 1e-8
	// maxVariance, of an orthonormal column's coefficient, marks a direction that the data doesn't bound.
	maxVariance = 1e12
	// Strengths are tuned between these iterations, once the quadratic approximation is good.
	firstTuning, lastTuning = 2, 12
	blockRows               = 256
	// reuseWithin is how far scores may move before the information, by far
	// the dearest part of an iteration, is summed again.
	reuseWithin = 0.1
)

// newton maximises the penalised log-likelihood over the orthonormal columns.
type newton struct {
	design    *design
	data      Data
	penalties []*penalty
	tuning    bool

	coefficients, scores []float64
	logLikelihood        float64
	gradient             []float64
	information          *mat.SymDense
	covariance           *mat.SymDense
	// informedAt holds the scores at which the information was summed.
	informedAt []float64
	// lastStep shows which columns were still moving if the fit fails.
	lastStep   []float64
	iterations int
}

func (n *newton) maximise(startingLogOdds float64) (converged bool) {
	n.coefficients, n.scores = make([]float64, len(n.design.kept)), make([]float64, n.data.Table.Rows)
	n.coefficients[0] = startingLogOdds
	n.design.scores(n.scores, n.coefficients)
	n.logLikelihood = logLikelihood(n.scores, n.data)
	for n.iterations = 1; n.iterations <= maxIterations; n.iterations++ {
		n.differentiate(!within(n.scores, n.informedAt, reuseWithin))
		if n.tuning && n.iterations > firstTuning {
			n.tuning = n.tune() && n.iterations < lastTuning
		}
		step := n.solve()
		if step == nil || !n.bounded() {
			return false
		}
		n.lastStep = step
		settled, ok := n.advance(step)
		if !ok {
			return false
		}
		if settled && !n.tuning {
			n.differentiate(true) // standard errors need the information at the maximum itself
			return n.solve() != nil && n.bounded()
		}
	}
	return false
}

func logLikelihood(scores []float64, data Data) float64 {
	sum := 0.0
	for row, score := range scores {
		if data.Defaulted[row] {
			score = -score
		}
		sum -= data.Weights[row] * (max(score, 0) + math.Log1p(math.Exp(-math.Abs(score))))
	}
	return sum
}

// differentiate sums the gradient and the information in blocks that fit the
// cache, in a fixed order, so that the result doesn't depend on the machine's cores.
func (n *newton) differentiate(withInformation bool) {
	width := len(n.coefficients)
	n.gradient = make([]float64, width)
	if withInformation {
		n.information, n.informedAt = mat.NewSymDense(width, nil), n.scores
	}
	block := make([]float64, (width+crossprod.Lanes)*blockRows)
	var residuals, roots [blockRows]float64
	for start := 0; start < len(n.scores); start += blockRows {
		rows := min(blockRows, len(n.scores)-start)
		if rows < blockRows {
			clear(block)
		}
		for i := range rows {
			residuals[i], roots[i] = n.rowDerivatives(start + i)
		}
		for j, values := range n.design.orthonormal {
			values = values[start : start+rows]
			n.gradient[j] += floats.Dot(values, residuals[:rows])
			if withInformation {
				floats.MulTo(block[j*blockRows:][:rows], values, roots[:rows])
			}
		}
		if withInformation {
			crossprod.AddUpper(n.information.RawSymmetric().Data, width, block, blockRows)
		}
	}
}

// rowDerivatives returns a row's residual and the root of its curvature,
// without subtracting from one, which would lose the tails.
func (n *newton) rowDerivatives(row int) (residual, root float64) {
	odds := math.Exp(-math.Abs(n.scores[row]))
	pd, survival := odds/(1+odds), 1/(1+odds)
	if n.scores[row] > 0 {
		pd, survival = survival, pd
	}
	weight := n.data.Weights[row]
	if n.data.Defaulted[row] {
		return weight * survival, math.Sqrt(weight * pd * survival)
	}
	return -weight * pd, math.Sqrt(weight * pd * survival)
}

// solve returns Newton's step and sets the covariance, or returns nil if the information is singular.
func (n *newton) solve() []float64 {
	width := len(n.coefficients)
	curvature, slope := mat.NewSymDense(width, nil), mat.NewVecDense(width, slices.Clone(n.gradient))
	curvature.CopySym(n.information)
	var pull mat.VecDense
	for _, p := range n.penalties {
		floats.AddScaled(curvature.RawSymmetric().Data, p.strength, p.form.RawSymmetric().Data)
		pull.MulVec(p.form, mat.NewVecDense(width, n.coefficients))
		slope.AddScaledVec(slope, -p.strength, &pull)
	}
	var factor mat.Cholesky
	var step mat.VecDense
	covariance := mat.NewSymDense(width, nil)
	if !factor.Factorize(curvature) || factor.SolveVecTo(&step, slope) != nil || factor.InverseTo(covariance) != nil {
		return nil
	}
	n.covariance = covariance
	return step.RawVector().Data
}

func (n *newton) bounded() bool {
	for j := range n.coefficients {
		if n.covariance.At(j, j) > maxVariance {
			return false
		}
	}
	return true
}

// tune adjusts the strengths on the present quadratic approximation, which
// costs no pass over the data. It reports whether they are still moving.
func (n *newton) tune() bool {
	const rounds, settled = 4, 0.05
	for round := range rounds {
		next := n.solve()
		if next == nil {
			return false
		}
		floats.Add(next, n.coefficients)
		moved := 0.0
		for _, p := range n.penalties {
			moved = max(moved, p.retune(next, n.covariance))
		}
		if moved < settled {
			return round > 0
		}
	}
	return true
}

// advance takes the step, halved until the objective doesn't fall.
func (n *newton) advance(step []float64) (settled, ok bool) {
	before := n.logLikelihood - n.penaltyAt(n.coefficients)
	coefficients, scores := make([]float64, len(step)), make([]float64, len(n.scores))
	for share := 1.0; share > 1e-9; share /= 2 {
		floats.AddScaledTo(coefficients, n.coefficients, share, step)
		n.design.scores(scores, coefficients)
		likelihood := logLikelihood(scores, n.data)
		if !(likelihood-n.penaltyAt(coefficients) >= before-1e-10*(1+math.Abs(before))) {
			continue
		}
		settled = share == 1 && within(scores, n.scores, tolerance)
		n.coefficients, n.scores, n.logLikelihood = coefficients, scores, likelihood
		return settled, true
	}
	return false, false
}

// within compares scores absolutely where they matter, and relatively where the PD is as good as 0 or 1.
func within(a, b []float64, distance float64) bool {
	return floats.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= distance*max(1, math.Abs(y)/40) })
}

func (n *newton) penaltyAt(coefficients []float64) float64 {
	sum := 0.0
	for _, p := range n.penalties {
		sum += p.strength * p.variation(coefficients) / 2
	}
	return sum
}
