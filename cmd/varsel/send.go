package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/eventfile"
	"github.com/varsel-risk/varsel/internal/ingestor"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

type sendCommand struct {
	Files  []string `arg:"" name:"file" help:"Event files; - is standard input."`
	Kind   string   `help:"Kind of the rows that have no type: statement, remark, outcome, exposure, firm or macro."`
	DryRun bool     `help:"Print the normalised events as JSON lines and send nothing."`
	cli.Settings
	jsonFlag
	formatFlags
}

// sendSummary accounts for every row.
type sendSummary struct {
	Rows     int `json:"rows"`
	Accepted int `json:"accepted"`
	Rejected int `json:"rejected"`
}

func (c *sendCommand) Run(ctx context.Context) error {
	settings, err := c.Load()
	if err != nil {
		return err
	}
	options := eventfile.Options{
		Table: c.options(), Note: note, Gate: ingestor.Gate{Decoder: settings.Input.Decoder(), Today: settings.Clock.Today()},
	}
	if options.Kind, err = parseKind(c.Kind); err != nil {
		return err
	}
	if c.DryRun {
		return c.print(ctx, options)
	}
	log, err := app.OpenLog(ctx, settings, app.Options{Logger: cli.Logger(slog.LevelWarn), Existing: c.Data == ""})
	if err != nil {
		return err
	}
	return errors.Join(c.send(ctx, options, stream.NewOutgoing(log)), log.Close())
}

// parseKind takes a topic's name for its kind too.
func parseKind(name string) (event.Kind, error) {
	if kind := ingestor.KindOf(stream.Topic(name)); kind != "" {
		return kind, nil
	}
	if name != "" && event.Fields(event.Kind(name)) == nil {
		return "", fmt.Errorf("--kind %s is not statement, remark, outcome, exposure, firm or macro", name)
	}
	return event.Kind(name), nil
}

func (c *sendCommand) print(ctx context.Context, options eventfile.Options) error {
	stdout := bufio.NewWriter(os.Stdout)
	summary, err := c.read(ctx, options, func(row eventfile.Row) (err error) {
		if row.Reject == nil {
			_, err = stdout.Write(append(row.Event.AppendJSON(nil), '\n'))
		}
		return err
	})
	if err := errors.Join(err, stdout.Flush()); err != nil {
		return err
	}
	note(fmt.Sprintf("%d rows: %d valid, %d rejected; nothing was sent.", summary.Rows, summary.Accepted, summary.Rejected))
	return summary.failure()
}

func (c *sendCommand) send(ctx context.Context, options eventfile.Options, out *stream.Outgoing) error {
	summary, readErr := c.read(ctx, options, func(row eventfile.Row) error {
		if row.Reject != nil {
			row.Reject.AddTo(out)
		} else {
			ingestor.Submit(out, row.Event)
		}
		if out.Full() {
			return out.Flush(ctx)
		}
		return nil
	})
	if err := errors.Join(readErr, out.Flush(ctx)); err != nil {
		return fmt.Errorf("%w\nup to %d earlier events were sent; sending them again does no harm", err, summary.Accepted)
	}
	if c.JSON {
		return errors.Join(printJSON(summary), summary.failure())
	}
	fmt.Printf("%d rows: %d sent, %d rejected.\n", summary.Rows, summary.Accepted, summary.Rejected)
	return summary.failure()
}

func (c *sendCommand) read(ctx context.Context, options eventfile.Options, visit func(eventfile.Row) error) (summary sendSummary, err error) {
	for _, path := range c.Files {
		err := eventfile.Read(path, options, func(row eventfile.Row) error {
			if summary.Rows++; row.Reject != nil {
				summary.Rejected++
				note(row.Reject.String())
			} else {
				summary.Accepted++
			}
			return errors.Join(ctx.Err(), visit(row))
		})
		if err != nil {
			return summary, err
		}
	}
	return summary, nil
}

func (s sendSummary) failure() error {
	if s.Rejected > 0 {
		return fmt.Errorf("%d of %d rows were rejected", s.Rejected, s.Rows)
	}
	return nil
}
