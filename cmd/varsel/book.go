package main

import (
	"context"
	"fmt"

	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/console/mirror"
)

type bookCommand struct {
	By  []string `default:"lender" help:"Any mix of lender, sector, region, age, grade, group and firm."`
	Top int      `help:"Show only this many segments, the largest expected loss first." placeholder:"N"`
	portfolioFilter
	cli.Settings
	outputFlags
}

func (c *bookCommand) Run(ctx context.Context) error {
	if err := checkNames(c.Out); err != nil {
		return err
	}
	return operateIn(ctx, c.Settings, c.Portfolio, func(o *ops) error {
		totals, err := o.Segments(ctx, c.By, c.Top)
		if err != nil {
			return err
		}
		tellNotesAndWarnings(nil, totals.Caveats())
		if totals.Segments == 0 {
			note("The book holds no loans; send exposure events to fill it.")
		}
		segments := totals.Table()
		whole := mirror.Totals{Rows: []mirror.Row{totals.Total}, Conversion: totals.Conversion}.Table()
		segments.Title = fmt.Sprintf("Expected loss over twelve months on %s: %d of %d segments",
			totals.Date, len(totals.Rows), totals.Segments)
		whole.Name, whole.Title = "total", "The whole book"
		if c.Portfolio != "" {
			whole.Title = "Portfolio " + c.Portfolio
		}
		return c.emit(totals, segments, whole)
	})
}
