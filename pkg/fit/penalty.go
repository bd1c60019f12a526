package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varsel-risk/varsel/pkg/model"
)

// A term's variation is ∫ f′(z)² dz, where z is the column's normal score. It
// doesn't depend on the column's units or on how long its tails are.
const (
	spreadSteps = 20
	spreadWidth = 5.0
	// A chosen strength leans toward priorWeight / priorVariation, as if that
	// had been seen on priorWeight degrees of freedom. With few defaults, this
	// keeps chance from switching a term off altogether.
	priorWeight    = 1.0
	priorVariation = 0.1
)

func spread(d distribution, low, high float64) []float64 {
	values := make([]float64, spreadSteps+1)
	for i := range values {
		z := spreadWidth * (float64(i)/spreadSteps - 0.5)
		values[i] = max(low, min(high, d.quantile(distuv.UnitNormal.CDF(z))))
	}
	values[0], values[spreadSteps] = low, high
	return values
}

// penalty is one term's variation as a quadratic form, and its weight in the fit.
type penalty struct {
	// contrasts has rows whose squares sum to the variation, given the orthonormal coefficients.
	contrasts *mat.Dense
	form      *mat.SymDense
	rank      int
	strength  float64
}

func newPenalties(d *design, bases []*basis, strength float64) []*penalty {
	var penalties []*penalty
	for _, b := range bases {
		p := &penalty{contrasts: &mat.Dense{}, form: &mat.SymDense{}, strength: strength}
		steps := b.steps()
		own := mat.NewDense(len(steps)+1, len(d.kept), nil)
		for j, e := range d.kept {
			if e.basis != b {
				continue
			}
			p.rank++
			if e.slot == missingSlot {
				own.Set(len(steps), j, 1/math.Sqrt(spreadWidth))
				continue
			}
			for i, step := range steps {
				own.Set(i, j, step(e.slot))
			}
		}
		if p.rank > 0 {
			p.contrasts.Mul(own, d.toCoefficients)
			p.form.SymOuterK(1, p.contrasts.T())
			penalties = append(penalties, p)
		}
	}
	return penalties
}

// steps returns the differences whose squares sum to the term's variation,
// each as its weight on a coefficient.
func (b *basis) steps() []func(slot int) float64 {
	var steps []func(slot int) float64
	switch b.term.As {
	case model.Linear:
		span := b.spread[spreadSteps] - b.spread[0]
		steps = append(steps, func(int) float64 { return span / math.Sqrt(spreadWidth) })
	case model.QuadraticSpline:
		for i := range spreadSteps {
			steps = append(steps, func(slot int) float64 {
				rise := b.basisFunction(slot, b.spread[i+1]) - b.basisFunction(slot, b.spread[i])
				return rise / math.Sqrt(spreadWidth/spreadSteps)
			})
		}
	case model.Dummy:
		// Each level's distance from the levels' mean, so the reference isn't special.
		for level := range b.term.Levels {
			steps = append(steps, func(slot int) float64 {
				weight := -1 / float64(len(b.term.Levels))
				if slot == level {
					weight++
				}
				return weight
			})
		}
	}
	return steps
}

func (p *penalty) variation(coefficients []float64) float64 {
	rows, _ := p.contrasts.Dims()
	sum := 0.0
	for i := range rows {
		step := floats.Dot(p.contrasts.RawRowView(i), coefficients)
		sum += step * step
	}
	return sum
}

// retune is MacKay's update toward the strength that maximises the marginal
// likelihood. It returns how far the strength's logarithm moved.
func (p *penalty) retune(coefficients []float64, covariance *mat.SymDense) float64 {
	freedom := max(float64(p.rank)-p.strength*traceOfProduct(covariance, p.form), 0)
	old := p.strength
	p.strength = (freedom + priorWeight) / (p.variation(coefficients) + priorVariation)
	return math.Abs(math.Log(p.strength / old))
}

func traceOfProduct(a, b *mat.SymDense) float64 {
	rawA, rawB := a.RawSymmetric(), b.RawSymmetric()
	trace := 0.0
	for i := range rawA.N {
		rowA, rowB := rawA.Data[i*rawA.Stride+i:][:rawA.N-i], rawB.Data[i*rawB.Stride+i:][:rawA.N-i]
		trace += 2*floats.Dot(rowA, rowB) - rowA[0]*rowB[0]
	}
	return trace
}
