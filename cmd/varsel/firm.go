package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
)

type firmCommand struct {
	Firm string `arg:"" help:"The firm's id."`
	query
}

func (c *firmCommand) Run(ctx context.Context) error {
	return call(ctx, c.query, (*ops).Firm, operations.Named{FirmID: c.Firm}, func(f operations.Firm) {
		printStanding(f.Firm, f.Merges)
		if f.Case != nil {
			fmt.Println(plain(describeCase(*f.Case)))
		}
		var rows [][]string
		for _, e := range f.Events {
			rows = append(rows, []string{e.Date.String(), string(e.Kind), e.Text})
		}
		fmt.Println()
		printRows(rows)
	})
}

// printStanding sums a firm up, and names the other ids that it has had.
func printStanding(f mirror.Firm, merges mirror.Merges) {
	name := plain(alerting.FirmName(f.FirmID, f.Name))
	if into := plain(merges.MergedInto); into != "" {
		fmt.Printf("%s was merged into %s on %s; see varsel firm %[2]s\n", name, into, merges.MergedOn)
	} else {
		fmt.Printf("%s: grade %s, PD %s, exposure %s.\n", name,
			cmp.Or(f.ScaledGrade(), "-"), sheet.Show(sheet.Percent, orNaN(f.PD)), format.Money(f.Currency, f.EAD))
	}
	for _, old := range merges.MergedFrom {
		fmt.Printf("Firm %s was merged into it on %s.\n", plain(old.FirmID), old.Date)
	}
}
