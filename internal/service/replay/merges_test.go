package replay_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

// mergers adds to a simulated bank. On one day, old becomes new by way of mid, small joins large, and ping and pong
// each name the other.
func mergers(t *testing.T, dir string) {
	var lines []string
	add := func(kind, id, knownOn, fields string) {
		lines = append(lines, fmt.Sprintf(`{"type":%q,"firm_id":%q,"known_on":%q,%s}`, kind, id, knownOn, fields))
	}
	for i, id := range []string{"old", "small", "large", "ping", "pong"} {
		add("statement", id, "2015-04-01",
			fmt.Sprintf(`"period_end":"2014-12-31","total_assets":1000,"total_liabilities":%d`, 500+i))
		add("exposure", id, "2015-06-30", fmt.Sprintf(`"loan_id":"1","date":"2015-06-30","exposure":%d`, 100+i))
	}
	for i := range 4000 {
		add("exposure", "old", "2015-06-30", fmt.Sprintf(`"loan_id":"card %d","date":"2015-06-30","exposure":1`, i))
	}
	add("outcome", "small", "2016-01-10", `"date":"2016-01-10","outcome":"default"`)
	for _, pair := range [][2]string{
		{"old", "mid"}, {"mid", "new"}, {"small", "large"}, {"ping", "pong"}, {"pong", "ping"},
	} {
		add("firm", pair[0], "2016-02-10", fmt.Sprintf(`"merged_into":%q`, pair[1]))
	}
	add("outcome", "small", "2016-04-05", `"date":"2016-01-10","outcome":"default","withdrawn":true`)
	add("exposure", "small", "2016-04-30", `"loan_id":"1","date":"2016-04-30","exposure":50`)
	add("outcome", "old", "2016-05-01", `"date":"2016-05-01","outcome":"default"`)
	add("outcome", "large", "2016-05-02", `"date":"2016-05-02","outcome":"default"`)
	streamtest.Must(t, os.WriteFile(filepath.Join(dir, "mergers.jsonl"), []byte(strings.Join(lines, "\n")), 0o600))
}

var mergedIDs = []string{"old", "mid", "new", "small", "large", "ping", "pong"}

// fatesIn says of each of the merged ids that a cohort has whether it defaulted by mid-2016, or how long it stayed.
func fatesIn(t *testing.T, a *app.App, day string) (rows []string) {
	end := envtest.Day("2016-06-30")
	c, err := cohortdb.Load(t.Context(), a.Store, envtest.Day(day), nil)
	streamtest.Must(t, err)
	followed := envtest.Get(t, a.Store, func(tx *store.Tx) (cohort.Fates, error) {
		return cohortdb.ReadFates(tx, end)
	}).Follow(c, end)
	for _, id := range mergedIDs {
		if row := c.Find(id, nil); row >= 0 {
			rows = append(rows, fmt.Sprintf("%s %t %.2f", id, followed.Defaulted[row], followed.Observed[row]))
		}
	}
	return rows
}

// replayMergers returns every score and alert of the merged ids.
func replayMergers(t *testing.T, dir string, partitions int) (published []string) {
	a := open(t, partitions)
	streamtest.Must(t, a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
		return replay.Run(ctx, a.Log, a.Store, load(t, dir),
			replay.Options{PeriodMonths: 3, FirstModelAt: firstModelAt})
	}))
	streamtest.Equal(t, fatesIn(t, a, "2015-12-31"),
		[]string{"old true 1.00", "small false 0.23", "large true 1.00", "ping false 0.23", "pong false 1.00"})
	streamtest.Equal(t, fatesIn(t, a, "2016-03-31"), []string{"new true 1.00", "pong false 1.00"})

	var firms []string
	for _, id := range mergedIDs {
		d, err := consoleapp.Operations(a).Dossier(t.Context(), operations.Named{FirmID: id})
		streamtest.Must(t, err)
		firms = append(firms, fmt.Sprint(id, " ", d.Status, " ", len(d.Loans), " ", d.EAD, " ", d.MergedInto))
		streamtest.Equal(t, d.Scores[0].MergedInto, d.MergedInto)
		again, err := a.Reproduce(t.Context(), id, d.Date)
		streamtest.Must(t, err)
		streamtest.Equal(t, string(again), string(records.Encode(d.Scores[0])))
		published = append(published, string(records.Encode([]any{d.Scores, d.Alerts, d.Case})))
	}
	streamtest.Equal(t, firms, []string{
		"old exited 0 0 new", "mid exited 0 0 new", "new defaulted 4001 4100 ",
		"small exited 0 0 large", "large defaulted 2 152 ", "ping exited 0 0 pong", "pong live 2 207 ",
	})
	rejects := envtest.Decoded[records.Reject](t, a.Log, stream.Rejects)
	streamtest.Equal(t, len(rejects), 1)
	streamtest.Equal(t, rejects[0].Reason, "would make a cycle, pong → ping → pong; firm pong is left as it was")
	handovers := envtest.Decoded[records.Handover](t, a.Log, stream.Events)
	streamtest.Equal(t, slices.ContainsFunc(handovers, func(h records.Handover) bool {
		return h.Step == records.StepPart
	}), true)
	return published
}

func TestMergesLoseNothingOnAnyPartitions(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	_, err := simulate.Write(dir, simulate.Options{Seed: 3, Firms: 600, FirstYear: 2014, Years: 3})
	streamtest.Must(t, err)
	dir = knownBy(t, dir, "2016-06-30")
	mergers(t, dir)
	streamtest.Equal(t, replayMergers(t, dir, 3), replayMergers(t, dir, 1))
}
