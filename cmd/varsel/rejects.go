package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/console/rejects"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/stream"
)

type rejectsCommand struct {
	List    listRejectsCommand    `cmd:"" default:"withargs" help:"List the rejects that nobody has dealt with."`
	Export  exportRejectsCommand  `cmd:"" help:"Print rejects as JSON lines, to correct in an editor."`
	Resend  resendCommand         `cmd:"" help:"Send rejects again, with corrections or under changed settings."`
	Dismiss dismissRejectsCommand `cmd:"" help:"Take rejects off the list without sending them."`
}

// rejectChoice picks the rejects that meet all its conditions.
type rejectChoice struct {
	IDs     []string `arg:"" optional:"" name:"id" help:"Ids of rejects."`
	Source  string   `help:"Only those whose topic or file has this text." placeholder:"TEXT"`
	Problem string   `help:"Only those whose field or reason has this text." placeholder:"TEXT"`
}

var errNoChoice = errors.New("say which rejects: give ids, --source, --problem or --all")

func (c rejectChoice) isEverything() bool {
	return len(c.IDs) == 0 && c.Source == "" && c.Problem == ""
}

// withLog needs no database, so it works while that is away.
func withLog(ctx context.Context, settings cli.Settings, work func(stream.Log) error) error {
	c, err := settings.Load()
	if err != nil {
		return err
	}
	log, err := app.OpenLog(ctx, c, inUse())
	if err != nil {
		return err
	}
	return errors.Join(work(log), log.Close())
}

// withSender runs work that settles rejects, which the audit log records as an action with some details.
func (d decision) withSender(
	ctx context.Context, action string, details map[string]any, work func(*app.App, *rejects.Sender) error,
) error {
	settlement := operations.Settlement{Action: action, Details: details, Signed: d.signed()}
	if err := governance.CheckName(settlement.By); err != nil {
		return fmt.Errorf("--by: %w", err)
	}
	return withInstallation(ctx, d.Settings, func(a *app.App) error {
		settle := func(sender *rejects.Sender) error { return work(a, sender) }
		return consoleapp.Operations(a).SettleRejects(ctx, settlement, settle)
	})
}

func (c rejectChoice) each(ctx context.Context, log stream.Log, visit func(rejects.Draft) error) error {
	return rejects.Choice(c).Each(ctx, log, visit)
}

type listRejectsCommand struct {
	rejectChoice
	Limit uint `default:"50" help:"Show only this many of the latest; 0 shows all."`
	query
}

func (c *listRejectsCommand) Run(ctx context.Context) error {
	listing := struct {
		Total   int             `json:"total"`
		Rejects []rejects.Draft `json:"rejects"`
	}{Rejects: []rejects.Draft{}}
	err := withLog(ctx, c.Settings, func(log stream.Log) error {
		return c.each(ctx, log, func(d rejects.Draft) error {
			listing.Total++
			if c.Limit > 0 && uint(len(listing.Rejects)) == c.Limit {
				listing.Rejects = listing.Rejects[1:]
			}
			listing.Rejects = append(listing.Rejects, d)
			return nil
		})
	})
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(listing)
	case listing.Total == 0:
		fmt.Println("No rejects.")
		return nil
	}
	rows := [][]string{{"ID", "SOURCE", "PROBLEM"}}
	for _, d := range listing.Rejects {
		rows = append(rows, []string{d.ID, d.Source, d.Problem})
	}
	if printRows(rows); listing.Total > len(listing.Rejects) {
		note(fmt.Sprintf("These are the latest %d of %d; --limit 0 shows all.", len(listing.Rejects), listing.Total))
	}
	return nil
}

type exportRejectsCommand struct {
	rejectChoice
	cli.Settings
}

func (c *exportRejectsCommand) Run(ctx context.Context) error {
	stdout := bufio.NewWriter(os.Stdout)
	err := withLog(ctx, c.Settings, func(log stream.Log) error {
		return c.each(ctx, log, func(d rejects.Draft) error { return d.Write(stdout) })
	})
	return cmp.Or(err, stdout.Flush())
}

type dismissRejectsCommand struct {
	rejectChoice
	All bool `help:"Dismiss every reject."`
	decision
}

func (c *dismissRejectsCommand) Run(ctx context.Context) error {
	if c.isEverything() && !c.All {
		return errNoChoice
	}
	dismissed := 0
	err := c.withSender(ctx, "rejects.dismissed", nil, func(a *app.App, sender *rejects.Sender) error {
		return c.each(ctx, a.Log, func(d rejects.Draft) error {
			dismissed++
			return sender.Dismiss(ctx, d.ID)
		})
	})
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(map[string]int{"dismissed": dismissed})
	}
	fmt.Printf("%d dismissed.\n", dismissed)
	return nil
}
