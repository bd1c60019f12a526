package fit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/model"
)

const maxLevels = 500

func (b *basis) expandLevels(spec Spec) error {
	tallies := map[string]*tally{}
	for row := range b.data.Table.Rows {
		if level := b.input(row).Text; level != "" {
			if tallies[level] == nil {
				tallies[level] = &tally{}
			}
			tallies[level].count(b.data, row)
		}
	}
	if len(tallies) > maxLevels {
		return fmt.Errorf("column %s has %d levels, and a category takes at most %d", b.term.Column, len(tallies), maxLevels)
	}
	levels, slots := sortedLevels(slices.Collect(maps.Keys(tallies))), map[string]int{}
	for slot, level := range levels {
		slots[level] = slot
	}
	b.term.Levels, b.term.Coefficients = levels, make([]float64, len(levels))
	b.fill = model.TextInput(slices.MaxFunc(levels, func(x, y string) int { return cmp.Compare(tallies[x].weight(), tallies[y].weight()) }))
	if b.spec.binned() {
		b.binLevels(tallies)
	} else {
		// The first level is the reference, as in R, unless an interaction has no main effect to stand for it.
		first := 1
		if b.spec.Times != "" && !spec.hasMainEffect(b.spec.factorColumn().Name) {
			first = 0
		}
		for slot := first; slot < len(levels); slot++ {
			b.addUnit("="+levels[slot], slot)
		}
	}
	b.evaluateSlots(func(input model.Input) int { return slots[input.Text] })
	return nil
}

func (s Spec) hasMainEffect(column string) bool {
	return slices.ContainsFunc(s.Terms, func(t TermSpec) bool { return t.Column == column && t.Times == "" })
}

func (b *basis) evaluateSlots(slotOf func(model.Input) int) {
	b.evaluate(func(input model.Input, values []float64) {
		slot := slotOf(input)
		for j := range values {
			values[j] = b.columns[j].coefficients[slot]
		}
	})
}

// sortedLevels sorts by value if all levels are numbers, and else as text.
func sortedLevels(levels []string) []string {
	slices.Sort(levels)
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
