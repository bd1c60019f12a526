package main

import (
	"fmt"

	"github.com/varsel-risk/varsel/internal/analysis/scorecard"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/files/sheet"
)

type cutoffsCommand struct {
	Table   string  `required:"" help:"Applications with a pd or points, and an outcome, as score and decide write them." placeholder:"FILE"`
	By      string  `default:"pd" enum:"pd,points" help:"Column to cut: pd or points."`
	Outcome string  `default:"defaulted" help:"Column that is 1 for a bad loan."`
	Gain    float64 `default:"1" help:"What a good loan gains."`
	Loss    float64 `default:"4" help:"What a bad loan loses."`
	Amount  string  `help:"Column of amounts lent. The gain and the loss are then for each unit of it." placeholder:"COLUMN"`
	Step    float64 `help:"Distance between cut-offs (default: about twenty, with equally many applications between them)." placeholder:"N"`
	Out     string  `help:"Where to write the table: .csv, .xlsx, .json, or - for CSV on standard output." placeholder:"FILE"`
	jsonFlag
	Currencies ratefile.Flags `embed:""`
	formatFlags
}

func (c *cutoffsCommand) Run() error {
	if err := checkOut(c.Out, c.Table); err != nil {
		return err
	}
	scored := scorecard.ScoredTable{Table: c.Table, By: c.By, Outcome: c.Outcome, Amount: c.Amount}
	if c.Amount != "" && c.Currencies.Amounts == nil {
		c.Currencies.Amounts = []string{c.Amount}
	}
	applications, err := scored.Read(c.Currencies.Converting(c.loader()))
	if err != nil {
		return err
	}
	cutoffs, err := scorecard.Tabulate(applications, scorecard.Stakes{Gain: c.Gain, Loss: c.Loss}, c.Step)
	if err != nil {
		return err
	}
	err = c.deliver(c.Out, []sheet.Table{cutoffs.Table()}, cutoffs, cutoffs.Table())
	if err != nil || c.JSON || c.Out == "-" {
		return err
	}
	fmt.Printf("\n%s\n", cutoffs.Conclusion())
	return nil
}
