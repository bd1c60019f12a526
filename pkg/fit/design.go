package fit

import (
	"math"
	"slices"
	"strings"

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
// lose the digits that standard errors need. A smooth's wiggles are only
// centred, so that their penalty stays diagonal.
type design struct {
	bases []*basis
	// kept and aliased part the columns into those estimated and those that
	// earlier ones already explain. The intercept is kept first.
	kept, aliased []estimand
	// toCoefficients maps the orthonormal columns' coefficients to the kept columns', and loadings is its inverse.
	toCoefficients, loadings *mat.TriDense
}

// estimand is a coefficient to estimate. Its column's values are in orthonormal form, with mean square one.
type estimand struct {
	*column
	// basis is nil for the intercept.
	basis  *basis
	spread float64
	// loading is on each column kept before it, and then on its own.
	loading []float64
}

func interceptOnly(rows int) *design {
	intercept := &column{name: "(Intercept)", values: slices.Repeat([]float64{1}, rows)}
	return &design{kept: []estimand{{column: intercept, loading: []float64{1}}}}
}

// with returns the design with more terms. It runs modified Gram–Schmidt, in place on their columns.
func (d *design) with(bases []*basis, penalised bool) *design {
	d = &design{bases: slices.Concat(d.bases, bases), kept: slices.Clone(d.kept)}
	for _, b := range bases {
		for _, c := range b.columns {
			e := d.project(c, b)
			own := e.loading[len(d.kept)]
			if own <= aliasTolerance*math.Hypot(e.loading[0], e.spread) || penalised && own <= penalisedTolerance*e.spread {
				d.aliased, c.values = append(d.aliased, e), nil
				continue
			}
			floats.Scale(1/own, c.values)
			d.kept = append(d.kept, e)
		}
	}
	d.loadings, d.toCoefficients = mat.NewTriDense(len(d.kept), mat.Upper, nil), &mat.TriDense{}
	for j, e := range d.kept {
		for i, value := range e.loading {
			d.loadings.SetTri(i, j, value)
		}
	}
	// The diagonal is positive, so the only error is a warning about the columns' differing units.
	_ = d.toCoefficients.InverseTri(d.loadings)
	return d
}

// project removes from a column's values what the kept columns explain.
func (d *design) project(c *column, b *basis) estimand {
	rows := float64(len(c.values))
	size := func() float64 { return math.Sqrt(floats.Dot(c.values, c.values) / rows) }
	e := estimand{column: c, basis: b, loading: make([]float64, len(d.kept)+1)}
	for i, kept := range d.kept {
		if i > 0 && (c.roughness > 0 || kept.roughness > 0) {
			continue
		}
		e.loading[i] = floats.Dot(kept.values, c.values) / rows
		if floats.AddScaled(c.values, -e.loading[i], kept.values); i == 0 {
			e.spread = size()
		}
	}
	e.loading[len(d.kept)] = size()
	return e
}

// whyAliased names the columns that determine one that was left out.
func (d *design) whyAliased(e estimand) string {
	loading := make([]float64, len(d.kept))
	copy(loading, e.loading[:len(e.loading)-1])
	var names []string
	for j, weight := range d.coefficients(loading) {
		if math.Abs(weight)*d.kept[j].spread > 1e-3*e.spread {
			names = append(names, d.kept[j].name)
		}
	}
	if len(names) == 0 || e.spread <= aliasTolerance*math.Abs(e.loading[0]) {
		return "it is constant"
	}
	return "it is collinear with " + listed(names)
}

func listed(names []string) string {
	const shown = 6
	if len(names) > shown {
		names = append(names[:shown:shown], "more")
	}
	return strings.Join(names, ", ")
}

// positions returns where a term's kept columns are.
func (d *design) positions(b *basis) []int {
	var positions []int
	for j, e := range d.kept {
		if e.basis == b {
			positions = append(positions, j)
		}
	}
	return positions
}

// orthonormal restates linear functions of a term's coefficients, each given by
// its weight on a column, as rows that apply to the orthonormal coefficients.
func (d *design) orthonormal(b *basis, count int, weights func(*column) []float64) *mat.Dense {
	rows := mat.NewDense(count, len(d.kept), nil)
	for _, j := range d.positions(b) {
		inverse := d.toCoefficients.RawTriangular()
		for i, weight := range weights(d.kept[j].column) {
			floats.AddScaled(rows.RawRowView(i)[j:], weight, inverse.Data[j*inverse.Stride:][j:len(d.kept)])
		}
	}
	return rows
}

// indexes returns each row's index for coefficients of the orthonormal columns.
func (d *design) indexes(coefficients []float64) []float64 {
	indexes := make([]float64, len(d.kept[0].values))
	for j, e := range d.kept {
		floats.AddScaled(indexes, coefficients[j], e.values)
	}
	return indexes
}

// row sets one row of the orthonormal columns.
func (d *design) row(values []float64, row int) []float64 {
	for j, e := range d.kept {
		values[j] = e.values[row]
	}
	return values
}

// coefficients converts coefficients of the orthonormal columns to the columns' own units.
func (d *design) coefficients(orthonormal []float64) []float64 {
	return times(d.toCoefficients, orthonormal)
}

func times(m mat.Matrix, vector []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(vector), vector))
	return product.RawVector().Data
}
