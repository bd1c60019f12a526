package main

import (
	"errors"
	"math"

	"github.com/varsel-risk/varsel/internal/analysis/scorecard"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/files/sheet"
)

type decideCommand struct {
	Table     string   `required:"" help:"Applications." placeholder:"FILE"`
	Card      string   `help:"Scorecard document. Without one, --pd-below cuts the table's own pd column." placeholder:"CARD"`
	Rules     string   `help:"YAML file of knock-out rules." placeholder:"FILE"`
	MinPoints *float64 `xor:"cutoff" help:"Accept from this many points." placeholder:"N"`
	PDBelow   *float64 `name:"pd-below" xor:"cutoff" help:"Accept PDs below this." placeholder:"PD"`
	Out       string   `help:"Where to write each application with its points and decision: .csv, .xlsx, .json, or - for CSV on standard output." placeholder:"FILE"`
	outcomeFlag
	jsonFlag
	Currencies ratefile.Flags `embed:""`
	formatFlags
}

func (c *decideCommand) Run() error {
	if err := c.checkFlags(); err != nil {
		return err
	}
	policy := scorecard.Policy{MinPoints: c.MinPoints, PDBelow: c.PDBelow}
	if err := policy.Load(c.Rules, c.Card); err != nil {
		return err
	}
	loader := c.Currencies.Converting(c.loader())
	decided, err := policy.DecideTable(loader, c.Table, c.column(), c.Out != "")
	if err != nil {
		return err
	}
	tally := decided.Tally
	return c.deliver(c.Out, append([]sheet.Table{decided.Rows}, tally.Tables()...), tally, tally.Tables()...)
}

func (c *decideCommand) checkFlags() error {
	switch {
	case c.Card == "" && c.Rules == "" && c.PDBelow == nil:
		return errors.New("there is nothing to decide by: give --card, --rules or --pd-below")
	case c.Card == "" && c.MinPoints != nil:
		return errors.New("--min-points needs --card")
	case c.MinPoints != nil && math.IsNaN(*c.MinPoints):
		return errors.New("--min-points must be a number")
	case c.PDBelow != nil && !(*c.PDBelow > 0 && *c.PDBelow <= 1):
		return errors.New("--pd-below must be above 0 and at most 1; write 2% as 0.02")
	}
	return checkOut(c.Out, c.Table, c.Card, c.Rules)
}
