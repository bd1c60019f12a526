package replay_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func play(ctx context.Context, a *app.App, history *replay.History, options replay.Options) error {
	options.PeriodMonths = 3
	return a.Run(ctx, app.AllServices(), func(ctx context.Context) error {
		return replay.Run(ctx, a.Log, a.Store, history, options)
	})
}

func businessDate(t *testing.T, a *app.App) event.Date {
	running, err := store.Get(t.Context(), a.Store, store.Clock.Get)
	streamtest.Must(t, err)
	return running.Date
}

func TestAReplayStopsAtTodayAndGoesLiveFromThere(t *testing.T) {
	a := open(t, 2)
	history := readFiles(t, "statements.csv",
		statements+",A,2020-12-31,1,,,\n,B,2021-06-30,1,,,2021-11-30\n,C,2021-06-30,1,,,2021-12-25\n")
	streamtest.Equal(t, []int{history.Invalid.Rows, history.Later.Rows, history.Events()}, []int{0, 1, 2})
	later := slices.Collect(history.Rejects())[0]
	streamtest.Equal(t, later.Reason, "it would be known on 2021-12-25, which is in the future; today is 2021-12-24")

	streamtest.Must(t, play(t.Context(), a, history, replay.Options{}))
	streamtest.Equal(t, businessDate(t, a).String(), "2021-12-24")
	streamtest.Equal(t, cohortsOf(t, a), "A,2021-06-30 A,2021-09-30")

	newYear := envtest.Day("2022-01-01")
	defer envtest.Start(t, func(ctx context.Context) error {
		return a.Run(ctx, app.AllServices(), func(ctx context.Context) error {
			err := clock.Run(ctx, a.Log, a.Store, a.Logger, 3, func() event.Date { return newYear })
			if ctx.Err() != nil {
				return nil
			}
			return err
		})
	})()
	streamtest.Must(t, store.Until(t.Context(), a.Store, func(tx *store.Tx) (bool, error) {
		reviewed, err := store.Reviewed.Get(tx)
		return reviewed == newYear-1, err
	}))
	streamtest.Equal(t, cohortsOf(t, a), "A,2021-06-30 A,2021-09-30 A,2021-12-31 B,2021-12-31")
}

func cohortsOf(t *testing.T, a *app.App) string {
	rows := strings.Fields(strings.ReplaceAll(resultFiles(t, a, "cohorts.csv")["cohorts.csv"], ",,,", ""))
	return strings.Join(rows[1:], " ")
}

func TestTheBookThatIsLeftHasTheLastOfEachCorrection(t *testing.T) {
	a := open(t, 3)
	history := readFiles(t,
		"statements.csv", statements+",A,2019-12-31,9,,,\n,A,2019-12-31,5,,,\n,A,2019-12-31,7,,,\n",
		"exposures.csv", exposures+",A,L,2020-05-01,9,,\n,A,L,2020-05-01,5,,\n,A,L,2020-05-01,7,,\n")
	streamtest.Must(t, play(t.Context(), a, history, replay.Options{}))
	today := businessDate(t, a)
	streamtest.Equal(t, today.String(), "2020-07-01")
	var facts firm.State
	streamtest.Must(t, a.Store.View(t.Context(), func(tx *store.Tx) error {
		stored, err := firmdb.Get(tx, "A")
		if err != nil {
			return err
		}
		return facts.UnmarshalBinary(stored.State)
	}))
	streamtest.Equal(t,
		[]float64{
			facts.Statements(today - 1)[0].Items[0].Value, facts.Statements(today)[0].Items[0].Value,
			facts.Loans(today)[0].Drawn,
		},
		[]float64{9, 7, 7})
}
