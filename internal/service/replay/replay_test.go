package replay_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
)

var firstModelAt = envtest.Day("2015-11-15")

func load(t *testing.T, dir string) *replay.History {
	history, err := replay.Load(dir, eventfile.Options{Note: func(string) {}}, 120)
	streamtest.Must(t, err)
	return history
}

func open(t *testing.T, partitions int) *app.App {
	settings := config.Default()
	settings.Data, settings.Partitions, settings.Clock.Source = t.TempDir(), partitions, config.ReplayClock
	settings.Model.Spec = fit.Spec{
		Penalty: "auto",
		Terms:   []fit.TermSpec{{Column: "liabilities_to_assets"}, {Column: "tax_remark"}, {Column: "late_accounts"}},
	}
	options := app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: time.Second}
	a, err := app.Open(t.Context(), settings, options)
	streamtest.Must(t, err)
	t.Cleanup(func() { streamtest.Must(t, a.Close()) })
	return a
}

func results(t *testing.T, a *app.App) map[string]string {
	return resultFiles(t, a,
		"cohorts.csv", "changes.jsonl", "findings.jsonl", "challengers.jsonl", "performance.jsonl", "models/1.json")
}

func resultFiles(t *testing.T, a *app.App, names ...string) map[string]string {
	out, files := t.TempDir(), map[string]string{}
	streamtest.Must(t, replay.WriteResults(t.Context(), a.Store, out, ""))
	for _, name := range names {
		text, err := os.ReadFile(filepath.Join(out, name))
		streamtest.Must(t, err)
		files[name] = string(text)
	}
	return files
}

func run(t *testing.T, dir string, partitions int) map[string]string {
	a := open(t, partitions)
	streamtest.Must(t, a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
		return replay.Run(ctx, a.Log, a.Store, load(t, dir),
			replay.Options{PeriodMonths: 3, FirstModelAt: firstModelAt})
	}))
	return results(t, a)
}

// runWithRestarts stops and starts all three services after every period.
func runWithRestarts(t *testing.T, dir string, partitions int) map[string]string {
	a := open(t, partitions)
	start := func() func() {
		return envtest.Start(t, func(ctx context.Context) error {
			return a.Run(ctx, app.AllServices(), func(ctx context.Context) error {
				<-ctx.Done()
				return nil
			})
		})
	}
	stop := start()
	streamtest.Must(t, replay.Run(t.Context(), a.Log, a.Store, load(t, dir), replay.Options{
		PeriodMonths: 3, FirstModelAt: firstModelAt,
		Closed: func(event.Date, int) error {
			stop()
			stop = start()
			return nil
		},
	}))
	stop()
	return results(t, a)
}

// knownBy copies a simulated bank's rows that were known by a day, which is their last column.
func knownBy(t *testing.T, dir, day string) string {
	copied := t.TempDir()
	paths, _ := filepath.Glob(filepath.Join(dir, "*.csv"))
	for _, path := range paths {
		text, err := os.ReadFile(path)
		streamtest.Must(t, err)
		lines := strings.SplitAfter(strings.TrimSuffix(string(text), "\n"), "\n")
		kept := lines[:1]
		for _, line := range lines[1:] {
			if line[strings.LastIndex(line, ",")+1:][:10] <= day {
				kept = append(kept, line)
			}
		}
		streamtest.Must(t,
			os.WriteFile(filepath.Join(copied, filepath.Base(path)), []byte(strings.Join(kept, "")), 0o600))
	}
	return copied
}

