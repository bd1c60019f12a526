// Package blockwise multiplies by a tall matrix that is never held whole. Its
// columns are computed a block of rows at a time, and used while they are in the cache.
package blockwise

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/pkg/internal/quad"
)

// Matrix is safe for concurrent use.
type Matrix struct {
	rows int
	// The first plain of the strips have no pieces. The last of those is empty, so that they can be taken in pairs.
	strips []strip
	plain  int
	// columns holds each column's weights, for the strips that it draws on.
	columns [][]weighing
}

// strip is four lanes, filled by one source or shared by several.
type strip struct {
	sources    []*Source
	lanes      int
	pieceCount int
}

// weighing has a quad of weights for each of a strip's pieces.
type weighing struct {
	strip   int
	weights []quad.Quad
}

// New returns the matrix of some columns, whose sources must have the given number of rows.
func New(rows int, columns []Column) *Matrix {
	type place struct{ strip, lane int }
	m, places := &Matrix{rows: rows, columns: make([][]weighing, len(columns))}, map[*Source]place{}
	shares := slices.Concat(columns...)
	for _, pieced := range []bool{false, true} {
		for _, share := range shares {
			s := share.Source
			if _, placed := places[s]; placed || pieced != (s.PieceCount > 0) {
				continue
			}
			at := slices.IndexFunc(m.strips, func(p strip) bool {
				return !pieced && p.lanes+s.Lanes <= len(quad.Quad{})
			})
			if at < 0 {
				at, m.strips = len(m.strips), append(m.strips, strip{pieceCount: max(s.PieceCount, 1)})
			}
			p := &m.strips[at]
			places[s] = place{at, p.lanes}
			p.sources = append(p.sources, s)
			p.lanes += s.Lanes
		}
		if !pieced {
			m.strips, m.plain = append(m.strips, strip{pieceCount: 1}), len(m.strips)+1
		}
	}
	for j, column := range columns {
		for _, share := range column {
			at := places[share.Source]
			w := weighing{at.strip, make([]quad.Quad, m.strips[at.strip].pieceCount)}
			for piece := range w.weights {
				copy(w.weights[piece][at.lane:], share.Weights[piece*share.Source.Lanes:][:share.Source.Lanes])
			}
			m.columns[j] = append(m.columns[j], w)
		}
	}
	return m
}

// Subset returns the matrix of some rows.
func (m *Matrix) Subset(rows []int) *Matrix {
	subset := &Matrix{rows: len(rows), strips: slices.Clone(m.strips), plain: m.plain, columns: m.columns}
	parallel.Each(len(m.strips), func(i int) {
		p := &subset.strips[i]
		p.sources = slices.Clone(p.sources)
		for k, s := range p.sources {
			p.sources[k] = s.subset(rows)
		}
	})
	return subset
}

// Columns returns every column whole.
func (m *Matrix) Columns() [][]float64 {
	columns := make([][]float64, len(m.columns))
	for j := range columns {
		columns[j] = make([]float64, m.rows)
	}
	InParts(m.rows, func(from, to int) (_ struct{}) {
		for b := range m.Blocks(from, to) {
			for j, values := range columns {
				b.Column(values[b.From:], j)
			}
		}
		return
	})
	return columns
}

// Times returns the matrix times a vector. It hands each stretch of the product
// to any measure, from several goroutines at once, and sums what that returns.
func (m *Matrix) Times(
	vector []float64, measure func(from int, product []float64) float64,
) (product []float64, sum float64) {
	weighings, product := m.mixed(vector), make([]float64, m.rows)
	return product, total(InParts(m.rows, func(from, to int) (sum float64) {
		for b := range m.Blocks(from, to) {
			if stretch := b.weigh(product[b.From:], weighings); measure != nil {
				sum += measure(b.From, stretch)
			}
		}
		return sum
	}))
}

// mixed returns the weights of the sum of the columns, each times its entry in the vector.
func (m *Matrix) mixed(vector []float64) (weighings []weighing) {
	for i, p := range m.strips {
		weighings = append(weighings, weighing{i, make([]quad.Quad, p.pieceCount)})
	}
	for j, column := range m.columns {
		for _, w := range column {
			for piece, weights := range w.weights {
				for lane, weight := range weights {
					weighings[w.strip].weights[piece][lane] += vector[j] * weight
				}
			}
		}
	}
	return slices.Delete(weighings, m.plain-1, m.plain)
}
