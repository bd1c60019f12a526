package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/console/rejects"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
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
	err := c.withSender(ctx, "rejects.resent", details, func(log stream.Log, sender *rejects.Sender) error {
		defer func() { summary.Dropped = sender.Dropped() }()
		resend := func(d rejects.Draft) error { return c.resend(ctx, sender, d, &summary.Tally, preview) }
		if c.From == "" {
			return c.each(ctx, log, resend)
		}
		return c.readExport(resend)
	})
	if c.DryRun {
		err = errors.Join(err, preview.finish(summary, err))
	}
	for _, line := range describeDropped(summary.Dropped) {
		note(line)
	}
	switch {
	case err != nil:
		return err
	case c.DryRun:
		note(fmt.Sprintf("%d rejects: %d valid now, %d still rejected; nothing was sent.",
			summary.Rows, summary.Accepted, summary.Rejected))
	case c.JSON:
		err = printJSON(struct {
			eventfile.Tally
			Dropped []admission.DroppedField `json:"dropped_fields,omitempty"`
		}{summary.Tally, summary.Dropped})
	default:
		fmt.Printf("%d rejects: %d sent, %d still rejected.\n", summary.Rows, summary.Accepted, summary.Rejected)
	}
	return errors.Join(err, summary.Failure())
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

func (c *resendCommand) resend(
	ctx context.Context, sender *rejects.Sender, d rejects.Draft, summary *eventfile.Tally, preview *preview,
) error {
	summary.Rows++
	var e event.Event
	err := d.Set(c.Set, sender.Dialect())
	if err == nil {
		e, err = sender.Check(ctx, d)
	}
	if err != nil {
		summary.Rejected++
		note(fmt.Sprintf("%s (%s): %v", d.ID, d.Source, err))
		return ctx.Err()
	}
	summary.Accepted++
	if c.DryRun {
		return preview.add(e.AppendNormalised(nil))
	}
	return sender.Send(ctx, d.ID, e)
}
