package app_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/backfill"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
)

// simulated writes a bank's history from 2020 to 2023.
func simulated(t *testing.T) string {
	dir := t.TempDir()
	_, err := simulate.Write(dir, simulate.Options{Seed: 1, Firms: 1000, FirstYear: 2020, Years: 4})
	streamtest.Must(t, err)
	return dir
}

// onReplayClock has the test move the date.
func onReplayClock(dir string) config.Config {
	settings := config.Default()
	settings.Data, settings.Partitions, settings.Clock.Source = dir, 2, config.ReplayClock
	settings.Model.Terms = []fit.TermSpec{{Column: "payment_remark"}, {Column: "liabilities_to_assets"}}
	return settings
}

// quickly has the services checkpoint as a replay's do.
var quickly = app.Options{Logger: envtest.Quiet, CheckpointEvery: 20 * time.Millisecond}

func (s *server) advanceTo(day event.Date) {
	ctx := s.t.Context()
	streamtest.Must(s.t, clock.Advance(ctx, s.Log, s.Store, records.Clock{Date: day, PeriodMonths: 3}))
	streamtest.Must(s.t, store.Until(ctx, s.Store, func(tx *store.Tx) (bool, error) {
		reviewed, reviewedErr := store.Reviewed.Get(tx)
		relayed, outboxErr := outbox.IsEmpty(tx)
		return reviewed == day-1 && relayed, errors.Join(reviewedErr, outboxErr)
	}))
}

func backfillInto(ctx context.Context, a *app.App, dir string) (operations.Backfilled, error) {
	return consoleapp.Operations(a).Backfill(ctx, operations.Backfill{
		Dir: dir, Signed: operations.Signed{Actor: operations.Actor{By: "Ada"}},
		Note: func(string) {}, Progress: func(backfill.Progress) {},
	})
}

func (s *server) backfill(dir string) operations.Backfilled {
	result, err := backfillInto(s.t.Context(), s.App, dir)
	streamtest.Must(s.t, err)
	return result
}

// published counts the records that a topic has had.
func (s *server) published(topic stream.Topic) (count int64) {
	for partition := range s.Log.Partitions(topic) {
		end, err := s.Log.End(s.t.Context(), topic, partition)
		streamtest.Must(s.t, err)
		count += end
	}
	return count
}

func TestABackfillGivesAQuietFirstModelAndThenNothingMore(t *testing.T) {
	t.Parallel()
	backfillTwice(t, onReplayClock(t.TempDir()))
}

func backfillTwice(t *testing.T, settings config.Config) {
	history := simulated(t)
	s := serveApp(t, openWith(t, settings, quickly))
	s.advanceTo(envtest.Day("2024-02-15"))

	first := s.backfill(history)
	streamtest.Equal(t, review.DescribeCohorts(first.Rebuilt[1:]), first.Rebuilt[1].String()+" to 2023-12-31")
	streamtest.Equal(t, fmt.Sprint(first.Uncovered), "[2024-03-31]")
	if first.Models[0].ModelVersion == nil {
		t.Fatal(first.Models[0].NoModel)
	}
	scores := s.published(stream.Scores)
	streamtest.Equal(t, scores > 800, true)
	streamtest.Equal(t, s.published(stream.Alerts), 0)
	says(t, s.ask("GET", "/api/v1/cohorts", ""), `"date":"2023-12-31"`, `"rebuilt":true`)
	says(t, s.ask("GET", "/model-health", ""), "rebuilt by a backfill")
	says(t, s.ask("GET", "/api/v1/audit", ""), "backfill.started", "backfill.finished")

	again := s.backfill(history)
	streamtest.Equal(t, again.Outcomes+len(again.Rebuilt)+len(again.Extended)+len(again.Filled), 0)
	streamtest.Equal(t, s.published(stream.Scores), scores)
	streamtest.Equal(t, len(envtest.Get(t, s.Store, reviewdb.Challengers)), 1)

	settings.Features.RemarkMonths = 3
	_, err := backfillInto(t.Context(), openWith(t, settings, quickly), history)
	streamtest.ErrorSays(t, err, "don't agree on what late_accounts is")
}

