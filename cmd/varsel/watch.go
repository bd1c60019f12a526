package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// deskCommands are for the people of the risk desk.
type deskCommands struct {
	Watch    watchCommand    `cmd:"" group:"Desk" help:"List the watch list by money at risk, and work its cases."`
	Firm     firmCommand     `cmd:"" group:"Desk" help:"Show a firm: its score, its events, and the other ids that it has had."`
	Book     bookCommand     `cmd:"" group:"Desk" help:"Sum the live book's exposure and expected loss by segment."`
	Warnings warningsCommand `cmd:"" group:"Desk" help:"Measure how well the alerts have foretold defaults."`
}

type watchCommand struct {
	List        listWatchCommand   `cmd:"" default:"withargs" help:"List cases, the most money at risk first."`
	Show        showWatchCommand   `cmd:"" help:"Show a firm's alerts, and what has been done about them."`
	Assign      assignCommand      `cmd:"" help:"Give a case to someone."`
	Acknowledge acknowledgeCommand `cmd:"" help:"Mark a case's alerts as read."`
	Comment     commentCommand     `cmd:"" help:"Add a note to a case."`
	Snooze      snoozeCommand      `cmd:"" help:"Hide a case until a day, or until graver news."`
	Resolve     resolveCommand     `cmd:"" help:"Close a case, with a note of why."`
	Reopen      reopenCommand      `cmd:"" help:"Open a case again."`
}

type listWatchCommand struct {
	Status     []string         `help:"Any of open, acknowledged, snoozed, resolved and lapsed (default: the first two)." group:"Filter"`
	Severity   records.Severity `help:"At least info, warning or critical." group:"Filter"`
	Rule       string           `help:"A rule that has fired in the case." group:"Filter"`
	Assignee   string           `help:"Whose cases." placeholder:"NAME" group:"Filter" xor:"assignee"`
	Unassigned bool             `help:"Nobody's cases." group:"Filter" xor:"assignee"`
	Performing bool             `help:"Leave out firms that have defaulted or exited." group:"Filter"`
	Origin     string           `help:"live, or replayed for the cases whose alerts are all history." group:"Filter"`
	Sector     string           `help:"The firm's sector." group:"Filter"`
	Region     string           `help:"The firm's region." group:"Filter"`
	Lender     string           `help:"One of the firm's lenders." group:"Filter"`
	Grade      string           `help:"The firm's grade." group:"Filter"`
	Group      string           `help:"The firm's borrower group." group:"Filter"`
	Search     string           `help:"Part of the firm's id or name." placeholder:"TEXT" group:"Filter"`
	Top        *int             `help:"Show this many cases, or 0 for all (default: 25 as a table, and otherwise all)." placeholder:"N"`
	portfolioFilter
	cli.Settings
	outputFlags
}

func (c *listWatchCommand) Run(ctx context.Context) error {
	limit := math.MaxInt
	if c.Top != nil {
		limit = cmp.Or(*c.Top, limit)
	} else if c.Format == sheet.Readable && !c.JSON && c.Out == "" {
		limit = 25
	}
	return operateIn(ctx, c.Settings, c.Portfolio, func(o *ops) error {
		page, err := o.Cases(ctx, mirror.Filter{
			Status: c.Status, Severity: c.Severity, Rule: c.Rule,
			Assignee: c.Assignee, Unassigned: c.Unassigned, Performing: c.Performing,
			Sector: c.Sector, Region: c.Region, Lender: c.Lender, Grade: c.Grade,
			GroupID: c.Group, Origin: c.Origin, Search: c.Search, Limit: limit,
		})
		if err != nil {
			return err
		}
		tellNotesAndWarnings(nil, page.Caveats())
		table := page.Table()
		table.Title = fmt.Sprintf("%d of %d cases, whose expected loss is %s",
			len(page.Items), page.Total, format.Money(page.Currency, page.ExpectedLoss))
		return c.emit(page, table)
	})
}

