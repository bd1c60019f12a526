package replayapp_test

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/firm"
)

var messyEnd = envtest.Day("2015-12-31")

func TestAMessyBankEndsAsItsTruthSays(t *testing.T) {
	dir := t.TempDir()
	_, err := simulate.Write(dir, simulate.Options{Seed: 3, Firms: 700, FirstYear: 2014, Years: 2, Messy: true})
	streamtest.Must(t, err)
	got, merged := replayed(t, dir)

	file, err := os.Open(filepath.Join(dir, "truth", "firms.csv"))
	streamtest.Must(t, err)
	defer file.Close()
	truth, err := csv.NewReader(file).ReadAll()
	streamtest.Must(t, err)
	streamtest.Equal(t, len(got), len(truth)-1)
	streamtest.Equal(t, merged > 5, true)
	for _, want := range truth[1:] {
		if have := got[want[0]]; !slices.EqualFunc(have, want, sameToTheCent) {
			t.Errorf("%v\n  got  %v\n  want %v", truth[0], have, want)
		}
	}
}

func sameToTheCent(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return a == b || errA == nil && errB == nil && math.Abs(x-y) < 0.011
}

// replayed returns each firm that carries on as a row of the truth, and counts the ids that were merged.
func replayed(t *testing.T, dir string) (firms map[string][]string, merged int) {
	c, err := config.Load(filepath.Join(dir, simulate.SettingsFile), func(string) (string, bool) { return "", false })
	streamtest.Must(t, err)
	c.Data, c.Partitions, c.Clock.Source = t.TempDir(), 3, config.ReplayClock
	history, err := replayapp.Load(t.Context(), dir, c, table.Options{}, func(note string) { t.Error(note) })
	streamtest.Must(t, err)
	defer history.Close()
	streamtest.Equal(t, history.Rejected(), 0)

	firms = map[string][]string{}
	// Each merge waits for checkpoints.
	options := app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: time.Nanosecond}
	streamtest.Must(t, app.With(t.Context(), c, options, func(a *app.App) error {
		streamtest.Must(t, replayapp.Run(t.Context(), a, app.AllServices(), history, replay.Options{}))
		exchange := envtest.Get(t, a.Store, lastEconomy).Rates.On(messyEnd)
		return a.Store.View(t.Context(), func(tx *store.Tx) error {
			return firmdb.Each(tx, func(f firmstate.Firm) (err error) {
				if f.MergedInto() != "" {
					merged++
					return nil
				}
				firms[f.ID], err = asInTheTruth(f, exchange)
				return err
			})
		})
	}))
	return firms, merged
}

func lastEconomy(tx *store.Tx) (*firm.Economy, error) {
	state, err := positiondb.LatestState(tx, topology.Scorer)
	if err != nil {
		return nil, err
	}
	partition, err := firmstate.DecodePartition(state)
	if err != nil {
		return nil, err
	}
	economy := &firm.Economy{}
	return economy, economy.UnmarshalBinary(partition.Economy)
}

func asInTheTruth(f firmstate.Firm, exchange firm.Exchange) ([]string, error) {
	var facts firm.State
	if err := facts.UnmarshalBinary(f.State); err != nil {
		return nil, err
	}
	statements := facts.Statements(messyEnd)
	if len(statements) == 0 {
		return nil, fmt.Errorf("firm %s has no accounts", f.ID)
	}
	latest, items := statements[0], map[string]float64{}
	for _, item := range latest.Items {
		items[item.Name] = item.Value
	}
	remarks := facts.Remarks(messyEnd, 12)
	paid := slices.DeleteFunc(slices.Clone(remarks), func(r firm.Remark) bool { return r.PaidOn == 0 })
	var exposure, inBase float64
	for _, loan := range facts.Loans(messyEnd) {
		exposure += loan.Drawn
		inBase += loan.Drawn * exchange.Quote(loan.Currency).Rate
	}
	var row []string
	for _, value := range []any{
		f.ID, f.StatusOn(&facts, messyEnd), cmp.Or(latest.Currency, simulate.BaseCurrency), latest.PeriodEnd,
		items["total_assets"], items["cash"], len(remarks), len(paid), exposure, inBase,
	} {
		row = append(row, fmt.Sprint(value))
	}
	return row, nil
}
