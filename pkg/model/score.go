package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Score returns the score for one input for each term, in the terms' order.
func (m *Model) Score(inputs []Input) float64 {
	score := m.Intercept
	for i := range m.Terms {
		score += m.Terms[i].Effect(inputs[i])
	}
	return score
}

// Reason is how far one term moves a firm from the average firm of the training data.
type Reason struct {
	// Term is an index into the model's terms.
	Term int
	// Effect is in log-odds of the PD; above zero means riskier.
	Effect float64
}

// Reasons returns the terms that move the score most, up to count, largest first.
func (m *Model) Reasons(inputs []Input, count int) []Reason {
	slope := float64(m.Calibration.Slope * m.Horizon.Slope)
	reasons := make([]Reason, len(m.Terms))
	for i := range m.Terms {
		reasons[i] = Reason{i, slope * (m.Terms[i].Effect(inputs[i]) - m.Terms[i].MeanEffect)}
	}
	slices.SortStableFunc(reasons, func(a, b Reason) int { return cmp.Compare(math.Abs(b.Effect), math.Abs(a.Effect)) })
	return reasons[:min(count, len(reasons))]
}

// Table is data by column. Every column has Rows values.
type Table struct {
	Rows int
	// Numbers marks a missing value with NaN.
	Numbers map[string][]float64
	// Texts marks a missing value with the empty text.
	Texts map[string][]string
}

// NumberInput returns the input for a number, which also serves a dummy term as a level.
func NumberInput(value float64, as Shape) Input {
	if as == Dummy && !math.IsNaN(value) {
		return Input{Number: value, Text: strconv.FormatFloat(value+0, 'f', -1, 64)} // adding zero turns minus zero into zero
	}
	return Input{Number: value}
}

// Inputs returns a column as a term of the given shape reads it, row by row.
func (t Table) Inputs(column string, as Shape) (func(row int) Input, error) {
	numbers, isNumber := t.Numbers[column]
	texts, isText := t.Texts[column]
	switch {
	case isText && as == Dummy && len(texts) == t.Rows:
		return func(row int) Input { return Input{Text: texts[row]} }, nil
	case isNumber && len(numbers) == t.Rows:
		return func(row int) Input { return NumberInput(numbers[row], as) }, nil
	case isText && as != Dummy && !isNumber:
		return nil, fmt.Errorf("column %s holds text, so it can only enter as a dummy", column)
	case isText || isNumber:
		return nil, fmt.Errorf("column %s doesn't have the table's %d rows", column, t.Rows)
	}
	return nil, fmt.Errorf("there is no column %s", column)
}

// Scores returns the score of every row, with the same bits as Score.
func (m *Model) Scores(table Table) ([]float64, error) {
	scores := slices.Repeat([]float64{m.Intercept}, table.Rows)
	for i := range m.Terms {
		term := &m.Terms[i]
		input, err := table.Inputs(term.Column, term.As)
		if err != nil {
			return nil, err
		}
		for row := range scores {
			scores[row] += term.Effect(input(row))
		}
	}
	return scores, nil
}