type showWatchCommand struct {
	Firm string `arg:"" help:"The firm's id."`
	query
}

func (c *showWatchCommand) Run(ctx context.Context) error {
	return call(ctx, c.query, (*ops).Dossier, operations.Named{FirmID: c.Firm}, printDossier)
}

func printDossier(d mirror.Dossier) {
	printStanding(d.Firm, d.Merges)
	tellNotesAndWarnings(nil, d.Caveats())
	if len(d.Scores) > 0 && d.Scores[0].Unscored != "" {
		fmt.Printf("It has no PD: %s.\n", plain(d.Scores[0].Unscored))
	}
	if d.Case == nil {
		fmt.Println("It has raised no alert.")
		return
	}
	fmt.Printf("%s\n\n", plain(describeCase(*d.Case)))
	var rows [][]string
	for _, e := range d.Actions {
		rows = append(rows, []string{
			e.Date.String(), e.Kind, e.By + ": " + strings.TrimSpace(e.Assignee+e.Until.String()+" "+e.Note),
		})
	}
	for _, alert := range d.Alerts {
		if alert.Replayed {
			alert.Message += " (replayed)"
		}
		rows = append(rows, []string{alert.Date.String(), string(alert.Severity), alert.Message})
	}
	slices.SortStableFunc(rows, func(a, b []string) int { return strings.Compare(b[0], a[0]) })
	printRows(rows)
}

func describeCase(c watchlist.Case) string {
	if c.MergedInto != "" {
		return fmt.Sprintf("The case of firm %s carries on under %s.", c.FirmID, c.MergedInto)
	}
	text := fmt.Sprintf("The case of firm %s is %s", c.FirmID, c.Status)
	if c.Status == watchlist.Snoozed {
		text += " until " + c.SnoozedUntil.String()
	}
	return text + ", and assigned to " + cmp.Or(c.Assignee, "nobody") + "."
}

// caseFlags are those of every action on a case.
type caseFlags struct {
	Firm string `arg:"" help:"The firm's id."`
	By   string `help:"Who acts (default: the system's user name)." placeholder:"NAME" env:"VARSEL_USER"`
	Note string `help:"A note for the case and the audit log." placeholder:"TEXT"`
	query
}

func (f caseFlags) act(ctx context.Context, action operations.WatchAction) error {
	action.FirmID, action.Note, action.Actor = f.Firm, f.Note, actor(f.By)
	return call(ctx, f.query, (*ops).Act, action, func(c watchlist.Case) { fmt.Println(plain(describeCase(c))) })
}

type (
	assignCommand struct {
		caseFlags
		To string `required:"" help:"The assignee, or an empty text for nobody." placeholder:"NAME"`
	}
	snoozeCommand struct {
		caseFlags
		Until event.Date `required:"" help:"The business date on which it opens again." placeholder:"DATE"`
	}
	acknowledgeCommand struct{ caseFlags }
	commentCommand     struct{ caseFlags }
	resolveCommand     struct{ caseFlags }
	reopenCommand      struct{ caseFlags }
)

func (c *assignCommand) Run(ctx context.Context) error {
	return c.act(ctx, operations.WatchAction{Kind: watchlist.Assign, Assignee: c.To})
}

func (c *snoozeCommand) Run(ctx context.Context) error {
	return c.act(ctx, operations.WatchAction{Kind: watchlist.Snooze, Until: c.Until})
}

func (c *acknowledgeCommand) Run(ctx context.Context) error {
	return c.act(ctx, operations.WatchAction{Kind: watchlist.Acknowledge})
}

func (c *commentCommand) Run(ctx context.Context) error {
	return c.act(ctx, operations.WatchAction{Kind: watchlist.Comment})
}

func (c *resolveCommand) Run(ctx context.Context) error {
	return c.act(ctx, operations.WatchAction{Kind: watchlist.Resolve})
}

func (c *reopenCommand) Run(ctx context.Context) error {
	return c.act(ctx, operations.WatchAction{Kind: watchlist.Reopen})
}
