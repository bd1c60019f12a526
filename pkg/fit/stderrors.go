package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/varsel-risk/varsel/pkg/model"
)

// measureErrors sets the estimates' covariance. It is the sandwich where rows
// are clustered, and where least squares' weights would pass a sample off as more data than it is.
func (in *inference) measureErrors(spec Spec) (warnings []string, err error) {
	in.errors = mat.NewSymDense(len(in.estimates), nil)
	in.errors.ScaleSym(in.dispersion, in.covariance)
	var meat *mat.SymDense
	if len(spec.Cluster) > 0 {
		if meat, warnings, err = in.clusteredMeat(spec.Cluster); err != nil {
			return nil, err
		}
	} else if in.data.isSample() {
		meat = in.meat(grouping{count: len(in.indexes)})
	}
	if meat != nil {
		warnings = append(warnings, in.sandwich(meat)...)
	}
	in.errors.ScaleSym(in.scale*in.scale, in.errors)
	return warnings, nil
}

// grouping numbers each row's group. Without numbers, each row is one.
type grouping struct {
	of    []int32
	count int
}

func group[K comparable](rows int, key func(row int) K) grouping {
	numbers, g := map[K]int32{}, grouping{of: make([]int32, rows)}
	for row := range rows {
		number, seen := numbers[key(row)]
		if !seen {
			number = int32(len(numbers))
			numbers[key(row)] = number
		}
		g.of[row] = number
	}
	if g.count = len(numbers); g.count == rows {
		g.of = nil
	}
	return g
}

func (g grouping) number(row int) int32 {
	if g.of == nil {
		return int32(row)
	}
	return g.of[row]
}

// clusteredMeat is Cameron, Gelbach and Miller's (2011): the sum of each way's, less that of their crossing.
func (in *inference) clusteredMeat(columns []string) (meat *mat.SymDense, warnings []string, err error) {
	const fewClusters = 20
	rows, ways := len(in.indexes), []grouping{}
	meat = mat.NewSymDense(len(in.estimates), nil)
	for _, name := range columns {
		input, err := in.data.Table.Inputs(model.Column{Name: name, Category: true})
		if err != nil {
			return nil, nil, err
		}
		if missing := in.data.rowsWhere(func(row int) bool { return input(row).Missing() }); missing != nil {
			return nil, nil, fmt.Errorf("column %s, row %d: every row needs a cluster", name, in.data.rowNumber(missing[0]))
		}
		way := group(rows, func(row int) string { return input(row).Text })
		if way.count < 2 {
			return nil, nil, fmt.Errorf("column %s has one value, and clustering takes at least two", name)
		} else if way.count < fewClusters {
			warnings = append(warnings, fmt.Sprintf("%s has only %d clusters, so the standard errors are themselves uncertain", name, way.count))
		}
		ways, in.freedom = append(ways, way), min(in.freedom, float64(way.count-1))
		meat.AddSym(meat, in.meat(way))
	}
	if len(ways) == 2 {
		crossed := in.meat(group(rows, func(row int) [2]int32 { return [2]int32{ways[0].number(row), ways[1].number(row)} }))
		floats.Sub(meat.RawSymmetric().Data, crossed.RawSymmetric().Data)
	}
	if _, bySquares := in.likelihood.(squares); bySquares {
		meat.ScaleSym(float64(rows-1)/max(float64(rows)-in.edf(), 1), meat)
	}
	return meat, warnings, nil
}

// meat sums the cross-products of the groups' gradients, with the correction for their number.
func (in *inference) meat(g grouping) *mat.SymDense {
	slopes := make([]float64, len(in.indexes))
	for row, index := range in.indexes {
		slopes[row] = in.data.Weights[row] * in.likelihood.derivatives(index, in.data.Defaulted[row]).slope
	}
	fill := func(to []float64, j, start int) {
		floats.MulTo(to, in.design.kept[j].values[start:][:len(to)], slopes[start:][:len(to)])
	}
	if g.of != nil {
		sums := mat.NewDense(len(in.estimates), g.count, nil)
		for j, e := range in.design.kept {
			own := sums.RawRowView(j)
			for row, value := range e.values {
				own[g.of[row]] += value * slopes[row]
			}
		}
		fill = func(to []float64, j, start int) { copy(to, sums.RawRowView(j)[start:]) }
	}
	meat := crossProducts(len(in.estimates), g.count, fill)
	meat.ScaleSym(float64(g.count)/float64(g.count-1), meat)
	return meat
}

// sandwich keeps any penalty's part of the Bayesian covariance. Two ways of
// clustering can leave a negative variance; negative eigenvalues then count as zero.
func (in *inference) sandwich(meat *mat.SymDense) (warnings []string) {
	for _, p := range in.penalties {
		floats.AddScaled(meat.RawSymmetric().Data, in.dispersion*p.strength, p.form.RawSymmetric().Data)
	}
	var product, own mat.Dense
	product.Product(in.covariance, meat, in.covariance)
	in.errors = mat.NewSymDense(len(in.estimates), product.RawMatrix().Data)
	own.Product(in.design.toCoefficients, in.errors, in.design.toCoefficients.T())
	var negative []string
	for j, e := range in.design.kept {
		if own.At(j, j) <= 0 {
			negative = append(negative, e.name)
		}
	}
	if negative == nil {
		return nil
	}
	in.errors.SymOuterK(1, squareRoot(in.errors).T())
	return []string{"clustering two ways gave a negative variance for " + listed(slices.Compact(negative)) + "; the covariance was moved to the nearest valid one"}
}

// squareRoot returns R with RᵀR the nearest positive semi-definite matrix.
func squareRoot(m *mat.SymDense) *mat.Dense {
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(m, true) {
		return mat.NewDense(m.SymmetricDim(), m.SymmetricDim(), nil)
	}
	eigen.VectorsTo(&vectors)
	root := mat.DenseCopyOf(vectors.T())
	for i, value := range eigen.Values(nil) {
		floats.Scale(math.Sqrt(max(value, 0)), root.RawRowView(i))
	}
	return root
}
