package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/console/rejects"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

type resendCommand struct {
	rejectChoice
	All    bool              `help:"Try every reject."`
	From   string            `help:"A corrected export to send; - is standard input." placeholder:"FILE"`
	Set    map[string]string `help:"Give a field a new value; an empty one removes it." placeholder:"FIELD=VALUE" mapsep:"none"`
	DryRun bool              `help:"Print the normalised events as JSON lines, or with --json inside the summary, and send nothing."`
	decision
}

func (c *resendCommand) Run(ctx context.Context) error {
	switch chosen := c.All || !c.isEverything(); {
	case c.From == "" && !chosen:
		return fmt.Errorf("%w, or --from", errNoChoice)
	case c.From != "" && chosen:
		return errors.New("--from sends all that its file holds, so it goes without ids, --source, --problem and --all")
	}
	var summary receipt.Receipt
	preview := newPreview(c.JSON)
	details := map[string]any{}
	if len(c.Set) > 0 {
		details["set"] = c.Set
	}
	if c.From != "" {
		details["from"] = c.From
	}
	err := c.withSender(ctx, "rejects.resent", details, func(a *app.App, sender *rejects.Sender) error {
		valid, err := c.check(ctx, a, sender, &summary)
		if err != nil {
			return err
		}
		return c.send(ctx, sender, valid, preview)
	})
	if c.DryRun {
		err = errors.Join(err, preview.finish(summary, err))
	}
	if err != nil {
		return err
	}
	return errors.Join(c.print(summary), summary.Failure())
}

func (c *resendCommand) print(summary receipt.Receipt) error {
	noteRows(summary.Comparison)
	switch {
	case c.DryRun:
		note(fmt.Sprintf("%d rejects: %d valid now, %d still rejected; nothing was sent.",
			summary.Rows, summary.Accepted, summary.Rejected))
	case c.JSON:
		return printJSON(summary)
	default:
		fmt.Printf("%d rejects: %d sent, %d still rejected.\n", summary.Rows, summary.Accepted, summary.Rejected)
	}
	for _, line := range describeEffect(summary) {
		note(line)
	}
	return nil
}

func (c *resendCommand) readExport(visit func(rejects.Draft) error) (err error) {
	file := os.Stdin
	if c.From != "-" {
		file, err = os.Open(c.From)
		if err != nil {
			return err
		}
		defer file.Close()
	}
	return rejects.ReadDrafts(file, c.From, visit)
}

// mended is an event that is to take a reject's place.
type mended struct {
	rejectID string
	event    event.Event
}

// check returns the chosen records that are valid now. None is sent until all are compared with what is stored.
func (c *resendCommand) check(
	ctx context.Context, a *app.App, sender *rejects.Sender, summary *receipt.Receipt,
) (valid []mended, err error) {
	batch := consoleapp.NewBatch(a)
	visit := func(d rejects.Draft) error {
		summary.Rows++
		e, err := c.mend(ctx, sender, d)
		if err != nil {
			summary.Rejected++
			note(fmt.Sprintf("%s (%s): %v", d.ID, d.Source, err))
			return ctx.Err()
		}
		summary.Accepted++
		batch.Add(records.Source{File: d.ID}, e, e.AppendNormalised(nil))
		valid = append(valid, mended{rejectID: d.ID, event: e})
		return nil
	}
	if c.From == "" {
		err = c.each(ctx, a.Log, visit)
	} else {
		err = c.readExport(visit)
	}
	summary.Dropped = sender.Dropped()
	summary.Comparison = batch.Compare(ctx)
	return valid, errors.Join(err, batch.Close())
}

func (c *resendCommand) mend(ctx context.Context, sender *rejects.Sender, d rejects.Draft) (event.Event, error) {
	if err := d.Set(c.Set, sender.Dialect()); err != nil {
		return event.Event{}, err
	}
	return sender.Check(ctx, d)
}

func (c *resendCommand) send(
	ctx context.Context, sender *rejects.Sender, valid []mended, preview *preview,
) (err error) {
	for _, m := range valid {
		if c.DryRun {
			err = preview.add(m.event.AppendNormalised(nil))
		} else {
			err = sender.Send(ctx, m.rejectID, m.event)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
