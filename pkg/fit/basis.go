package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/pkg/internal/blockwise"
	"github.com/varsel-risk/varsel/pkg/model"
)

// minMissingRows is the fewest missing values that get an effect of their own by default.
const minMissingRows = 10

// column is one column of the design matrix. It is the effect of its term with
// the given coefficients, so any mix of columns is again such a term, and scores as it was fitted.
type column struct {
	name                     string
	coefficients, curvatures []float64
	// missing is added to the effect of the fill where the value is missing.
	missing float64
	// indicator marks the column that is nothing but that.
	indicator bool
	// roughness is ∫f″² of a smooth's wiggly column. Their sums have no cross-terms.
	roughness float64
	// made computes the values, and mean is their average before any factor.
	made blockwise.Column
	mean float64
}

// basis is a term on its way to being fitted.
type basis struct {
	spec TermSpec
	// term lacks its effects.
	term    model.Term
	data    Data
	columns []*column
	recipe  recipe
	// factors has any factor's value in each row.
	factors []float64
	// fill stands in for missing values, beside any indicator.
	fill    model.Input
	missing tally
	// ownMissing says that missing values get an effect of their own.
	ownMissing bool
	// spread holds the least and the greatest argument and, under a penalty, others between them at
	// even steps of the normal score.
	spread []float64
	// direction is 1 for an effect that must rise, and -1 for one that must fall.
	direction float64
	notes     []string
}

// newBases prepares some terms side by side.
func newBases(spec Spec, terms []TermSpec, data Data) ([]*basis, error) {
	bases, failures := make([]*basis, len(terms)), make([]error, len(terms))
	parallel.Each(len(terms), func(i int) { bases[i], failures[i] = newBasis(spec, terms[i], data) })
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	measureMeans(bases, data)
	for _, b := range bases {
		b.centre()
		b.applyFactor()
		b.noteCertainDefaults()
	}
	return bases, nil
}

func newBasis(spec Spec, term TermSpec, data Data) (*basis, error) {
	b := &basis{
		spec: term,
		term: model.Term{Column: term.Column, As: term.shape(), Coefficients: []float64{}},
		data: data,
	}
	input, err := data.Table.Inputs(term.column())
	if err != nil {
		return nil, err
	}
	_, isText := data.texts(term.column())
	var r *ranking
	if !isText && !term.column().Category && term.As != model.MissingFlag {
		r, err = data.ranking(term.Column, data.Table.Numbers[term.Column])
		if err != nil {
			return nil, err
		}
	}
	var gaps []uint16
	if r == nil || r.Missing > 0 {
		gaps = b.findMissing()
	}
	if b.missing.rows() == data.Table.Rows {
		return nil, fmt.Errorf("column %s has no values", term.Column)
	}
	if err := b.prepareFactor(); err != nil {
		return nil, err
	}
	estimable := spec.penalised() || b.missing.mixed() || term.As == model.WoE
	b.ownMissing = term.As == model.MissingFlag || term.Missing == missingIndicator && b.missing.rows() > 0 ||
		term.Missing == "" && b.missing.rows() >= minMissingRows && estimable
	switch {
	case term.As == model.MissingFlag:
		b.recipe = func(*column) blockwise.Column { return lookedUp(gaps, []float64{0, 1}) }
	case r == nil:
		err = b.expandLevels(spec, data.groupBy(term.column()), input)
	default:
		err = b.expandNumbers(r, spec.penalised())
	}
	if b.ownMissing && b.term.As != model.WoE {
		b.columns = append(b.columns, &column{
			name: b.spec.nameWith(":missing"), coefficients: make([]float64, len(b.term.Coefficients)),
			curvatures: make([]float64, len(b.term.Curvatures)), missing: 1, indicator: true,
		})
	}
	return b, err
}

// findMissing counts the rows with no value, and marks them with 1.
func (b *basis) findMissing() []uint16 {
	texts, isText := b.data.texts(b.spec.column())
	numbers, gaps := b.data.Table.Numbers[b.term.Column], make([]uint16, b.data.Table.Rows)
	for row := range gaps {
		if isText && texts[row] == "" || !isText && math.IsNaN(numbers[row]) {
			gaps[row] = 1
			b.missing.count(&b.data, row)
		}
	}
	return gaps
}

func (s Spec) penalised() bool {
	strength, _ := s.strength() // the spec has been validated
	return strength > 0 || s.Family == model.Perceptron
}

// addUnit adds the column that estimates one of the term's own coefficients.
func (b *basis) addUnit(suffix string, slot int) *column {
	c := &column{name: b.spec.nameWith(suffix), coefficients: make([]float64, len(b.term.Coefficients))}
	c.coefficients[slot] = 1
	b.columns = append(b.columns, c)
	return c
}

// measureMeans makes every column, and averages them all in one pass.
func measureMeans(bases []*basis, data Data) {
	var columns []*column
	var recipes []blockwise.Column
	for _, b := range bases {
		for _, c := range b.columns {
			c.made = b.recipe(c)
			columns, recipes = append(columns, c), append(recipes, c.made)
		}
	}
	totals := blockwise.New(data.Table.Rows, recipes).Totals(func(from int, weights, _ []float64) {
		copy(weights, data.Weights[from:])
	})
	weight := data.tally().weight()
	for j, c := range columns {
		c.mean = totals[j] / weight
	}
}

// centre takes the mean out of a smooth's columns, unless a factor would make something else of that.
func (b *basis) centre() {
	for _, c := range b.columns {
		if b.term.As == model.Smooth && !c.indicator && b.factors == nil {
			floats.AddConst(-c.mean, c.coefficients)
			c.made, c.mean = b.recipe(c), 0
		}
	}
}

// fitted returns the term that is the sum of the columns, each times its weight.
func (b *basis) fitted(weights map[*column]float64) model.Term {
	term := b.term
	term.Coefficients, term.Curvatures = slices.Clone(term.Coefficients), slices.Clone(term.Curvatures)
	for _, c := range b.columns {
		floats.AddScaled(term.Coefficients, weights[c], c.coefficients)
		floats.AddScaled(term.Curvatures, weights[c], c.curvatures)
		term.MissingEffect += weights[c] * c.missing
		term.MeanEffect += weights[c] * c.mean
	}
	if term.As != model.MissingFlag {
		term.MissingEffect += term.Effect(b.fill)
	}
	// The commonest level may be the safest, and leaving a field empty mustn't earn that.
	if term.IsCategory() && b.missing.rows() == 0 && b.spec.Missing != missingMedian {
		term.MissingEffect = term.MeanEffect
	}
	return term
}

// values returns each of the term's columns whole.
func (b *basis) values() [][]float64 {
	var recipes []blockwise.Column
	for _, c := range b.columns {
		recipes = append(recipes, c.made)
	}
	return blockwise.New(b.data.Table.Rows, recipes).Columns()
}
