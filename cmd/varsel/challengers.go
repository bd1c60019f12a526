package main

import (
	"context"
	"fmt"
	"os"
	"strconv"

	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/risk/review"
)

type challengersCommand struct {
	ID  int    `arg:"" optional:"" help:"A challenger to show, with its impact."`
	Out string `help:"Write its model document here." placeholder:"FILE"`
	portfolioFlag
	query
}

func (c *challengersCommand) Run(ctx context.Context) error {
	if c.ID == 0 {
		return list(ctx, c.in(c.Portfolio), (*ops).Challengers, "challengers", printChallengers)
	}
	return operateIn(ctx, c.Settings, c.Portfolio, func(o *ops) error {
		n := operations.Numbered{ID: c.ID}
		contest, err := o.Challenger(ctx, n)
		if err != nil {
			return err
		}
		if err := c.writeModel(ctx, o, n); err != nil {
			return err
		}
		effect, err := o.Weigh(ctx, n)
		if err != nil {
			return err
		}
		return show(c.jsonFlag, weighedChallenger{contest.Challenger, effect}, func(w weighedChallenger) {
			printChallenger(w.Challenger)
			printEffect(w.InMoney)
		})
	})
}

func (c *challengersCommand) writeModel(ctx context.Context, o *ops, n operations.Numbered) error {
	if c.Out == "" {
		return nil
	}
	document, err := o.ChallengerModel(ctx, n)
	if err != nil {
		return err
	}
	return os.WriteFile(c.Out, document, 0o644)
}

type weighedChallenger struct {
	review.Challenger
	operations.InMoney
}

func printEffect(m operations.InMoney) {
	fmt.Println()
	if m.MoneyAtRisk == nil {
		fmt.Printf("Its effect on expected loss and VaR isn't known: %s.\n", m.WhyNot)
		return
	}
	_ = sheet.Write(os.Stdout, sheet.Readable, m.MoneyAtRisk.Table()) // like the lines around it
	tellNotesAndWarnings(nil, m.MoneyAtRisk.Caveats())
}

func printChallengers(challengers []review.Challenger) {
	rows := [][]string{{"id", "date", "change", "proposer", "fate", "reason"}}
	for _, c := range challengers {
		fate := string(c.Fate)
		if c.Version != 0 {
			fate = fmt.Sprintf("version %d", c.Version)
		}
		rows = append(rows, []string{strconv.Itoa(c.ID), c.Date.String(), string(c.Change), c.Proposer, fate, c.Reason})
	}
	printRows(rows)
}

func printChallenger(c review.Challenger) {
	printChallengers([]review.Challenger{c})
	fmt.Println()
	var rows [][]string
	if c.Window != "" {
		rows = append(rows, []string{"Fitted on", c.Window})
	}
	if c.Trial != nil {
		rows = append(rows, []string{"Trial", fmt.Sprintf("%s to %s, %s", c.Trial.From, c.Trial.Through, c.Trial)})
	}
	if c.Shadow != nil {
		rows = append(rows, []string{
			"In shadow", fmt.Sprintf("%s to %s, %s", c.Shadow.From, c.Shadow.Through, c.Shadow),
		})
	}
	if d := c.Decision; d != nil {
		rows = append(rows, []string{"Decided", fmt.Sprintf("by %s on %s %s", d.By, d.Date, d.Reason)})
	}
	if c.Fate == review.Approved {
		rows = append(rows, []string{"Goes live", c.Decision.NotBefore.String()})
	}
	printRows(rows)
	if c.Check != nil {
		fmt.Println()
		printCheck(c.Check)
	}
	if c.Impact != nil {
		printImpact(c.Impact)
	}
}

func printImpact(impact *review.Impact) {
	fmt.Printf("\nOn the %d firms of %s: %d upgraded, %d downgraded; mean PD %.2f%% to %.2f%%.\n",
		impact.Firms, impact.Cohort, impact.Upgraded, impact.Downgraded,
		100*impact.MeanPDBefore, 100*impact.MeanPDAfter)
	fmt.Printf("A firm's PD is multiplied by %.2f at the median, and by %.2f to %.2f for nine firms in ten.\n\n",
		impact.PDFactors[1], impact.PDFactors[0], impact.PDFactors[2])
	rows := [][]string{{"now \\ then"}}
	before, after := impact.Names()
	for _, name := range after {
		rows[0] = append(rows[0], fmt.Sprintf("%7s", name))
	}
	for from, counts := range impact.Migration {
		row := []string{before[from]}
		for _, firms := range counts {
			row = append(row, fmt.Sprintf("%7d", firms))
		}
		rows = append(rows, row)
	}
	printRows(rows)
}
