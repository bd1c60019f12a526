//go:build linux

package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/bench/internal/trial"
)

// figure is something that is measured, named by its column's heading.
type figure string

const (
	seconds      figure = "Seconds"
	eventsTaken  figure = "Events"
	perSecond    figure = "Events a second"
	firstOutput  figure = "First score, s"
	scoresOut    figure = "Scores"
	peakMemory   figure = "Peak memory, MB"
	ownCPU       figure = "Own CPU, s"
	monitorCPU   figure = "of that, the monitor's"
	brokerCPU    figure = "Broker CPU, s"
	postgresCPU  figure = "PostgreSQL CPU, s"
	alertsTimed  figure = "Alerts"
	medianDelay  figure = "p50, ms"
	tailDelay    figure = "p99, ms"
	longestDelay figure = "Longest delay, ms"
)

func (f figure) format() string {
	switch f {
	case seconds, firstOutput:
		return "%.2f"
	case ownCPU, monitorCPU, brokerCPU, postgresCPU, medianDelay, tailDelay:
		return "%.1f"
	default:
		return "%.0f"
	}
}

// figures are what one run measured.
type figures map[figure]float64

func (f figures) String() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(f)) {
		parts = append(parts, fmt.Sprintf("%s: "+name.format(), name, f[name]))
	}
	return strings.Join(parts, "; ")
}

type runs []figures

func (r runs) of(name figure) (values []float64) {
	for _, run := range r {
		if value, measured := run[name]; measured {
			values = append(values, value)
		}
	}
	return values
}

// row is a contender's runs.
type row struct {
	name string
	runs runs
}

// column is a table's heading, and how to fill its cell given the table's first row.
type column struct {
	heading string
	cell    func(own, first runs) string
}

func median(name figure) column {
	return column{string(name), func(own, _ runs) string {
		if len(own.of(name)) == 0 {
			return "–"
		}
		return fmt.Sprintf(name.format(), trial.Median(own.of(name)))
	}}
}

func spread(name figure) column {
	return column{string(name), func(own, _ runs) string { return trial.Spread(own.of(name), name.format()) }}
}

// ratio is the first row's median over each row's.
func ratio(name figure) column {
	return column{"Varsel ÷ this", func(own, first runs) string {
		return fmt.Sprintf("%.2f", trial.Median(first.of(name))/trial.Median(own.of(name)))
	}}
}

func (b *bench) table(title string, rows []row, columns ...column) {
	cells := [][]string{{title}}
	for _, c := range columns {
		cells[0] = append(cells[0], c.heading)
	}
	for _, r := range rows {
		line := []string{r.name}
		for _, c := range columns {
			line = append(line, c.cell(r.runs, rows[0].runs))
		}
		cells = append(cells, line)
	}
	trial.Table(b.out, cells...)
}
