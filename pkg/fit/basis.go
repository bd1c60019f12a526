package fit

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/model"
)

const (
	// minMissingRows is the fewest missing values that get an effect of their own by default.
	minMissingRows = 10
	maxLevels      = 500
)

// column is one column of the design matrix.
type column struct {
	name   string
	values []float64
	// slot is the term's coefficient that it estimates, or missingSlot.
	slot int
}

const missingSlot = -1

// basis is a term on its way to being fitted.
type basis struct {
	term    model.Term
	input   func(row int) model.Input
	columns []column
	// fill stands in for missing values, beside any indicator.
	fill model.Input
	// spread holds values from the least to the greatest, at even steps of the normal score.
	spread []float64
}

func newBasis(spec TermSpec, data Data, penalised bool) (*basis, error) {
	b := &basis{term: model.Term{Column: spec.Column, As: cmp.Or(spec.As, model.Linear)}}
	var err error
	if b.input, err = data.Table.Inputs(spec.Column, b.term.As); err != nil {
		return nil, err
	}
	missing := b.missingRows(data)
	switch {
	case missing.count == data.Table.Rows:
		return nil, fmt.Errorf("column %s has no values", spec.Column)
	case b.term.As == model.Dummy:
		err = b.expandLevels(data)
	default:
		err = b.expandNumbers(spec, data)
	}
	estimable := penalised || missing.defaults > 0 && missing.defaults < missing.count
	if spec.Missing == missingIndicator && missing.count > 0 || spec.Missing == "" && missing.count >= minMissingRows && estimable {
		b.columns = append(b.columns, column{spec.Column + ":missing", missing.flags, missingSlot})
	}
	return b, err
}

type missingRows struct {
	flags           []float64
	count, defaults int
}

func (b *basis) missingRows(data Data) missingRows {
	missing := missingRows{flags: make([]float64, data.Table.Rows)}
	for row := range missing.flags {
		if b.term.Missing(b.input(row)) {
			missing.flags[row] = 1
			missing.count++
			if data.Defaulted[row] {
				missing.defaults++
			}
		}
	}
	return missing
}

func (b *basis) expandNumbers(spec TermSpec, data Data) error {
	values := data.Table.Numbers[spec.Column]
	if row := slices.IndexFunc(values, func(x float64) bool { return math.Abs(x) > 1e60 }); row >= 0 {
		return fmt.Errorf("column %s, row %d: %g is too large to fit", spec.Column, row+1, values[row])
	}
	d := newDistribution(values, data.Weights)
	low, high := d[0].value, d[len(d)-1].value
	if spec.Winsorize != nil {
		low, high = d.quantile(spec.Winsorize[0]), d.quantile(spec.Winsorize[1])
		b.term.Clip = []float64{low, high}
	}
	b.fill = model.Input{Number: max(low, min(high, d.quantile(0.5)))}
	b.spread = spread(d, low, high)
	if b.term.As == model.QuadraticSpline {
		b.term.Knots = placeKnots(d, spec.Knots, low, high)
	}
	b.term.Coefficients = make([]float64, 1+len(b.term.Knots))
	for slot := range b.term.Coefficients {
		c := column{spec.Column, make([]float64, len(values)), slot}
		if slot > 0 {
			c.name = fmt.Sprintf("%s:knot%d", spec.Column, slot)
		}
		for row, x := range values {
			if math.IsNaN(x) {
				x = b.fill.Number
			}
			c.values[row] = b.basisFunction(slot, max(low, min(high, x)))
		}
		b.columns = append(b.columns, c)
	}
	return nil
}

func (b *basis) basisFunction(slot int, x float64) float64 {
	if slot == 0 {
		return x
	}
	beyond := max(x-b.term.Knots[slot-1], 0)
	return beyond * beyond
}

// placeKnots leaves out knots that ties make equal, and any with nothing beyond it.
func placeKnots(d distribution, quantiles []float64, low, high float64) []float64 {
	if quantiles == nil {
		quantiles = []float64{0.25, 0.5, 0.75}
	}
	var knots []float64
	for _, q := range quantiles {
		if knot := max(low, d.quantile(q)); knot < high && !slices.Contains(knots, knot) {
			knots = append(knots, knot)
		}
	}
	return knots
}

// expandLevels takes the first level as the reference, as R does.
func (b *basis) expandLevels(data Data) error {
	texts, weights := make([]string, data.Table.Rows), map[string]float64{}
	for row := range texts {
		if texts[row] = b.input(row).Text; texts[row] != "" {
			weights[texts[row]] += data.Weights[row]
		}
	}
	if len(weights) > maxLevels {
		return fmt.Errorf("column %s has %d levels, and a dummy takes at most %d", b.term.Column, len(weights), maxLevels)
	}
	levels := sortedLevels(weights)
	b.term.Levels, b.term.Coefficients = levels, make([]float64, len(levels))
	b.fill.Text = slices.MaxFunc(levels, func(x, y string) int { return cmp.Compare(weights[x], weights[y]) })
	for slot := 1; slot < len(levels); slot++ {
		c := column{b.term.Column + "=" + levels[slot], make([]float64, len(texts)), slot}
		for row, text := range texts {
			if cmp.Or(text, b.fill.Text) == levels[slot] {
				c.values[row] = 1
			}
		}
		b.columns = append(b.columns, c)
	}
	return nil
}

// sortedLevels sorts by value if all levels are numbers, and else as text.
func sortedLevels(weights map[string]float64) []string {
	levels := slices.Sorted(maps.Keys(weights))
	values := map[string]float64{}
	for _, level := range levels {
		value, err := strconv.ParseFloat(level, 64)
		if err != nil {
			return levels
		}
		values[level] = value
	}
	slices.SortStableFunc(levels, func(a, b string) int { return cmp.Compare(values[a], values[b]) })
	return levels
}
