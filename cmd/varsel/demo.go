package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/app/demo"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/service/replay"
)

type demoCommand struct {
	NoServe bool          `help:"Stop when the story is told."`
	Listen  string        `default:"127.0.0.1:8080" help:"Address to serve the console on." placeholder:"ADDR" env:"VARSEL_LISTEN"`
	Day     time.Duration `default:"2s" help:"How long a business day lasts while the console is served."`
	Firms   int           `default:"8000" help:"Number of live firms."`
	Seed    uint64        `default:"2" help:"Another seed gives another bank, whose story may differ."`
	JSON    bool          `help:"Print the story as one JSON object, and stop."`
}

// Run uses the default settings, so that it can never write to a real installation.
func (c *demoCommand) Run(ctx context.Context) error {
	if c.Day < 10*time.Millisecond {
		return errors.New("--day must be at least 10ms")
	}
	options := app.Options{Logger: cli.Logger(slog.LevelWarn), Throwaway: true}
	return replayapp.With(ctx, config.Default(), options, func(a *app.App) error {
		if c.NoServe || c.JSON {
			return c.tell(ctx, a)
		}
		listener, err := consoleapp.Listen(ctx, a, c.Listen)
		if err != nil {
			return err
		}
		defer listener.Close()
		if err := c.tell(ctx, a); err != nil {
			return err
		}
		fmt.Printf("\nThe console is at %s until you press Ctrl-C. Events keep arriving, a business day every %s,\n"+
			"and from now on a new model waits there for your approval.\n", a.Config.Access.Origin(listener), c.Day)
		a.Config.Governance.Mode = governance.Approval
		carryOn := func(ctx context.Context) error { return c.carryOn(ctx, a) }
		return consoleapp.Serve(ctx, a, app.AllServices(), listener, carryOn)
	})
}

func (c *demoCommand) bank() demo.Bank { return demo.Bank{Seed: c.Seed, Firms: c.Firms} }

func (c *demoCommand) tell(ctx context.Context, a *app.App) error {
	started := time.Now()
	history, err := simulatedHistory(ctx, c.bank().WriteStory)
	if err != nil {
		return err
	}
	defer history.Close()
	var out io.Writer = os.Stdout
	if c.JSON {
		out = io.Discard
	}
	fmt.Fprintf(out, "A simulated bank lends to %d firms. Its %d events from %s to %s now stream through\n"+
		"the ingestor, scorer and monitor. The world changes twice, and nobody tells the monitor.\n\n",
		c.Firms, history.Events(), history.Start, history.Last)
	bar := newProgress(history.Events())
	story, totals, err := demo.Tell(ctx, a, history, demo.Audience{Progress: bar.update, Hear: func(lines string) {
		bar.clear()
		fmt.Fprint(out, lines)
	}})
	bar.clear()
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(map[string]any{
			"firms": c.Firms, "events": history.Events(), "from": history.Start, "through": history.Last,
			"story": story, "totals": totals,
		})
	}
	fmt.Printf("That took %.0f seconds.\n", time.Since(started).Seconds())
	return nil
}

func (c *demoCommand) carryOn(ctx context.Context, a *app.App) error {
	history, err := simulatedHistory(ctx, c.bank().WriteSequel)
	if err != nil {
		return err
	}
	defer history.Close()
	if err := demo.CarryOn(ctx, a, history, c.Day); err != nil {
		return err
	}
	note("The simulated years have run out or reached today, so the business date stays where it is.")
	return nil
}

// simulatedHistory reads event files that are written for the occasion.
func simulatedHistory(ctx context.Context, write func(dir string) error) (*replay.History, error) {
	dir, err := os.MkdirTemp("", "varsel-bank-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := write(dir); err != nil {
		return nil, err
	}
	defer showActivity("Reading the history")()
	return replayapp.Load(ctx, dir, config.Default(), table.Options{}, note)
}
