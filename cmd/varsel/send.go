package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/stream/admission"
)

type sendCommand struct {
	Files     []string `arg:"" name:"file" help:"Event files; - is standard input."`
	Kind      string   `help:"Kind of the rows that have no type: statement, remark, outcome, exposure, firm, macro, rating or fx."`
	DryRun    bool     `help:"Print the normalised events as JSON lines, or with --json inside the summary, and send nothing."`
	NoCompare bool     `help:"Don't compare the rows with what is stored, which is quicker."`
	cli.Settings
	jsonFlag
	formatFlags
}

func (c *sendCommand) Run(ctx context.Context) error {
	settings, err := c.Load()
	if err != nil {
		return err
	}
	reading := eventfile.Options{
		Table: c.options(), Note: note,
		Gate: admission.Gate{Decoder: settings.Decoder(), Today: settings.Clock.Today()},
	}
	reading.Kind, err = eventfile.ParseKind(c.Kind)
	if err != nil {
		return err
	}
	sending := consoleapp.Sending{
		Config: settings, Options: quietly(), Folder: c.Data, Paths: c.Files, Reading: reading, NoCompare: c.NoCompare,
	}
	if c.DryRun {
		return c.print(ctx, sending)
	}
	return c.send(ctx, sending)
}

func (c *sendCommand) print(ctx context.Context, sending consoleapp.Sending) error {
	preview := newPreview(c.JSON)
	r, err := sending.Check(ctx, preview.add)
	if err := errors.Join(err, preview.finish(r, err)); err != nil {
		return err
	}
	noteRows(r.Comparison)
	note(describeRows(r.Summary, "valid") + "; nothing was sent.")
	for _, line := range describeEffect(r) {
		note(line)
	}
	return r.Failure()
}

func (c *sendCommand) send(ctx context.Context, sending consoleapp.Sending) error {
	r, err := during("Sending", func() (receipt.Receipt, error) { return sending.Send(ctx) })
	noteRows(r.Comparison)
	if err != nil {
		return err
	}
	if c.JSON {
		return errors.Join(printJSON(r), r.Failure())
	}
	fmt.Println(describeRows(r.Summary, "sent") + ".")
	for _, line := range describeEffect(r) {
		fmt.Println(plain(line))
	}
	if r.Rejected > 0 {
		note("varsel rejects lists the rejected rows, and sends them again once corrected.")
	}
	return r.Failure()
}

func describeRows(s eventfile.Summary, accepted string) string {
	text := fmt.Sprintf("%d rows: %d %s, %d rejected", s.Rows, s.Accepted, accepted, s.Rejected)
	if s.Skipped > 0 {
		text += fmt.Sprintf(", %d skipped as totals", s.Skipped)
	}
	return text
}

// noteRows lists the rows that need attention, as rejected ones are listed.
func noteRows(c receipt.Comparison) {
	for _, row := range append(c.LostRows, c.FlaggedRows...) {
		note(row.String())
	}
	if c.Counts != nil && c.Lost+c.Flagged > len(c.LostRows)+len(c.FlaggedRows) {
		note("These are only the first of the rows that lost or were flagged.")
	}
	if c.Cause != nil {
		note("Comparing failed: " + c.Cause.Error())
	}
}

func describeEffect(r receipt.Receipt) []string {
	var lines []string
	if r.Counts != nil && r.Accepted > 0 {
		lines = append(lines, r.Sentence())
	}
	if r.Unseen != "" {
		lines = append(lines, r.Unseen)
	}
	return append(lines, describeDropped(r.Dropped)...)
}

func describeDropped(fields []admission.DroppedField) []string {
	var lines []string
	for _, f := range fields {
		rows := format.Plural(f.Count, string(f.Kind)+" row")
		lines = append(lines, fmt.Sprintf("Dropped %s from %s.", f.Field, rows))
	}
	return lines
}
