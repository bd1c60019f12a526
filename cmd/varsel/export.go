package main

import (
	"context"

	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/console/operations"
)

type exportCommand struct {
	Out    string `required:"" help:"Folder to write to." placeholder:"DIR"`
	Scores bool   `help:"Also write every score, as it was published, to scores.jsonl."`
	portfolioFilter
	cli.Settings
}

func (c *exportCommand) Run(ctx context.Context) error {
	return operateIn(ctx, c.Settings, c.Portfolio, func(o *ops) error {
		defer showActivity("Exporting")()
		return o.ExportRecord(ctx, operations.RecordExport{Dir: c.Out, Scores: c.Scores})
	})
}
