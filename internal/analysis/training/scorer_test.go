package training_test

import (
	"context"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/analysis/training"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

func TestFeaturesAreThoseThatScorersReport(t *testing.T) {
	dir, settings := t.TempDir(), config.Default()
	_, err := simulate.Write(dir, simulate.Options{Seed: 5, Firms: 200, FirstYear: 2014, Years: 3})
	streamtest.Must(t, err)
	history, features := load(t, dir), append(settings.Recorded(), cohort.Sector, cohort.Region)
	p := build(t, history, func(o *training.Options) { o.Features, o.PeriodMonths, o.HorizonMonths = features, 3, 3 })

	settings.Data, settings.Clock.Source = t.TempDir(), config.ReplayClock
	opening := app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: envtest.ReplayPace}
	a, err := app.Open(t.Context(), settings, opening)
	streamtest.Must(t, err)
	defer a.Close()
	streamtest.Must(t, a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
		return replay.Run(ctx, a.Log, a.Store, history, replay.Options{PeriodMonths: 3})
	}))

	dates, unmatched := slices.Compact(slices.Clone(p.Dates)), 0
	for _, date := range dates {
		reported, err := cohortdb.Load(t.Context(), a.Store, date, features)
		streamtest.Must(t, err)
		var ours, theirs []int
		for row, id := range p.FirmIDs {
			if p.Dates[row] == date {
				ours, theirs = append(ours, row), append(theirs, slices.Index(reported.FirmIDs, id))
			}
		}
		if diff := cmp.Diff(reported.Features.Subset(theirs), p.Table.Subset(ours), cmpopts.EquateNaNs()); diff != "" {
			t.Fatalf("on %s: %s", date, diff)
		}
		unmatched += len(reported.FirmIDs) - len(ours)
	}
	if len(dates) < 8 || unmatched != p.LeftOut.AlreadyGone {
		t.Errorf(
			"on %d dates, scorers reported %d firms that the panel lacks, of which it explains %d",
			len(dates),
			unmatched,
			p.LeftOut.AlreadyGone,
		)
	}
}
