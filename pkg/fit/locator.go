package fit

import (
	"sort"

	"github.com/varsel-risk/varsel/pkg/internal/quad"
)

// locator counts the edges below a number. An even grid gives a count to start from, which spares most rows a search.
type locator struct {
	edges        []float64
	low, perCell float64
	// below counts the edges in earlier cells.
	below [1024]uint16
}

func newLocator(edges []float64) *locator {
	l := &locator{edges: edges}
	if len(edges) > 1 {
		l.low, l.perCell = edges[0], float64(len(l.below)-1)/(edges[len(edges)-1]-edges[0])
	}
	for cell := 1; cell < len(l.below); cell++ {
		l.below[cell] = uint16(sort.Search(len(edges), func(i int) bool { return l.cell(edges[i]) >= cell }))
	}
	return l
}

func (l *locator) cell(x float64) int {
	return int(quad.Clip{High: float64(len(l.below) - 1)}.Apply((x - l.low) * l.perCell))
}

func (l *locator) of(x float64) int {
	count := int(l.below[l.cell(x)])
	for count < len(l.edges) && l.edges[count] < x {
		count++
	}
	return count
}
