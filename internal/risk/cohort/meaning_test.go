package cohort_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func TestAMeaningChangesWithAllThatAFormulaRestsOn(t *testing.T) {
	formulas := map[string]string{"x": "y / equity", "y": "cash + 1", "z": "cash", "grade:A": "0.01"}
	for _, c := range []struct {
		feature, name, formula string
		same                   bool
	}{
		{"x", "y", "cash+1 ", true},
		{"x", "z", "equity", true},
		{"x", "grade:A", "0.02", true},
		{"x", "y", "cash + 2", false},
		{"x_lag1", "y", "cash + 2", false},
		{"x", "accounts:", "consolidated", false},
		{"rating:vendor", "grade:A", "0.02", false},
	} {
		changed := maps.Clone(formulas)
		changed[c.name] = c.formula
		if same := cohort.Meaning(formulas, c.feature) == cohort.Meaning(changed, c.feature); same != c.same {
			t.Errorf("%+v", c)
		}
	}
}

var (
	oldFormulas = map[string]string{"x": "cash", "y": "equity"}
	newFormulas = map[string]string{"x": "2 * cash", "y": "equity"}
)

// chunkUnder states no meanings if there are no formulas.
func chunkUnder(t *testing.T, formulas map[string]string, rows ...cohort.Row) [][]byte {
	names := []string{"x", "y"}
	w := cohort.NewWriter(date, names)
	if formulas != nil {
		w.State(cohort.Meanings{"": cohort.Definitions{Present: formulas}.Wanted(names)})
	}
	for _, row := range rows {
		w.Add(row)
	}
	chunk, err := w.Take()
	streamtest.Must(t, err)
	return [][]byte{chunk}
}

func describe(t *testing.T, d cohort.Definitions, chunks [][]byte) string {
	oldX := cohort.Pin("x", cohort.Meaning(oldFormulas, "x"))
	c, err := d.Select([]string{"x", oldX, "y"}).Read(date, chunks)
	streamtest.Must(t, err)
	numbers := c.Features.Numbers
	return fmt.Sprint(c.FirmIDs, c.PDs, numbers["x"], numbers[oldX], numbers["y"], len(c.Lacks))
}

func TestAColumnIsReadOnlyInItsOwnMeaning(t *testing.T) {
	row := cohort.Row{FirmID: "a", Features: []float64{1, 2}}
	unchanged := cohort.Definitions{Present: oldFormulas, Assumed: oldFormulas}
	changed := cohort.Definitions{Present: newFormulas, Assumed: oldFormulas}
	for _, stated := range []map[string]string{oldFormulas, nil} {
		streamtest.Equal(t, describe(t, unchanged, chunkUnder(t, stated, row)), "[a] [NaN] [1] [1] [2] 0")
		streamtest.Equal(t, describe(t, changed, chunkUnder(t, stated, row)), "[a] [NaN] [NaN] [1] [2] 1")
	}
}

func TestRebuildingKeepsWhatWasPublished(t *testing.T) {
	firm := func(id string, version int, x, y float64) cohort.Row {
		return cohort.Row{FirmID: id, Version: version, PD: 0.5, Grade: "1", Features: []float64{x, y}}
	}
	past := chunkUnder(t, newFormulas, firm("a", 7, 20, 21), firm("b", 7, 30, 31))
	for want, stored := range map[string][][]byte{
		"[a b] [NaN NaN] [20 30] [NaN NaN] [21 31] 1": nil,
		"[a] [0.5] [20] [1] [2] 0":                    chunkUnder(t, oldFormulas, firm("a", 1, 1, 2)),
		// The old meaning would be there for only half of the firms.
		"[a b] [NaN NaN] [20 30] [NaN NaN] [21 31] 1 ": chunkUnder(t, oldFormulas, firm("a", 0, 1, 2)),
		// And here the new one would.
		"[a c] [0.5 0.5] [NaN NaN] [1 3] [2 4] 1": chunkUnder(t, oldFormulas, firm("a", 1, 1, 2), firm("c", 1, 3, 4)),
	} {
		rebuild := func(stored [][]byte) cohort.Rebuilt {
			var census cohort.Census
			census.Add(read(t, stored, nil), read(t, past, nil))
			rebuilt, err := census.Rebuild(date, stored, past, cohort.Definitions{}, false)
			streamtest.Must(t, err)
			return rebuilt
		}
		once := rebuild(stored)
		streamtest.Equal(t, describe(t, cohort.Definitions{Present: newFormulas}, once.Chunks), strings.TrimSpace(want))
		twice := rebuild(once.Chunks)
		streamtest.Equal(t, twice.NewRows || twice.NewColumns, false)
	}
}
