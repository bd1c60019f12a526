package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/config"
	"github.com/varsel-risk/varsel/internal/replay"
	"github.com/varsel-risk/varsel/internal/simulate"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/web"
	"github.com/varsel-risk/varsel/pkg/event"
)

type demoCommand struct {
	NoServe bool   `help:"Stop when the story is told."`
	Listen  string `default:"127.0.0.1:8080" help:"Address to serve the result on." placeholder:"ADDR" env:"VARSEL_LISTEN"`
	Firms   int    `default:"8000" help:"Number of live firms."`
	Seed    uint64 `default:"2" help:"Another seed gives another bank, whose story may differ."`
}

var (
	demoFirstModel = event.NewDate(2019, time.December, 31)
	demoChange     = event.NewDate(2020, time.April, 1)
	demoInversion  = event.NewDate(2023, time.January, 1)
)

// Run uses the default settings, so that it can never write to a real installation.
func (c *demoCommand) Run(ctx context.Context) (err error) {
	var listener net.Listener
	if !c.NoServe {
		if listener, err = web.Listen(c.Listen, true); err != nil {
			return err
		}
		defer listener.Close()
	}
	started := time.Now()
	history, err := c.simulate()
	if err != nil {
		return err
	}
	fmt.Printf("A simulated bank lends to %d firms. Its %d events from %s to %s now stream through\n"+
		"the ingestor, scorer and monitor. The world changes twice, and nobody tells the monitor.\n\n", c.Firms, history.Events(), history.Start, history.Last)
	return withReplayApp(ctx, config.Default(), false, func(a *app.App) error {
		if err := tellStory(ctx, a, history); err != nil {
			return err
		}
		fmt.Printf("That took %.0f seconds.\n", time.Since(started).Seconds())
		if listener == nil {
			return nil
		}
		fmt.Printf("\nServing the result until you press Ctrl-C. The business date stays at %[2]s, and events dated later wait. Try:\n"+
			"  curl http://%[1]s/api/v1/status\n  curl http://%[1]s/api/v1/firms/0000001\n", listener.Addr(), history.Last+1)
		return a.Serve(ctx, app.AllServices(), listener)
	})
}

func (c *demoCommand) simulate() (*replay.History, error) {
	dir, err := os.MkdirTemp("", "varsel-bank-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	_, err = simulate.Write(dir, simulate.Options{
		Seed: c.Seed, Firms: c.Firms, FirstYear: 2018, Years: 6, AssetCorrelation: 0.005, ChangeAt: demoChange, InversionAt: demoInversion,
	})
	if err != nil {
		return nil, err
	}
	return loadHistory(dir, config.Default(), formatFlags{})
}

func tellStory(ctx context.Context, a *app.App, history *replay.History) error {
	bar, teller := newProgress(history.Events()), &storyteller{}
	say := func(tell func(*store.Tx) (string, error)) error {
		lines, err := store.Get(ctx, a.Store, tell)
		if lines != "" {
			bar.clear()
			fmt.Print(lines)
		}
		return err
	}
	options := replay.Options{
		PeriodMonths: a.Config.Clock.PeriodMonths(), FirstModelAt: demoFirstModel,
		Closed: func(day event.Date, sent int) error {
			defer bar.update(day, sent)
			return say(func(tx *store.Tx) (string, error) { return teller.period(tx, day) })
		},
	}
	if err := a.Run(ctx, app.AllServices(), func(ctx context.Context) error { return replay.Run(ctx, a.Env, history, options) }); err != nil {
		return err
	}
	return say(teller.ending)
}
