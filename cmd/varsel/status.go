package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/monitor"
	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/internal/store"
)

type statusCommand struct {
	cli.Settings
	jsonFlag
}

func (c *statusCommand) Run(ctx context.Context) error {
	return withInstallation(ctx, c.Settings, func(a *app.App) error {
		status, err := store.Get(ctx, a.Store, monitor.ReadStatus)
		if err != nil {
			return err
		}
		if c.JSON {
			return printJSON(status)
		}
		fmt.Println("Business date:", cmp.Or(status.BusinessDate.String(), "not started"))
		if status.ModelVersion == nil {
			fmt.Println("No model:", status.NoModel)
			return nil
		}
		fmt.Printf("Live model:    version %d\n\n", *status.ModelVersion)
		var rows [][]string
		for _, verdict := range status.Verdicts {
			rows = append(rows, []string{string(verdict.Kind), strings.ReplaceAll(string(verdict.Status), "_", " "), verdict.Summary})
		}
		printRows(rows)
		fmt.Println()
		printTimeline(status.OpenFindings, status.Changes)
		return nil
	})
}

// printTimeline lists findings and changes together, by date.
func printTimeline(findings []review.Finding, changes []monitor.Change) {
	var rows [][]string
	for _, finding := range findings {
		rows = append(rows, []string{finding.Date.String(), "finding", string(finding.Kind), finding.Summary})
	}
	for _, change := range changes {
		rows = append(rows, []string{change.Date.String(), fmt.Sprintf("version %d", change.Version), string(change.Kind), change.Reason})
	}
	slices.SortStableFunc(rows, func(a, b []string) int { return strings.Compare(a[0], b[0]) })
	printRows(rows)
}

func printRows(rows [][]string) {
	aligned := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(aligned, strings.Join(row, "\t"))
	}
	aligned.Flush()
}
