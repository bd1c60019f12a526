package backup_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/backup"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
)

// The bank is tiny and its defaults many, so that it gets a model and a finding at little cost.
const (
	firms = 100
	// steady never defaults, and shares a borrower group with troubled.
	steady, troubled = "000", "001"
)

var (
	quiet     = app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: envtest.ReplayPace}
	signature = governance.Signature{By: "analyst", Reason: "a guarantee"}
)

func settingsIn(folder string) config.Config {
	c := config.Default()
	c.Data, c.Partitions, c.Clock.Source = folder, 2, config.ReplayClock
	c.Model.Spec = fit.Spec{
		Terms: []fit.TermSpec{{Column: "liabilities_to_assets"}, {Column: "payment_remark"}}, Penalty: "auto",
	}
	c.Monitor.FirstModelAt, c.Monitor.Scale.MaxShare = envtest.Day("2021-06-30"), 1
	return c
}

// bank is an open installation.
type bank struct {
	*app.App
	t *testing.T
}

func open(t *testing.T, c config.Config) bank {
	t.Helper()
	a, err := app.Open(t.Context(), c, quiet)
	streamtest.Must(t, err)
	t.Cleanup(func() { _ = a.Close() }) // a test may have closed it
	return bank{a, t}
}

// serve runs the services during some work, and until they have dealt with it.
func (b bank) serve(work func()) {
	b.t.Helper()
	stop := envtest.Start(b.t, func(ctx context.Context) error {
		return b.Run(ctx, app.AllServices(), func(ctx context.Context) error {
			<-ctx.Done()
			return nil
		})
	})
	defer stop()
	work()
	b.settle()
}

// scoreWithoutMonitor leaves what the scorers publish unrecorded.
func (b bank) scoreWithoutMonitor() {
	services := []string{topology.Ingestor, topology.Scorer}
	streamtest.Must(b.t, b.Run(streamtest.Context(b.t), services, func(ctx context.Context) error {
		if err := offsets.CatchUp(ctx, b.Log, b.Store, topology.Ingestor, stream.Inputs()...); err != nil {
			return err
		}
		return offsets.CatchUp(ctx, b.Log, b.Store, topology.Scorer, stream.Events)
	}))
}

// settle goes round until nothing moves, since the monitor answers scorers through the events.
func (b bank) settle() {
	ctx := streamtest.Context(b.t)
	for before := []int64{}; ; {
		b.await(func(tx *store.Tx) bool {
			outbox, _ := outbox.Waiting(tx)
			due, _ := ledgerdb.TroublesDue(tx, 0)
			now, _ := store.Clock.Get(tx)
			reviewed, _ := store.Reviewed.Get(tx)
			return len(outbox) == 0 && len(due) == 0 && reviewed == now.Date-1
		})
		streamtest.Must(b.t, offsets.CatchUp(ctx, b.Log, b.Store, topology.Ingestor, stream.Inputs()...))
		ends, err := stream.Ends(ctx, b.Log, stream.Events)
		streamtest.Must(b.t, err)
		if slices.Equal(ends, before) {
			return
		}
		streamtest.Must(b.t, offsets.CatchUp(ctx, b.Log, b.Store, topology.Scorer, stream.Events))
		streamtest.Must(b.t, offsets.CatchUp(ctx, b.Log, b.Store, topology.Monitor, topology.Published()...))
		before = ends
	}
}

func (b bank) await(holds func(*store.Tx) bool) {
	b.t.Helper()
	streamtest.Must(b.t,
		store.Until(streamtest.Context(b.t), b.Store, func(tx *store.Tx) (bool, error) { return holds(tx), nil }))
}

func (b bank) send(topic stream.Topic, format string, args ...any) {
	b.t.Helper()
	record := stream.Record{Value: fmt.Appendf(nil, format, args...)}
	streamtest.Must(b.t, b.Log.Append(b.t.Context(), topic, 0, []stream.Record{record}))
}

func (b bank) today() event.Date { return envtest.Get(b.t, b.Store, store.Clock.Get).Date }

func (b bank) advance(day event.Date) {
	b.t.Helper()
	streamtest.Must(b.t,
		clock.Advance(streamtest.Context(b.t), b.Log, b.Store, records.Clock{Date: day, PeriodMonths: 3}))
	b.await(func(tx *store.Tx) bool {
		reviewed, _ := store.Reviewed.Get(tx)
		outbox, _ := outbox.Waiting(tx)
		return reviewed == day-1 && len(outbox) == 0
	})
}

func (b bank) remark(firm string) {
	b.send(stream.Remarks, `{"firm_id":%q,"date":"%s","remark":"payment"}`, firm, b.today())
}