func TestResultsDependOnThePastAlone(t *testing.T) {
	dir := t.TempDir()
	_, err := simulate.Write(dir,
		simulate.Options{Seed: 3, Firms: 600, FirstYear: 2014, Years: 4, RecessionAt: envtest.Day("2016-01-01")})
	streamtest.Must(t, err)
	whole := run(t, dir, 1)
	streamtest.Equal(t, strings.HasPrefix(whole["changes.jsonl"], `{"date":"2015-11-15","kind":"initial","version":1`),
		true)
	streamtest.Equal(t,
		strings.Contains(whole["cohorts.csv"], ",2015-09-30,,,\n") &&
			!strings.Contains(whole["cohorts.csv"], ",2015-12-31,,"),
		true,
	)
	streamtest.Equal(t, strings.Count(whole["challengers.jsonl"], "\n") > 1, true)

	t.Run("not on partitions or restarts", func(t *testing.T) {
		t.Parallel()
		streamtest.Equal(t, runWithRestarts(t, dir, 3), whole)
	})
	t.Run("not on being broken off and resumed", func(t *testing.T) {
		t.Parallel()
		streamtest.Equal(t, runWithResumptions(t, dir, 2), whole)
	})
	t.Run("not on what came later", func(t *testing.T) {
		t.Parallel()
		early := run(t, knownBy(t, dir, "2016-12-31"), 2)
		for _, name := range []string{"cohorts.csv", "changes.jsonl", "challengers.jsonl"} {
			streamtest.Equal(t, whole[name][:len(early[name])], early[name])
		}
	})
	t.Run("nor does the first model on the rest of its quarter", func(t *testing.T) {
		t.Parallel()
		streamtest.Equal(t, run(t, knownBy(t, dir, firstModelAt.String()), 1)["models/1.json"], whole["models/1.json"])
	})
}

func folderWith(t *testing.T, statements string) string {
	dir := t.TempDir()
	streamtest.Must(t, errors.Join(
		os.WriteFile(filepath.Join(dir, "statements.csv"), []byte("firm_id,period_end,total_assets\n"+statements),
			0o600),
		os.WriteFile(filepath.Join(dir, "notes.csv"), []byte("a,b\n1,2\n"), 0o600),
	))
	return dir
}

func TestAMistypedYearDoesNotMoveTheClock(t *testing.T) {
	history := load(t,
		folderWith(t,
			strings.Repeat("A,2019-12-31,1\nA,2020-12-31,1\n", 100)+"B,2201-12-31,1\nC,1920-12-31,1\nD,soon,1\n"),
	)
	streamtest.Equal(t, []string{history.Start.String(), history.Last.String()}, []string{"2020-04-29", "2021-04-30"})
	rejects := slices.Collect(history.Rejects())
	streamtest.Equal(t, []int{history.Events(), rejects[0].Source.Line, rejects[1].Source.Line}, []int{201, 202, 204})
	streamtest.Equal(t, strings.TrimSpace(string(rejects[0].Value)), "B,2201-12-31,1")
}

func TestAReplayNeedsAFreshRecordAndADateWithinIt(t *testing.T) {
	a, history := open(t, 1), load(t, folderWith(t, "A,2019-12-31,1\n"))
	play := func(first event.Date) error {
		return a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
			return replay.Run(ctx, a.Log, a.Store, history, replay.Options{PeriodMonths: 3, FirstModelAt: first})
		})
	}
	streamtest.ErrorSays(t, play(envtest.Day("2005-12-31")), "from 2020-04-29 to 2020-06-30")
	streamtest.Must(t, play(0))
	streamtest.ErrorSays(t, play(0), "already 2020-07-01")
}

func TestSilenceAfterTheLastOutcomeIsNoEvidence(t *testing.T) {
	dir := t.TempDir()
	_, err := simulate.Write(dir, simulate.Options{Seed: 3, Firms: 600, FirstYear: 2014, Years: 3})
	streamtest.Must(t, err)
	streamtest.Must(t,
		os.WriteFile(filepath.Join(dir, "more-macro.csv"), []byte("date,unemployment\n2017-09-30,7\n"), 0o600))
	streamtest.Must(t, os.WriteFile(filepath.Join(dir, "more-remarks.csv"), nil, 0o600))
	files := run(t, dir, 1)
	streamtest.Equal(t, []bool{
		strings.Contains(files["cohorts.csv"], "2017-09-30"),
		strings.Contains(files["performance.jsonl"], `"through":"2016-12-31"`),
		strings.Contains(files["performance.jsonl"], `"through":"2017`),
	}, []bool{true, true, false})
}

func TestTheWallClockRefusesAnUnfinishedReplay(t *testing.T) {
	a, interrupted := open(t, 1), errors.New("interrupted")
	streamtest.ErrorIs(t, a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
		return replay.Run(ctx, a.Log, a.Store, load(t, folderWith(t, "A,2019-12-31,1\n")), replay.Options{
			PeriodMonths: 3, Closed: func(event.Date, int) error { return interrupted },
		})
	}), interrupted)
	streamtest.ErrorSays(t, clock.Run(t.Context(), a.Log, a.Store, a.Logger, 3, config.Default().Clock.Today()),
		"didn't finish")
}
