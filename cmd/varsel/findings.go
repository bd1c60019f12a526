package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/risk/review"
)

type findingsCommand struct {
	ID int    `arg:"" optional:"" help:"A finding to break down."`
	By string `enum:",sector,region,size" default:"" help:"Break it down only by sector, region or size."`
	portfolioFlag
	query
}

func (c *findingsCommand) Run(ctx context.Context) error {
	if c.ID == 0 {
		return list(ctx, c.in(c.Portfolio), (*ops).Findings, "findings", printFindings)
	}
	return operateIn(ctx, c.Settings, c.Portfolio, func(o *ops) error {
		found, err := o.Finding(ctx, operations.Numbered{ID: c.ID})
		if err != nil {
			return err
		}
		if c.By != "" {
			found.Breakdown = slices.DeleteFunc(found.Breakdown, func(s review.Segment) bool { return s.By != c.By })
		}
		return show(c.jsonFlag, found.Finding, printBreakdown)
	})
}

func printFindings(findings []review.Finding) {
	rows := [][]string{{"id", "opened", "closed", "kind", "summary"}}
	for _, f := range findings {
		rows = append(rows, []string{
			strconv.Itoa(f.ID), f.Date.String(), cmp.Or(f.ClosedOn.String(), "open"), string(f.Kind), f.Account(),
		})
	}
	printRows(rows)
}

func printBreakdown(finding review.Finding) {
	printFindings([]review.Finding{finding})
	present := map[string]float64{}
	for _, segment := range finding.Breakdown {
		maps.Copy(present, segment.Figures)
	}
	// These are the same for every segment, and are in the summary.
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(present)), func(name string) bool {
		return strings.HasPrefix(name, "baseline_") || strings.HasSuffix(name, "_grade")
	})
	rows := [][]string{append([]string{"by", "segment", "firms"}, names...)}
	for _, segment := range finding.Breakdown {
		row := []string{segment.By, segment.Name, strconv.Itoa(segment.Firms)}
		for _, name := range names {
			value, defined := segment.Figures[name]
			row = append(row, "undefined")
			if defined {
				digits := strconv.FormatFloat(value, 'f', 3, 64)
				row[len(row)-1] = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
			}
		}
		rows = append(rows, row)
	}
	fmt.Println()
	printRows(rows)
}
