package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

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
	values    []float64
}

// basis is a term on its way to being fitted.
type basis struct {
	spec TermSpec
	// term lacks its effects.
	term          model.Term
	data          Data
	input, factor func(row int) model.Input
	columns       []*column
	// fill stands in for missing values, beside any indicator.
	fill    model.Input
	missing tally
	// ownMissing says that missing values get an effect of their own.
	ownMissing bool
	// spread holds arguments from the least to the greatest, at even steps of the normal score.
	spread []float64
	// direction is 1 for an effect that must rise, and -1 for one that must fall.
	direction float64
	notes     []string
}

func newBasis(spec Spec, term TermSpec, data Data) (*basis, error) {
	b := &basis{spec: term, term: model.Term{Column: term.Column, As: term.shape(), Coefficients: []float64{}}, data: data}
	var err error
	if b.input, err = data.Table.Inputs(term.column()); err != nil {
		return nil, err
	}
	category := false
	for row := range data.Table.Rows {
		if input := b.input(row); input.Missing() {
			b.missing.count(data, row)
		} else {
			category = input.Text != ""
		}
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
		b.evaluate(func(model.Input, []float64) {})
	case category:
		err = b.expandLevels(spec)
	default:
		err = b.expandNumbers()
	}
	b.noteCertainDefaults()
	return b, err
}

// noteCertainDefaults tells of what looks like a leak of the outcome, since not every family fails on it.
func (b *basis) noteCertainDefaults() {
	const leastRows = 5
	if b.missing.survivors == 0 && b.missing.defaults >= leastRows {
		b.notes = append(b.notes, fmt.Sprintf("all %d rows in which %s is missing are defaults (separation); if that is known before a default, "+
			"as: woe or a penalty gives it an effect", b.missing.defaults, b.term.Column))
	}
	for _, c := range b.columns {
		flagged := 0
		for row, value := range c.values {
			if value != 0 && (value != 1 || !b.data.Defaulted[row] || c.indicator) {
				flagged = 0
				break
			}
			flagged += int(value)
		}
		if flagged >= leastRows {
			b.notes = append(b.notes, fmt.Sprintf("all %d rows with %s are defaults (separation); check that it is known before a default", flagged, c.name))
		}
	}
}

func (s Spec) penalised() bool {
	strength, _ := s.strength() // the spec has been validated
	return strength > 0 || s.Family == model.Perceptron
}

func (b *basis) prepareFactor() (err error) {
	if b.spec.Times == "" {
		return nil
	}
	column := b.spec.factorColumn()
	if b.factor, err = b.data.Table.Inputs(column); err != nil {
		return err
	}
	_, level, _ := strings.Cut(b.spec.Times, "=")
	f := &model.Factor{Column: column.Name, Level: level, Fill: math.NaN()}
	values := make([]float64, b.data.Table.Rows)
	for row := range values {
		values[row] = f.Value(b.factor(row))
	}
	d, err := b.data.distribution(column.Name, values)
	switch {
	case err != nil:
		return err
	case level != "" && d.greatest() == 0:
		return fmt.Errorf("column %s never has the level %q", column.Name, level)
	case level == "":
		f.Range = []float64{d.least(), d.greatest()}
	}
	f.Fill = d.quantile(0.5)
	f.Mean = b.mean(func(row int) float64 { return f.Value(b.factor(row)) })
	b.term.Times = f
	return nil
}

func (b *basis) mean(value func(row int) float64) float64 {
	sum := 0.0
	for row, weight := range b.data.Weights {
		sum += weight * value(row)
	}
	return sum / floats.Sum(b.data.Weights)
}

// addUnit adds the column that estimates one of the term's own coefficients.
func (b *basis) addUnit(suffix string, slot int) *column {
	c := &column{name: b.spec.nameWith(suffix), coefficients: make([]float64, len(b.term.Coefficients))}
	c.coefficients[slot] = 1
	b.columns = append(b.columns, c)
	return c
}

// evaluate adds any indicator, and gives the columns their values. At sets the others' for an input that isn't missing.
func (b *basis) evaluate(at func(input model.Input, values []float64)) {
	values := make([]float64, len(b.columns), len(b.columns)+1)
	if b.ownMissing && b.term.As != model.WoE {
		b.columns = append(b.columns, &column{
			name: b.spec.nameWith(":missing"), coefficients: make([]float64, len(b.term.Coefficients)),
			curvatures: make([]float64, len(b.term.Curvatures)), missing: 1, indicator: true,
		})
	}
	for _, c := range b.columns {
		c.values = make([]float64, b.data.Table.Rows)
	}
	for row := range b.data.Table.Rows {
		input, missing, factor := b.input(row), 0.0, 1.0
		if input.Missing() {
			input, missing = b.fill, 1
		}
		if b.factor != nil {
			factor = b.term.Times.Value(b.factor(row))
		}
		at(input, values)
		for j, value := range values[:len(b.columns)] {
			b.columns[j].values[row] = (value + missing*b.columns[j].missing) * factor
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
	}
	if term.As != model.MissingFlag {
		term.MissingEffect += term.Effect(b.fill)
	}
	term.MeanEffect = b.mean(func(row int) float64 { return term.Effect(b.input(row)) })
	// The commonest level may be the safest, and leaving a field empty mustn't earn that.
	if term.IsCategory() && b.missing.rows() == 0 && b.spec.Missing != missingMedian {
		term.MissingEffect = term.MeanEffect
	}
	return term
}

// warnings tells what was done with the column. Own says whether its missing values kept their effect.
func (b *basis) warnings(own bool) []string {
	warnings := b.notes
	if len(b.columns) == 0 && b.notes == nil {
		warnings = append(warnings, b.spec.Name()+" is left out: it is constant")
	}
	if b.missing.rows() > 0 && b.term.As != model.MissingFlag {
		treatment := "counted as the median or commonest value"
		if own {
			treatment = "given an effect of their own"
		}
		warnings = append(warnings, fmt.Sprintf("%s is missing in %d rows, which are kept and %s", b.term.Column, b.missing.rows(), treatment))
	}
	return warnings
}
