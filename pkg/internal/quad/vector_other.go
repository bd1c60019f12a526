//go:build !amd64

package quad

// Other processors have no vector code, so these are never called.
var (
	vector bool

	addProductsVector       func(cells *[2]Cell, left, first, second []Quad)
	addPiecewiseVector      func(cells []Cell, left, right []Quad, leftPieces, rightPieces []uint16, stride int)
	addEffectsVector        func(totals, values []Quad, pieces []uint16, weights []Quad)
	collapseVector          func(to []float64, rows []Quad)
	scaleVector             func(to, from []Quad, factors []float64)
	clipVector              func(to, numbers []float64, fill, low, high float64)
	hingesVector            func(to []Quad, numbers []float64, hinge *Quad)
	cubicsVector            func(to []Quad, numbers []float64, pieces []uint16, cubics *Quad)
	oddsVector, log1pVector func(to, from []float64, table *float64)
)
