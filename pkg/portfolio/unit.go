package portfolio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
)

// The sizes of lattices. Time and memory grow with them, and time with the number of factors too.
const (
	scoutPoints  = 1 << 12
	fewestPoints = 1 << 15
	chosenPoints = 1 << 21
	mostPoints   = 1 << 23
)

// latticeFor returns a lattice that reaches a level, in a given unit or else a chosen one.
func (book *riskBook) latticeFor(level, unit float64) (*lattice, error) {
	if book.mean == 0 {
		return book.lattice(1, cmp.Or(unit, 1), 0), nil
	}
	// Cantelli's and Markov's inequalities bound the VaR, and a coarse lattice then finds it roughly.
	reach := min(book.mean+math.Sqrt(book.variance*level/(1-level)), book.mean/(1-level))
	scout, err := book.search(level, reach, func(reach float64) float64 { return reach / (usableShare * scoutPoints) })
	if err != nil {
		return nil, err
	}
	if scout.quantile(level) > 0 {
		reach = scout.reachFor(level)
	}
	if unit > 0 {
		return book.inUnit(level, reach, unit)
	}
	budget := usableShare * max(chosenPoints/float64(len(book.factors)), fewestPoints)
	if exact := book.commonUnit(); exact > 0 && reach/exact <= budget {
		return book.inUnit(level, reach, exact)
	}
	return book.search(level, reach, func(reach float64) float64 {
		// Rounding adds at most unit / typicalLoss to the variance, and the VaR moves in steps of a unit.
		return roundUp(max(min(book.typicalLoss/5000, reach/100_000), reach/budget))
	})
}

// search widens or narrows the reach until the level lies well within it.
func (book *riskBook) search(level, reach float64, unitFor func(reach float64) float64) (*lattice, error) {
	for range 200 {
		switch grid := book.lattice(unitFor(reach), 0, reach); {
		case !grid.reaches(level):
			reach *= 2
		case !grid.resolves(level):
			reach = grid.reachFor(level)
		default:
			return grid, nil
		}
	}
	return nil, errors.New("the losses differ too much in size for any loss unit")
}

func (book *riskBook) inUnit(level, reach, unit float64) (*lattice, error) {
	// Losses that are all multiples of a larger step need no points in between.
	step := unit * max(1, book.divisor(func(loss float64) float64 { return units(loss, unit) }))
	for ; reach/step < usableShare*mostPoints; reach = 2 * max(reach, step) {
		if grid := book.lattice(step, unit, reach); grid.reaches(level) {
			return grid, nil
		}
	}
	return nil, fmt.Errorf("a loss unit of %g is too fine for this book: give %.6g or more, or none", unit, roundUp(1.1*reach/(usableShare*mostPoints)))
}

// commonUnit returns an amount of which every loss is a multiple, so that nothing is rounded, or zero.
func (book *riskBook) commonUnit() float64 {
	first := book.borrowers[book.factors[0].members[0].borrower].Loss
	for _, grain := range []float64{first, 1, 1e-4} {
		if n := book.divisor(func(loss float64) float64 { return snap(loss / grain) }); n > 0 {
			return n * grain
		}
	}
	return 0
}

// divisor returns the greatest common divisor of the losses in some measure, or zero unless all are whole.
func (book *riskBook) divisor(measure func(loss float64) float64) float64 {
	var divisor uint64
	for _, b := range book.borrowers {
		if !b.uncertain() {
			continue
		}
		x := measure(b.Loss)
		if x != math.Trunc(x) || x > 1<<53 {
			return 0
		}
		for n := uint64(x); divisor != 1 && n != 0; {
			divisor, n = n, divisor%n
		}
	}
	return float64(divisor)
}

// units rounds a loss up.
func units(loss, unit float64) float64 { return max(1, math.Ceil(snap(loss/unit))) }

// snap keeps 0.45 × 1000 / 450 from being a little more than one.
func snap(x float64) float64 {
	if whole := math.Round(x); math.Abs(x-whole) <= 1e-12*x {
		return whole
	}
	return x
}

// roundUp returns the next of 1, 2, 5, 10, 20 and so on.
func roundUp(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, digit := range []float64{1, 2, 5} {
		if x <= digit*power {
			return digit * power
		}
	}
	return 10 * power
}

func pointsFor(steps float64) int { return max(64, 1<<bits.Len(uint(steps/usableShare))) }