func (b bank) decide(act func(*governance.Committee) error) {
	b.t.Helper()
	streamtest.Must(b.t, b.Store.Update(b.t.Context(), func(tx *store.Tx) error {
		committee, err := governance.Open(tx)
		if err != nil {
			return err
		}
		return act(committee)
	}))
}

func (b bank) override() {
	b.t.Helper()
	b.decide(func(committee *governance.Committee) error {
		_, err := committee.Override(steady, committee.Standing.Champion().Scale[1].Name, committee.Today+90, signature)
		return err
	})
}

// live runs the bank through 2020 and 2021, with a wave of defaults at the end.
func (b bank) live() bank {
	random, start := rand.New(rand.NewPCG(7, 7)), envtest.Day("2020-01-01")
	b.send(stream.Macro, `{"date":"%s","unemployment":7.5}`, start)
	for i := range firms {
		id, debts := fmt.Sprintf("%03d", i), 20+random.IntN(75)
		b.send(
			stream.Statements,
			`{"firm_id":%q,"period_end":"2019-12-31","known_on":"%s","total_assets":100,"total_liabilities":%d}`,
			id,
			start,
			debts,
		)
		if i < 4 {
			b.send(stream.Firms, `{"firm_id":%q,"known_on":"%s","name":"Åkeri %d","sector":"49","group_id":"g"}`,
				id, start, i)
			b.send(stream.Exposures, `{"firm_id":%q,"loan_id":"1","date":"%s","exposure":1000.5,"lender":"north"}`,
				id, start)
			continue
		}
		day := start + event.Date(100+random.IntN(440))
		if random.IntN(100) >= debts-20 {
			day = envtest.Day("2021-07-01") + event.Date(random.IntN(240))
		} else if i%3 == 0 {
			b.send(stream.Remarks, `{"firm_id":%q,"date":"%s","remark":"payment"}`, id, day-95)
		}
		b.send(stream.Outcomes, `{"firm_id":%q,"date":"%s","outcome":"default"}`, id, day)
	}
	b.serve(func() {
		for _, day := range []string{"2020-01-01", "2021-07-01", "2021-10-01", "2022-01-01"} {
			b.advance(envtest.Day(day))
		}
	})
	return b
}

func (b bank) backUp() string {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), "backup.zip")
	_, err := backup.Write(b.t.Context(), b.Log, b.Store, path)
	streamtest.Must(b.t, err)
	return path
}

func restore(t *testing.T, path string, c config.Config) (backup.Restored, error) {
	t.Helper()
	archive, err := backup.Open(t.Context(), path)
	if err != nil {
		return backup.Restored{}, err
	}
	defer archive.Close()
	return app.Restore(t.Context(), c, quiet, archive, "operator")
}

func restored(t *testing.T, path string, c config.Config) bank {
	t.Helper()
	_, err := restore(t, path, c)
	streamtest.Must(t, err)
	return open(t, c)
}

// rows returns the named tables, or all, as sorted text.
func (b bank) rows(names ...string) map[string][]string {
	b.t.Helper()
	return envtest.Get(b.t, b.Store, func(tx *store.Tx) (map[string][]string, error) {
		all := map[string][]string{}
		tables, err := store.Tables(tx)
		streamtest.Must(b.t, err)
		for _, table := range tables {
			if len(names) > 0 && !slices.Contains(names, table.Name) {
				continue
			}
			all[table.Name] = nil
			streamtest.Must(b.t, store.EachRow(tx, table, func(row []any) error {
				all[table.Name] = append(all[table.Name], fmt.Sprintf("%#v", row))
				return nil
			}))
			slices.Sort(all[table.Name])
		}
		return all, nil
	})
}

// results are the tables that follow from the facts and the decisions.
func (b bank) results() map[string][]string {
	b.t.Helper()
	envtest.Get(b.t, b.Store, func(tx *store.Tx) (governance.Head, error) { return governance.Verify(tx, "") })
	results := b.rows("alerts", "cohort_chunks", "outcomes", "closes", "models",
		"findings", "overrides", "troubles", "verdicts")
	results["scores"] = envtest.Get(b.t, b.Store, func(tx *store.Tx) (scores []string, err error) {
		err = ledgerdb.EachScore(tx, func(score ledgerdb.Entry) error {
			scores = append(scores, string(score.Body))
			return nil
		})
		return scores, err
	})
	stored := envtest.Get(b.t, b.Store, func(tx *store.Tx) (int, error) { return ledgerdb.Count(tx, ledgerdb.Scores) })
	streamtest.Equal(b.t, stored, len(results["scores"]))
	return results
}
