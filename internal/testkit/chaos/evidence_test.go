//go:build linux

package chaos

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/casedb"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/fit"
)

// playInProcess returns an installation that has been through a short script.
func playInProcess(t *testing.T) (*app.App, *script) {
	s, err := writeScript(t.TempDir(), 1, 400, 6, true)
	streamtest.Must(t, err)
	c := config.Default()
	c.Data, c.Partitions, c.Clock.Source = t.TempDir(), 1, config.ReplayClock
	c.Retention.WholeLog = true // every record that was ever published is evidence
	c.Model.Spec, c.Monitor.FirstModelAt = fit.Spec{
		Terms: []fit.TermSpec{{Column: "liabilities_to_assets"}},
	}, envtest.Day(
		"2018-12-31",
	)
	opening := app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: envtest.ReplayPace}
	a, err := app.Open(t.Context(), c, opening)
	streamtest.Must(t, err)
	t.Cleanup(func() { streamtest.Must(t, a.Close()) })
	p := &player{
		script:   s,
		env:      a,
		patience: time.Minute,
		send:     (&stack{servers: servers{ground: &ground{env: a}}}).send,
	}
	streamtest.Must(t, a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
		if err := p.rehearse(ctx); err != nil {
			return err
		}
		return p.catchUp(ctx)
	}))
	return a, s
}

func TestTheChecksFindEachKindOfHarm(t *testing.T) {
	a, s := playInProcess(t)
	regather := func() *evidence {
		e, err := gather(t.Context(), a)
		streamtest.Must(t, err)
		return e
	}
	sound := regather()
	streamtest.Must(t, sound.check(s))
	streamtest.Must(t, regather().compare(sound))

	withTopic := func(topic stream.Topic, change func([][]byte) [][]byte) error {
		harmed := *sound
		harmed.topics = maps.Clone(sound.topics)
		harmed.topics[topic] = change(slices.Clone(sound.topics[topic]))
		return harmed.check(s)
	}
	for _, topic := range []stream.Topic{stream.Events, stream.Rejects} {
		streamtest.ErrorSays(t, withTopic(topic, func(values [][]byte) [][]byte {
			return slices.Delete(values, len(values)/2, len(values)/2+1)
		}), "1 acknowledged records are lost")
	}
	for _, topic := range []stream.Topic{stream.Scores, stream.Alerts, stream.Cohorts} {
		streamtest.Must(t, withTopic(topic, func(values [][]byte) [][]byte { return append(values, values[0]) }))
		streamtest.ErrorSays(t, withTopic(topic, func(values [][]byte) [][]byte {
			return append(values, bytes.Replace(values[0], []byte("{"), []byte(`{"more":1,`), 1))
		}), "two contents")
	}
	streamtest.ErrorSays(t,
		withTopic(
			stream.Scores,
			func(values [][]byte) [][]byte { return append(values, []byte(`{"id":"unrecorded/1"}`)) },
		),
		"were published",
	)

	var alert records.Alert
	streamtest.Must(t, json.Unmarshal(sound.topics[stream.Alerts][0], &alert))
	streamtest.Must(t, a.Store.Update(t.Context(), func(tx *store.Tx) error {
		rows, err := casedb.OfFirms(tx, alert.FirmID)
		streamtest.Must(t, err)
		doubled, err := watchlist.Decode(rows[0])
		streamtest.Must(t, err)
		doubled.Alerts++
		rows[0].Body = records.Encode(doubled)
		models, err := modeldb.All(tx)
		streamtest.Must(t, err)
		models[0].Version = len(models) + 1
		_, err = modeldb.Publish(tx, models[0], alert.Date)
		streamtest.Must(t, err)
		// A cohort that is whole takes no more chunks, so this one is of a day that was never closed.
		stray := records.Chunk{Date: envtest.Day("2100-01-01"), Index: 9, Parquet: []byte("stray")}
		streamtest.Must(t, cohortdb.SaveReports(tx, cohortdb.Reports{Chunks: []records.Chunk{stray}}))
		streamtest.Must(t,
			ledgerdb.RecordScores(tx, []ledgerdb.Entry{{FirmID: "stray", Sequence: 1, Body: []byte("{}")}}),
		)
		return casedb.Save(tx, rows...)
	}))
	streamtest.ErrorSays(t,
		regather().compare(sound),
		"cohort_chunks differ",
		"models differ",
		"scores differ",
		"watchlist differ",
	)
}

func TestAPlanFollowsItsSeedAndHasEveryKind(t *testing.T) {
	kinds := (&stack{}).faults()
	names := func(seed uint64) (all []string) {
		p := newPlan(rand.New(rand.NewPCG(seed, 0)), kinds, 200)
		for _, f := range slices.Concat(append(p.rounds, p.inActivation)...) {
			all = append(all, f.name)
		}
		return all
	}
	streamtest.Equal(t, names(1), names(1))
	distinct := slices.Compact(slices.Sorted(slices.Values(names(1))))
	streamtest.Equal(t,
		[]any{len(names(1)) >= 200, len(distinct), slices.Equal(names(1), names(2))},
		[]any{true, len(kinds), false},
	)
}
