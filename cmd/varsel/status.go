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
	"github.com/varsel-risk/varsel/pkg/drift"
)

type statusCommand struct {
	Portfolio string `help:"Show this portfolio's model (default: an inventory of all, and the default one's)." placeholder:"NAME"`
	query
}

func (c *statusCommand) Run(ctx context.Context) error {
	return operateIn(ctx, c.Settings, c.Portfolio, func(o *ops) error {
		status, err := o.Status(ctx, operations.None{})
		if err != nil {
			return err
		}
		status.VerdictsVersion = 0 // only the API's JSON has this key
		return show(c.jsonFlag, status, printStatus)
	})
}

func printStatus(status operations.Status) {
	fmt.Println("Business date:", cmp.Or(status.BusinessDate.String(), "not started"))
	for _, problem := range status.CohortProblems {
		fmt.Println(describeCohortProblem(status.Portfolio, problem))
	}
	printCurrencies(status.Currencies)
	if status.ReviewFailure != nil {
		fmt.Println(status.ReviewFailure)
	}
	if status.Portfolios != nil {
		fmt.Println()
		printInventory(status.Inventory)
		if status.ModelVersion == nil {
			return
		}
		fmt.Println()
	}
	within := ""
	if status.Portfolio != "" {
		fmt.Println("Portfolio:    ", status.Portfolio)
		within = " --portfolio " + status.Portfolio
	}
	if status.ModelVersion == nil {
		fmt.Println("No model:", status.NoModel)
		return
	}
	fmt.Printf("Live model:    version %d\n", *status.ModelVersion)
	if caveat := status.LiveCaveat(); caveat != "" {
		fmt.Printf("               It was %s.\n", caveat)
	}
	if waiting := status.Waiting; waiting != nil {
		fmt.Printf("In shadow:     challenger %d, %s; see varsel challengers %[1]d%[3]s\n",
			waiting.ID, waiting.Fate, within)
	}
	fmt.Println("Last tested:  ", cmp.Or(status.VerdictsOn.String(), "not yet"))
	fmt.Println()
	var rows [][]string
	for _, verdict := range status.Verdicts {
		rows = append(rows, []string{
			string(verdict.Kind), strings.ReplaceAll(string(verdict.Status), "_", " "), verdict.Summary,
		})
	}
	printRows(rows)
	fmt.Println()
	printTimeline(status.OpenFindings, status)
}

func printInventory(inventory operations.Inventory) {
	rows := [][]string{{"portfolio", "model", "verdicts", "open findings", "who must act"}}
	for _, h := range inventory.Portfolios {
		live := "none"
		if h.ModelVersion != nil {
			live = fmt.Sprintf("version %d, %s", *h.ModelVersion, h.Family)
		}
		rows = append(rows, []string{
			h.Portfolio, live, sumUpVerdicts(h.Verdicts), strconv.Itoa(h.OpenFindings), cmp.Or(h.MustAct, "nobody"),
		})
	}
	printRows(rows)
	for _, unknown := range inventory.UnknownPortfolios {
		fmt.Println("\n" + describeUnknown(unknown))
	}
}

func describeUnknown(unknown operations.UnknownPortfolio) string {
	return fmt.Sprintf("Portfolio %q is unknown to the settings. Firms that have no PD for naming it: %d.",
		unknown.Portfolio, unknown.Firms)
}

// sumUpVerdicts counts the tests of each status.
func sumUpVerdicts(verdicts []drift.Verdict) string {
	counts := map[drift.Status]int{}
	for _, verdict := range verdicts {
		counts[verdict.Status]++
	}
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[status], strings.ReplaceAll(string(status), "_", " ")))
	}
	return cmp.Or(strings.Join(parts, ", "), "not tested")
}

// printTimeline lists findings together with the changes of model, by date.
func printTimeline(findings []review.Finding, status operations.Status) {
	var rows [][]string
	for _, finding := range findings {
		rows = append(rows, []string{finding.Date.String(), "finding", string(finding.Kind), finding.Account()})
	}
	for _, change := range status.Changes {
		rows = append(rows, []string{
			change.Date.String(), fmt.Sprintf("version %d", change.Version), string(change.Kind), change.Account(),
		})
	}
	slices.SortStableFunc(rows, func(a, b []string) int { return strings.Compare(a[0], b[0]) })
	printRows(rows)
}
