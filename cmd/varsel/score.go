package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/modeltable"
	"github.com/varsel-risk/varsel/internal/table"
	"github.com/varsel-risk/varsel/pkg/model"
)

type scoreCommand struct {
	Table string `required:"" help:"Table with the model's columns." placeholder:"FILE"`
	Model string `required:"" help:"Model document." placeholder:"MODEL"`
	jsonFlag
	formatFlags
}

func (c *scoreCommand) Run() error {
	m, err := readModel(c.Model)
	if err != nil {
		return err
	}
	var columns []modeltable.Column
	for _, term := range m.Terms {
		columns = append(columns, modeltable.Column{Name: term.Column, Type: modeltable.TypeFor(term.As)})
	}
	file, err := readTable(c.Table, c.formatFlags, columns, true)
	if err != nil {
		return err
	}
	scores, err := m.Scores(file.Table)
	if err != nil {
		return err
	}
	warnOfStrangers(m, file)
	if c.JSON {
		for i, score := range scores {
			scores[i] = m.PD(score)
		}
		return printJSON(map[string]any{"rows": len(scores), "pd": append([]float64{}, scores...)})
	}

	rows := csv.NewWriter(os.Stdout)
	// The writer keeps its first error, which is read at the end.
	_ = rows.Write(scoredHeader(file.Header, m.Scale != nil))
	for i, cells := range file.Cells {
		pd := m.PD(scores[i])
		if cells = append(cells, strconv.FormatFloat(pd, 'g', -1, 64)); m.Scale != nil {
			cells = append(cells, m.Scale[m.Scale.Index(pd)].Name)
		}
		_ = rows.Write(cells)
	}
	rows.Flush()
	return rows.Error()
}

func readModel(path string) (*model.Model, error) {
	document, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	m, err := model.Decode(document)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// scoredHeader renames the table's own pd or grade, so that each name is there once.
func scoredHeader(header []string, graded bool) []string {
	added := []string{"pd"}
	if graded {
		added = append(added, "grade")
	}
	for i, name := range header {
		if slices.Contains(added, table.Key(name)) {
			header[i] = "input_" + name
		}
	}
	return append(header, added...)
}

// warnOfStrangers tells of values that were scored by a rule rather than by a coefficient of their own.
func warnOfStrangers(m *model.Model, file *modeltable.File) {
	for _, term := range m.Terms {
		input, _ := file.Table.Inputs(term.Column, term.As) // scoring has already found the column
		var missing, unseen []int
		for row := range file.Table.Rows {
			if value := input(row); term.Missing(value) {
				missing = append(missing, row)
			} else if term.As == model.Dummy && !slices.Contains(term.Levels, value.Text) {
				unseen = append(unseen, row)
			}
		}
		if len(missing) > 0 {
			note(fmt.Sprintf("warning: %s is missing in %d rows, first on line %d; they are treated as in fitting", term.Column, len(missing), file.Lines[missing[0]]))
		}
		if len(unseen) > 0 {
			note(fmt.Sprintf("warning: %s has a level that the model never saw in %d rows, first %q on line %d; they get its average effect",
				term.Column, len(unseen), input(unseen[0]).Text, file.Lines[unseen[0]]))
		}
	}
}
