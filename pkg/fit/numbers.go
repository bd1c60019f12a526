package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varsel-risk/varsel/pkg/model"
)

func (d Data) distribution(column string, values []float64) (distribution, error) {
	if row := slices.IndexFunc(values, func(x float64) bool { return math.Abs(x) > 1e60 }); row >= 0 {
		return nil, fmt.Errorf("column %s, row %d: %g is too large to fit", column, d.rowNumber(row), values[row])
	}
	present := newDistribution(values, d.Weights)
	if len(present) == 0 {
		return nil, fmt.Errorf("column %s has no values", column)
	}
	return present, nil
}

func (b *basis) expandNumbers() error {
	d, err := b.data.distribution(b.term.Column, b.data.Table.Numbers[b.term.Column])
	if err != nil {
		return err
	}
	if err := b.prepareArgument(d); err != nil {
		return err
	}
	b.direction = b.chooseDirection(d)
	at := func(share float64) float64 { return b.term.Argument(d.quantile(share)) }
	low, high := b.term.Argument(d.least()), b.term.Argument(d.greatest())
	b.fill, b.spread = model.Input{Number: d.quantile(0.5)}, spread(at, low, high)
	switch {
	case b.spec.binned():
		b.binNumbers(d)
	case b.term.As == model.Smooth:
		b.expandSmooth(d.mapped(b.term.Argument))
	case b.term.As == model.NaturalSpline && low < high:
		inner := slices.DeleteFunc(b.placeKnots(d, low, high), func(knot float64) bool { return knot == low })
		b.expandNatural(slices.Concat([]float64{low}, inner, []float64{high}))
	case b.term.As == model.QuadraticSpline:
		b.expandPowers(b.placeKnots(d, low, high))
	default:
		b.expandLine()
	}
	return nil
}

// prepareArgument settles how a number is clipped and transformed.
func (b *basis) prepareArgument(d distribution) error {
	b.term.Range, b.term.Transform = []float64{d.least(), d.greatest()}, b.spec.Transform
	if b.spec.Winsorize != nil {
		b.term.Clip = []float64{d.quantile(b.spec.Winsorize[0]), d.quantile(b.spec.Winsorize[1])}
	}
	switch b.spec.Transform {
	case model.Log:
		if b.term.Clip == nil {
			b.term.Clip = []float64{d.least(), math.MaxFloat32} // a later zero then counts as the least value seen
		}
		if b.term.Clip[0] <= 0 {
			row := slices.IndexFunc(b.data.Table.Numbers[b.term.Column], func(x float64) bool { return x <= 0 })
			return fmt.Errorf("column %s, row %d: a log needs values above zero; use transform: signed-log", b.term.Column, b.data.rowNumber(row))
		}
	case model.Rank, model.NormalScore:
		b.term.Quantiles, b.term.Ranks = rankTable(d, b.spec.Transform == model.NormalScore)
	case model.SignedLog:
	}
	return nil
}

// rankTable holds values at even steps of the normal score, so that the tails
// are as fine as the middle, each with its mid-rank.
func rankTable(d distribution, normal bool) (quantiles, ranks []float64) {
	const steps, width = 100, 7.0
	for i := range steps + 1 {
		value := d.at(math.Floor(d.weight() * distuv.UnitNormal.CDF(width*(float64(i)/steps-0.5))))
		if len(quantiles) > 0 && value == quantiles[len(quantiles)-1] {
			continue
		}
		rank := d.midRank(value)
		if normal {
			rank = distuv.UnitNormal.Quantile(rank)
		}
		quantiles, ranks = append(quantiles, value), append(ranks, rank)
	}
	return quantiles, ranks
}

// chooseDirection takes "auto" from whether defaults rank above or below the rest.
func (b *basis) chooseDirection(d distribution) float64 {
	if b.spec.Monotone != auto {
		return map[string]float64{increasing: 1, decreasing: -1}[b.spec.Monotone]
	}
	lean := 0.0
	for row, x := range b.data.Table.Numbers[b.term.Column] {
		if b.data.Defaulted[row] && !math.IsNaN(x) {
			lean += b.data.Weights[row] * (d.midRank(x) - 0.5)
		}
	}
	return math.Copysign(1, lean)
}

// placeKnots leaves out knots that ties make equal, and any with nothing beyond it.
func (b *basis) placeKnots(d distribution, low, high float64) []float64 {
	shares := b.spec.Knots
	if shares == nil {
		count, _ := strconv.Atoi(cmp.Or(b.spec.KnotCount, "3")) // the spec has been validated, and a count chosen
		for i := range count {
			shares = append(shares, float64(i+1)/float64(count+1))
		}
	}
	var knots []float64
	for _, share := range shares {
		knots = append(knots, b.term.Argument(d.quantile(share)))
	}
	if b.spec.KnotsBy == byKMeans {
		knots = d.mapped(b.term.Argument).means(slices.Compact(knots))
	}
	if knots = slices.DeleteFunc(slices.Compact(knots), func(knot float64) bool { return knot < low || knot >= high }); len(knots) == 0 {
		return nil
	}
	return knots
}

func (b *basis) expandLine() {
	b.term.As = model.Linear
	b.expandPowers(nil)
}

func (b *basis) expandPowers(knots []float64) {
	b.term.Knots, b.term.Coefficients = knots, make([]float64, 1+len(knots))
	b.addUnit("", 0)
	for i := range knots {
		b.addUnit(fmt.Sprintf(":knot%d", i+1), i+1)
	}
	b.evaluate(func(input model.Input, values []float64) {
		values[0] = b.term.Argument(input.Number)
		for i, knot := range knots {
			beyond := max(values[0]-knot, 0)
			values[i+1] = beyond * beyond
		}
	})
}
