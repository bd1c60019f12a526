package schemas_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
)

const overriddenFirm = "overridden"

var badRecords = []stream.Record{
	{Key: []byte("tombstone")},
	{Value: []byte("\xff")},
	{Value: bytes.Repeat([]byte("x"), 400<<10)},
}

// moreFiles have what a tidy simulated bank lacks. A messy one would have the replay stop for dozens of merges.
var moreFiles = map[string]string{
	"more-statements.csv": "firm_id,period_end,total_assets,currency,scope\n" +
		overriddenFirm + ",2020-12-31,100,,\nbad,2020-12-31,-1,,\nold,2020-12-31,900,SEK,consolidated\n",
	"ratings.csv":      "firm_id,date,source,pd,grade\n" + overriddenFirm + ",2020-12-31,vendor,0.01,B\n",
	"fx.csv":           "date,currency,rate\n2020-12-31,SEK,0.1\n",
	"more-remarks.csv": "firm_id,date,remark,amount,currency,paid_on\nold,2021-02-01,tax,50,SEK,2021-03-01\n",
	"more-outcomes.csv": "firm_id,date,outcome,outcome_id,withdrawn,known_on\n" +
		"old,2021-05-10,default,1,false,2021-05-10\nold,2021-05-10,default,1,true,2021-08-10\n",
	"more-firms.csv": "firm_id,merged_into,known_on\nold,new,2021-11-15\n",
}

func smallBank(t *testing.T) *replay.History {
	dir := t.TempDir()
	must(simulate.Write(dir, simulate.Options{Seed: 1, Firms: 600, FirstYear: 2018, Years: 4}))
	for name, rows := range moreFiles {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(rows), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return must(replay.Load(dir, eventfile.Options{Note: func(string) {}}, 120))
}

// runBank replays a bank, with bad records on a topic and an override, and returns it stopped.
func runBank(t *testing.T) *app.App {
	settings := config.Default()
	settings.Data, settings.Clock.Source, settings.Partitions = t.TempDir(), config.ReplayClock, 1
	settings.Input.BaseCurrency, settings.Retention.WholeLog = "EUR", true
	settings.Model.Penalty, settings.Model.Terms = "auto", []fit.TermSpec{
		{
			Column:    "liabilities_to_assets",
			As:        "quadratic-spline",
			Winsorize: []float64{0.01, 0.99},
		},
		{Column: "tax_remark"},
		{Column: "sector", As: "dummy"},
	}
	opening := app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: envtest.ReplayPace}
	a := must(app.Open(t.Context(), settings, opening))
	t.Cleanup(func() { _ = a.Close() })

	history := smallBank(t)
	err := a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
		return errors.Join(
			a.Log.Append(ctx, stream.Remarks, 0, badRecords),
			replay.Run(
				ctx,
				a.Log,
				a.Store,
				history,
				replay.Options{PeriodMonths: 3, FirstModelAt: event.NewDate(2020, 12, 31)},
			),
			override(ctx, a),
		)
	})
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func override(ctx context.Context, a *app.App) error {
	err := a.Store.Update(ctx, func(tx *store.Tx) error {
		desk, err := governance.Open(tx)
		if err == nil {
			_, err = desk.Override(
				overriddenFirm,
				"7",
				desk.Today+30,
				governance.Signature{By: "anna", Reason: "Lost its main customer"},
			)
		}
		return err
	})
	if err != nil {
		return err
	}
	announced := store.Until(ctx, a.Store, func(tx *store.Tx) (bool, error) {
		waiting, err := outbox.Waiting(tx)
		return len(waiting) == 0, err
	})
	return errors.Join(announced, offsets.CatchUp(ctx, a.Log, a.Store, topology.Scorer, stream.Events))
}

func recordsOf(t *testing.T, log stream.Log, topic stream.Topic) (values [][]byte) {
	for next, end := int64(0), must(log.End(t.Context(), topic, 0)); next < end; {
		batch := must(log.Read(t.Context(), topic, 0, next))
		for _, record := range batch.Records {
			values = append(values, record.Value)
		}
		next = batch.Next
	}
	return values
}

func TestEmittedRecordsMatchTheirSchemas(t *testing.T) {
	a := runBank(t)
	// Each of these must turn up, or the test would pass for want of it.
	wanted := map[stream.Topic][]string{
		stream.Events: {
			`"withdrawn":true`,
			`"currency"`,
			`"paid_on"`,
			`"merged_into"`,
			`"type":"` + records.TypeClock,
			`"type":"` + records.TypeActivate,
			`"type":"` + records.TypeOverride,
		},
		stream.Scores:  {`"live"`, `"defaulted"`, `"exited"`, `"missing"`, `"model_grade"`},
		stream.Alerts:  {`"downgrade"`, `"New `},
		stream.Cohorts: {`"chunk"`, `"outcome"`, `"close"`, `"withdrawn":true`},
		stream.Rejects: {`"file"`, `"offset"`, `"value":null`, `"parts"`},
	}
	for _, topic := range stream.Topics() {
		if topic == "findings" {
			continue // a replay notifies nobody
		}
		values := recordsOf(t, a.Log, topic)
		if topic == stream.Remarks {
			values = values[len(badRecords):]
		}
		all := bytes.Join(values, nil)
		for _, text := range append(wanted[topic], "{") {
			if !bytes.Contains(all, []byte(text)) {
				t.Errorf("no record of %s has %s", topic, text)
			}
		}
		for _, value := range values {
			if err := validate(topic, value); err != nil {
				t.Errorf("%.400s\n%v", value, err)
				break
			}
		}
	}
	for version := range must(store.Get(t.Context(), a.Store, modeldb.LiveVersion)) {
		document := must(
			store.Get(
				t.Context(),
				a.Store,
				func(tx *store.Tx) ([]byte, error) { return modeldb.Document(tx, version+1) },
			),
		)
		if err := validate(modelSchema, document); err != nil {
			t.Errorf("version %d: %v", version+1, err)
		}
	}
}