// live sends what became known after one day, and closes each period up to another.
func (s *server) live(history *replay.History, after, through event.Date) {
	out := stream.NewOutgoing(s.Log)
	for e := range history.InOrder() {
		if e.KnownOn > after && e.KnownOn <= through {
			admission.Submit(out, e)
		}
	}
	streamtest.Must(s.t, errors.Join(history.Err(), out.Flush(s.t.Context())))
	today := envtest.Get(s.t, s.Store, store.Clock.Get).Date
	for day := today.PeriodEnd(3); day <= through; day = day.AddMonths(3) {
		s.advanceTo(day + 1)
	}
}

func (s *server) exportedPDs() string {
	dir := s.t.TempDir()
	streamtest.Must(s.t, replayapp.WriteResults(s.t.Context(), s.App, dir))
	rows, err := os.ReadFile(filepath.Join(dir, "cohorts.csv"))
	streamtest.Must(s.t, err)
	unscored := func(row string) bool { return strings.HasSuffix(row, ",,,") }
	return strings.Join(slices.DeleteFunc(strings.Split(string(rows), "\n"), unscored), "\n")
}

func TestARedefinedFeatureIsKeptApartUntilABackfillGivesItItsHistory(t *testing.T) {
	t.Parallel()
	dir, settings := simulated(t), onReplayClock(t.TempDir())
	settings.Monitor.FirstModelAt = envtest.Day("2021-12-31")
	history, err := replayapp.Load(t.Context(), dir, settings, table.Options{}, func(string) {})
	streamtest.Must(t, err)
	defer history.Close()
	changedOn, end := envtest.Day("2022-09-30"), envtest.Day("2023-12-31")

	s := serveApp(t, openWith(t, settings, quickly))
	s.advanceTo(envtest.Day("2020-01-01"))
	s.live(history, 0, changedOn)
	s.stop()
	settings.Features.RemarkMonths = 3
	s = serveApp(t, openWith(t, settings, quickly))
	s.live(history, changedOn, changedOn.AddMonths(3))

	standing := envtest.Get(t, s.Store, reviewdb.Standing)
	says(t, standing.Challengers[len(standing.Challengers)-1].Reason, "lack the present meaning of payment_remark")
	says(t, s.ask("GET", "/api/v1/status", ""), "to 2022-09-30 lack the present meaning of payment_remark", "backfill")

	// The champion's own column gives the PDs that it published.
	champion := standing.Champion()
	pinned := cohort.Pin("payment_remark", cohort.Meaning(champion.Features, "payment_remark"))
	features := append(champion.Columns().Names(), pinned)
	latest, err := cohortdb.Load(t.Context(), s.Store, changedOn.AddMonths(3), features)
	streamtest.Must(t, err)
	numbers := latest.Features.Numbers
	streamtest.Equal(t, slices.Equal(numbers[pinned], numbers["payment_remark"]), false)
	numbers["payment_remark"] = numbers[pinned]
	scores, err := champion.Scores(latest.Features)
	streamtest.Must(t, err)
	for row, score := range scores {
		streamtest.Equal(t, champion.PD(score), latest.PDs[row])
	}

	s.live(history, changedOn.AddMonths(3), end.AddMonths(-3))
	published := s.exportedPDs()
	result := s.backfill(dir)
	streamtest.Equal(t, result.Extended[len(result.Extended)-1], changedOn)
	streamtest.Equal(t, result.Differing, 0)
	streamtest.Equal(t, len(result.Models[0].CohortProblems), 0)
	streamtest.Equal(t, s.exportedPDs() == published, true)

	s.live(history, end.AddMonths(-3), end)
	refits := envtest.Get(t, s.Store, reviewdb.Challengers)
	last := refits[len(refits)-1]
	streamtest.Equal(t, fmt.Sprint(last.Date, last.Window != "", strings.Contains(last.Reason, "lack")),
		"2023-12-31 true false")
}
