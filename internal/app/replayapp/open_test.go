package replayapp_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

func TestAnUnkeptReplayWaitsAmongItsResultsUntilItHasFinished(t *testing.T) {
	dir, out, settings := t.TempDir(), t.TempDir(), config.Default()
	rows := []byte("firm_id,period_end,total_assets\nA,2019-12-31,1\n")
	streamtest.Must(t, os.WriteFile(filepath.Join(dir, "statements.csv"), rows, 0o600))
	history, err := replayapp.Load(t.Context(), dir, settings, table.Options{}, func(string) {})
	streamtest.Must(t, err)

	type outcome struct {
		Resumed, Afresh bool
		Left            int
	}
	play := func(fault error) (got outcome) {
		options := replay.Options{
			Closed: func(event.Date, int) error { return fault }, Resumed: func(event.Date) { got.Resumed = true },
		}
		work := func(a *app.App) error { return replayapp.Run(t.Context(), a, app.AllServices(), history, options) }
		note := func(string) { got.Afresh = true }
		err := replayapp.Within(t.Context(), out, settings, app.Options{Logger: envtest.Quiet}, note, work)
		streamtest.ErrorIs(t, err, fault)
		left, err := os.ReadDir(out)
		streamtest.Must(t, err)
		got.Left = len(left)
		return got
	}
	interrupted := errors.New("interrupted")
	streamtest.Equal(t, play(interrupted), outcome{Left: 1})
	settings.Features.RemarkMonths++
	streamtest.Equal(t, play(interrupted), outcome{Afresh: true, Left: 1})
	streamtest.Equal(t, play(nil), outcome{Resumed: true})

	// This is what a kill leaves if it comes before the folder of a finished replay is removed.
	settings.Data = filepath.Join(out, ".varsel-replay")
	quiet := app.Options{Logger: envtest.Quiet}
	streamtest.Must(t, replayapp.With(t.Context(), settings, quiet, func(a *app.App) error {
		return replayapp.Run(t.Context(), a, app.AllServices(), history, replay.Options{})
	}))
	streamtest.Equal(t, play(nil), outcome{})
}
