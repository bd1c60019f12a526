package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Check is what the live firms make of an imported model.
type Check struct {
	Firms  int        `json:"firms"`
	Inputs []Coverage `json:"inputs"`
	// Grades counts the firms that it would put in each grade.
	Grades []GradeCount `json:"grades"`
}

// Coverage is how many firms have a value for one of a model's inputs.
type Coverage struct {
	Input string `json:"input"`
	Firms int    `json:"firms"`
	// Instead is a level that firms have of a category, if none has any that the model knows. Firms is then zero.
	Instead string `json:"instead,omitempty"`
}

// GradeCount is the number of firms in a grade.
type GradeCount struct {
	Grade string `json:"grade"`
	Firms int    `json:"firms"`
}

func (r *round) check(m *model.Model) *Check {
	check := r.checkInputs(m)
	check.Grades = r.countGrades(m)
	return check
}

// checkInputs counts the firms of the book that have each input. Its sample says whether the model knows their levels.
func (r *round) checkInputs(m *model.Model) *Check {
	check := &Check{Firms: r.book.Features.Rows, Inputs: coverageOf(m, r.book.Features)}
	if r.book.scan == nil {
		return check
	}
	check.Firms = 0
	having := make([]int, len(check.Inputs))
	r.book.each(func(firms model.Table) {
		firms = asReadBy(m, firms)
		check.Firms += firms.Rows
		for i, column := range m.Columns() {
			having[i] += countHaving(column, firms)
		}
	})
	for i := range check.Inputs {
		if check.Inputs[i].Instead == "" {
			check.Inputs[i].Firms = having[i]
		}
	}
	return check
}

func (r *round) countGrades(m *model.Model) []GradeCount {
	counts := pick.Each(m.Scale, func(grade rating.Grade) GradeCount { return GradeCount{Grade: grade.Name} })
	r.book.each(func(firms model.Table) {
		for _, grade := range gradesOf(m, firms) {
			counts[grade].Firms++
		}
	})
	return counts
}

func countHaving(column model.Column, firms model.Table) (count int) {
	input := must(firms.Inputs(column))
	for row := range firms.Rows {
		if !input(row).Missing() {
			count++
		}
	}
	return count
}

// coverageOf counts the firms that have each of a model's inputs. The table must have a column for each.
func coverageOf(m *model.Model, firms model.Table) []Coverage {
	firms = asReadBy(m, firms)
	return pick.Each(m.Columns(), func(column model.Column) Coverage {
		coverage := Coverage{Input: column.Name, Firms: countHaving(column, firms)}
		if stranger := strangerTo(m, column.Name, firms.Texts[column.Name]); stranger != "" {
			coverage.Firms, coverage.Instead = 0, stranger
		}
		return coverage
	})
}

// strangerTo returns one of the firms' levels of a category, if the model lists levels of it and no firm has any.
func strangerTo(m *model.Model, category string, texts []string) (stranger string) {
	var known []string
	for _, term := range m.Terms {
		if term.Column == category {
			known = append(known, term.Levels...)
		}
	}
	for _, text := range texts {
		if known == nil || slices.Contains(known, text) {
			return ""
		}
		stranger = max(stranger, text)
	}
	return stranger
}

// CheckInputs returns ErrLacksInputs if too few firms have one of a model's inputs.
func CheckInputs(m *model.Model, firms model.Table) error {
	check := Check{Firms: firms.Rows, Inputs: coverageOf(m, firms)}
	return check.objection()
}

// objection asks as much of an input as the monitor does of a feature that it fits on.
func (c *Check) objection() error {
	var lacking []string
	for _, input := range c.Inputs {
		if input.Instead != "" {
			lacking = append(lacking,
				fmt.Sprintf("none has a level of %s that it knows (one has %q)", input.Input, input.Instead))
		} else if float64(input.Firms) < leastCoverage*float64(c.Firms) {
			lacking = append(lacking, fmt.Sprintf("%d of %d have %s", input.Firms, c.Firms, input.Input))
		}
	}
	if lacking == nil {
		return nil
	}
	return fmt.Errorf("%w: %s", ErrLacksInputs, strings.Join(lacking, ", "))
}
