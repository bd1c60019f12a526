package replay_test

import (
	"context"
	"errors"
	"testing"

	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

var errInterrupted = errors.New("interrupted")

// runWithResumptions breaks a replay off at every third day that it closes, and once more at its very end.
func runWithResumptions(t *testing.T, dir string, partitions int) map[string]string {
	a, history := open(t, partitions), load(t, dir)
	closed, finished, resumed := 0, 0, 0
	options := replay.Options{
		FirstModelAt: firstModelAt,
		Resumed:      func(event.Date) { resumed++ },
		Closed: func(event.Date, int) error {
			closed++
			if closed%3 == 0 {
				return errInterrupted
			}
			return nil
		},
		Finished: func(context.Context) error {
			finished++
			if finished == 1 {
				return errInterrupted
			}
			return nil
		},
	}
	err := errInterrupted
	for errors.Is(err, errInterrupted) {
		err = play(t.Context(), a, history, options)
	}
	streamtest.Must(t, err)
	streamtest.Equal(t, resumed, closed/3+1)
	return results(t, a)
}

func TestAReplayIsResumedOnlyWithWhatItWasGiven(t *testing.T) {
	const rows = "A,2019-12-31,1\n"
	a, history := open(t, 1), load(t, folderWith(t, rows))
	settings := map[string]string{"the rules": "strict"}
	streamtest.ErrorIs(t, play(t.Context(), a, history, replay.Options{
		Settings: settings, Closed: func(event.Date, int) error { return errInterrupted },
	}), errInterrupted)

	err := play(t.Context(), a, load(t, folderWith(t, "A,2019-12-31,2\n")), replay.Options{Settings: settings})
	streamtest.ErrorSays(t, err, "differs from this one in the history;")
	err = play(t.Context(), a, history,
		replay.Options{Settings: map[string]string{"the rules": "lax"}, FirstModelAt: history.Start})
	streamtest.ErrorSays(t, err, "differs from this one in the first model's day and the rules;")
	streamtest.Must(t, play(t.Context(), a, load(t, folderWith(t, rows)), replay.Options{Settings: settings}))
}
