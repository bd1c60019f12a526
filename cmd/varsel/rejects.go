package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/rejects"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/wire"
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
	cli.Settings
}

var errNoChoice = errors.New("say which rejects: give ids, --source, --problem or --all")

func (c rejectChoice) isEverything() bool {
	return len(c.IDs) == 0 && c.Source == "" && c.Problem == ""
}

// withLog needs no database, so it works while that is away.
func (c rejectChoice) withLog(ctx context.Context, work func(stream.Log, *rejects.Sender) error) error {
	settings, err := c.Load()
	if err != nil {
		return err
	}
	logger := cli.Logger(slog.LevelWarn)
	gate, err := app.NewGate(settings, logger)
	if err != nil {
		return err
	}
	log, err := app.OpenLog(ctx, settings, app.Options{Logger: logger, Existing: true})
	if err != nil {
		return err
	}
	sender := rejects.NewSender(log, gate)
	return errors.Join(work(log, sender), sender.Flush(ctx), log.Close())
}

func (c rejectChoice) each(ctx context.Context, log stream.Log, visit func(rejects.Draft) error) error {
	unseen := map[string]bool{}
	for _, id := range c.IDs {
		unseen[id] = true
	}
	err := rejects.Each(ctx, log, func(r wire.Reject) error {
		if len(c.IDs) > 0 && !unseen[r.ID] {
			return nil
		}
		delete(unseen, r.ID)
		if draft := rejects.DraftOf(r); strings.Contains(draft.Source, c.Source) && strings.Contains(draft.Problem, c.Problem) {
			return visit(draft)
		}
		return nil
	})
	if err == nil && len(unseen) > 0 {
		return fmt.Errorf("no listed reject has the id %s", strings.Join(slices.Sorted(maps.Keys(unseen)), ", "))
	}
	return err
}

type listRejectsCommand struct {
	rejectChoice
	Limit uint `default:"50" help:"Show only this many of the latest; 0 shows all."`
	jsonFlag
}

func (c *listRejectsCommand) Run(ctx context.Context) error {
	listing := struct {
		Total   int             `json:"total"`
		Rejects []rejects.Draft `json:"rejects"`
	}{Rejects: []rejects.Draft{}}
	err := c.withLog(ctx, func(log stream.Log, _ *rejects.Sender) error {
		return c.each(ctx, log, func(d rejects.Draft) error {
			if listing.Total++; c.Limit > 0 && uint(len(listing.Rejects)) == c.Limit {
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

type exportRejectsCommand struct{ rejectChoice }

func (c *exportRejectsCommand) Run(ctx context.Context) error {
	stdout := bufio.NewWriter(os.Stdout)
	err := c.withLog(ctx, func(log stream.Log, _ *rejects.Sender) error {
		return c.each(ctx, log, func(d rejects.Draft) error { return d.Write(stdout) })
	})
	return cmp.Or(err, stdout.Flush())
}

type dismissRejectsCommand struct {
	rejectChoice
	All bool `help:"Dismiss every reject."`
	jsonFlag
}

func (c *dismissRejectsCommand) Run(ctx context.Context) error {
	if c.isEverything() && !c.All {
		return errNoChoice
	}
	dismissed := 0
	err := c.withLog(ctx, func(log stream.Log, sender *rejects.Sender) error {
		return c.each(ctx, log, func(d rejects.Draft) error {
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
