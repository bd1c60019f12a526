package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/pkg/event"
)

type simulateCommand struct {
	Out              string     `required:"" help:"Folder to write to." placeholder:"DIR"`
	Scenario         []string   `default:"stable" enum:"stable,recession,changed-relationships,inverted-grades,business-cycle" help:"What happens: ${enum}."`
	At               event.Date `help:"When the scenario begins (default: halfway)." placeholder:"DATE"`
	Firms            int        `default:"10000" help:"Number of live firms."`
	FirstYear        int        `default:"2014" help:"First year."`
	Years            int        `default:"10" help:"Number of years."`
	AssetCorrelation float64    `default:"0.005" help:"How much firms share each quarter's luck."`
	Lenders          int        `help:"Share the loans out among so many named lenders." placeholder:"N"`
	Groups           bool       `help:"Put a fifth of the firms into borrower groups."`
	Portfolios       []string   `help:"Share the firms out among portfolios of these names, each riskier than the one before." placeholder:"NAME"`
	ChangeIn         string     `help:"Have changed-relationships happen in this portfolio alone." placeholder:"NAME"`
	Ratings          bool       `help:"Add quarterly ratings from a source named vendor."`
	Messy            bool       `help:"Add what real feeds have: corrections, withdrawn defaults, paid remarks, currencies, consolidated and interim accounts, and changed ids."`
	Seed             uint64     `default:"1" help:"The same seed gives the same files."`
	jsonFlag
}

func (c *simulateCommand) Run() error {
	first, last := event.NewDate(c.FirstYear, time.January, 1), event.NewDate(c.FirstYear+c.Years, time.January, 0)
	if c.At == 0 {
		c.At = first.AddMonths(12 * (c.Years / 2))
	} else if c.At < first || c.At > last {
		return fmt.Errorf("--at %s is outside the history, %s to %s", c.At, first, last)
	}
	when := func(scenario string) event.Date {
		if slices.Contains(c.Scenario, scenario) {
			return c.At
		}
		return 0
	}
	options := simulate.Options{
		Seed: c.Seed, Firms: c.Firms, FirstYear: c.FirstYear, Years: c.Years, AssetCorrelation: c.AssetCorrelation,
		RecessionAt: when("recession"), ChangeAt: when("changed-relationships"), InversionAt: when("inverted-grades"),
		BusinessCycle: slices.Contains(c.Scenario, "business-cycle"), Lenders: c.Lenders, Groups: c.Groups,
		Ratings: c.Ratings, Portfolios: c.Portfolios, ChangeIn: c.ChangeIn, Messy: c.Messy,
	}
	events, err := during("Simulating", func() (int, error) { return simulate.Write(c.Out, options) })
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(map[string]any{
			"events": events, "from": first, "through": last, "scenario": c.Scenario, "at": c.At,
		})
	}
	fmt.Printf("Wrote %d events, %s to %s, to %s.\n", events, first, last, c.Out)
	if c.Messy {
		settings := filepath.Join(c.Out, simulate.SettingsFile)
		fmt.Printf("It has several currencies, so replay it with --config %s.\n", settings)
	}
	return nil
}
