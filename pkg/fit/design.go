package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// aliasTolerance is the least part of a column's size that must be its own.
// It is that of R's glm. One far outlier can be all but this much of a spline's column.
const aliasTolerance = 1e-11

// penalisedTolerance is wider, as a share of the spread. A penalty on a column
// that is only another's rounding noise would swamp the rest of the equations.
const penalisedTolerance = 1e-4

// design is the design matrix in orthonormal form. Spline columns of a
// long-tailed ratio are nearly collinear, and normal equations on them would
// lose the digits that standard errors need.
type design struct {
	// kept and aliased part the columns into those estimated and those that
	// earlier ones already explain. The intercept is kept first.
	kept, aliased []estimand
	// orthonormal has a slice of rows for each kept column, with mean square one.
	orthonormal [][]float64
	// toCoefficients maps the orthonormal columns' coefficients to the kept columns'.
	toCoefficients *mat.TriDense
}

// estimand is a coefficient to estimate.
type estimand struct {
	name string
	// basis is nil for the intercept.
	basis  *basis
	slot   int
	spread float64
}

// newDesign runs modified Gram–Schmidt, in place on the bases' columns.
func newDesign(bases []*basis, rows int, penalised bool) *design {
	d := &design{
		kept:        []estimand{{name: "(Intercept)"}},
		orthonormal: [][]float64{slices.Repeat([]float64{1}, rows)},
	}
	loadings := [][]float64{{1}}
	for _, b := range bases {
		for _, c := range b.columns {
			e := estimand{name: c.name, basis: b, slot: c.slot}
			loading := d.project(c.values, &e)
			own := loading[len(loading)-1]
			if own <= aliasTolerance*math.Hypot(loading[0], e.spread) || penalised && own <= penalisedTolerance*e.spread {
				d.aliased = append(d.aliased, e)
				continue
			}
			floats.Scale(1/own, c.values)
			d.kept, d.orthonormal, loadings = append(d.kept, e), append(d.orthonormal, c.values), append(loadings, loading)
		}
	}
	d.toCoefficients = mat.NewTriDense(len(loadings), mat.Upper, nil)
	for j, loading := range loadings {
		for i, value := range loading {
			d.toCoefficients.SetTri(i, j, value)
		}
	}
	// The diagonal is positive, so the only error is a warning about the columns' differing units.
	_ = d.toCoefficients.InverseTri(d.toCoefficients)
	return d
}

// project removes from values what the kept columns explain. It returns the
// loading on each of them, and then the size of what is left.
func (d *design) project(values []float64, e *estimand) []float64 {
	rows := float64(len(values))
	size := func() float64 { return math.Sqrt(floats.Dot(values, values) / rows) }
	loading := make([]float64, 0, len(d.orthonormal)+1)
	for i, kept := range d.orthonormal {
		share := floats.Dot(kept, values) / rows
		floats.AddScaled(values, -share, kept)
		loading = append(loading, share)
		if i == 0 {
			e.spread = size()
		}
	}
	return append(loading, size())
}

// scores sets each row's linear predictor for coefficients of the orthonormal columns.
func (d *design) scores(scores, coefficients []float64) {
	clear(scores)
	for j, values := range d.orthonormal {
		floats.AddScaled(scores, coefficients[j], values)
	}
}

// coefficients converts coefficients of the orthonormal columns to the columns' own units.
func (d *design) coefficients(orthonormal []float64) []float64 {
	var own mat.VecDense
	own.MulVec(d.toCoefficients, mat.NewVecDense(len(orthonormal), orthonormal))
	return own.RawVector().Data
}
