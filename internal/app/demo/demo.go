// Package demo streams a simulated bank through an installation, and tells what the monitor makes of it.
package demo

import (
	"context"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
)

var (
	firstModelAt = event.NewDate(2019, time.December, 31)
	changeAt     = event.NewDate(2020, time.April, 1)
	inversionAt  = event.NewDate(2023, time.January, 1)
)

// The story takes the first years, and the console's events come from those after.
const firstYear, storyYears, servedYears = 2018, 6, 8

// Bank is a simulated bank. The same one always has the same history.
type Bank struct {
	Seed  uint64
	Firms int
}

// WriteStory writes the years that the story is about, as event files.
func (b Bank) WriteStory(dir string) error { return b.write(dir, storyYears) }

// WriteSequel writes those years and the ones that follow them, up to the present one.
func (b Bank) WriteSequel(dir string) error {
	return b.write(dir, min(storyYears+servedYears, time.Now().Year()-firstYear+1))
}

func (b Bank) write(dir string, years int) error {
	_, err := simulate.Write(dir, simulate.Options{
		Seed: b.Seed, Firms: b.Firms, FirstYear: firstYear, Years: years, AssetCorrelation: 0.005,
		ChangeAt: changeAt, InversionAt: inversionAt, Lenders: 3, Groups: true,
	})
	return err
}

// Audience hears the story as it happens.
type Audience struct {
	// Hear takes whole lines.
	Hear func(lines string)
	// Progress is told of each period that has closed, and how many events have been sent.
	Progress func(day event.Date, sent int)
}

// Tell runs a history through the three services, and tells what the monitor makes of it.
func Tell(ctx context.Context, a *app.App, history *replay.History, audience Audience) ([]Episode, Totals, error) {
	teller := &storyteller{}
	say := func(tell func(*store.Tx) (string, error)) error {
		lines, err := store.Get(ctx, a.Store, tell)
		if lines != "" {
			audience.Hear(lines)
		}
		return err
	}
	options := replay.Options{
		FirstModelAt: firstModelAt,
		Closed: func(day event.Date, sent int) error {
			defer audience.Progress(day, sent)
			return say(func(tx *store.Tx) (string, error) { return teller.period(tx, day) })
		},
	}
	if err := replayapp.Run(ctx, a, app.AllServices(), history, options); err != nil {
		return nil, Totals{}, err
	}
	err := say(teller.ending)
	return teller.story, teller.totals, err
}

// CarryOn sends a history's later years as they would arrive, a day at a time.
func CarryOn(ctx context.Context, a *app.App, history *replay.History, dayLasts time.Duration) error {
	return replay.Trickle(ctx, a.Log, a.Store, history, dayLasts)
}
