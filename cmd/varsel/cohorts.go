package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/internal/console/operations"
)

type cohortsCommand struct {
	portfolioFlag
	query
}

func (c *cohortsCommand) Run(ctx context.Context) error {
	return list(ctx, c.in(c.Portfolio), (*ops).Cohorts, "cohorts", printCohorts)
}

func printCohorts(cohorts []operations.Cohort) {
	if len(cohorts) == 0 {
		fmt.Println("There are no cohorts yet. One comes at each period's end, and varsel backfill rebuilds past ones.")
		return
	}
	rows := [][]string{{"date", "firms", "origin", "evidence", "lacks"}}
	for _, c := range cohorts {
		firms := "-"
		if c.Firms != nil {
			firms = strconv.Itoa(*c.Firms)
		}
		rows = append(rows, []string{c.Date.String(), firms, c.Origin(), c.Evidence(), strings.Join(c.Lacks, ", ")})
	}
	printRows(rows)
}

func describeCohortProblem(portfolio, problem string) string {
	if portfolio == "" {
		return "Cohorts: " + problem + "."
	}
	return "Cohorts of " + portfolio + ": " + problem + "."
}
