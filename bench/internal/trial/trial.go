// Package trial holds what the benchmarks share: medians, tables, the peers' tools and the machine's description.
package trial

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// Median returns the middle of some measurements, of which there must be at least one.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// Spread writes the median of some measurements, and their range if there are several.
func Spread(values []float64, format string) string {
	if len(values) == 1 {
		return fmt.Sprintf(format+" (one run)", values[0])
	}
	return fmt.Sprintf(format+" ("+format+"–"+format+")", Median(values), slices.Min(values), slices.Max(values))
}

// Table writes a Markdown table, whose first row is its header.
func Table(out io.Writer, rows ...[]string) {
	for i, row := range rows {
		fmt.Fprintf(out, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintln(out, strings.Repeat("|---", len(row))+"|")
		}
	}
	fmt.Fprintln(out)
}
