//go:build integration

package consoleapp_test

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

	"github.com/segmentio/kafka-go"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/app/doctor"
	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/internal/testkit/stacktest"
)

// withoutFX returns the settings of an installation that has every topic but fx, and may create none.
func withoutFX(t *testing.T) config.Config {
	c := config.Default()
	c.Data, c.Prefix, c.Partitions = t.TempDir(), stacktest.Prefix(t), 3
	c.Kafka.Brokers, c.Kafka.CreateTopics, c.Postgres.URL = stacktest.Brokers(t), false, stacktest.PostgresURL(t)
	request := &kafka.CreateTopicsRequest{}
	for _, topic := range stream.Topics() {
		if topic != stream.FX {
			wanted := kafka.TopicConfig{Topic: c.Prefix + "." + string(topic), NumPartitions: 3, ReplicationFactor: 1}
			request.Topics = append(request.Topics, wanted)
		}
	}
	_, err := (&kafka.Client{Addr: kafka.TCP(c.Kafka.Brokers...)}).CreateTopics(t.Context(), request)
	streamtest.Must(t, err)
	return c
}

func TestIntegrationReceiptsOnKafkaWithoutTheFXTopic(t *testing.T) {
	c, options := withoutFX(t), app.Options{Logger: envtest.Quiet}
	var a *app.App
	streamtest.Eventually(t, "the topics exist", func() bool {
		a, _ = app.Open(t.Context(), c, options)
		return a != nil
	})
	defer func() { streamtest.Must(t, a.Close()) }()
	send := func(values ...int) receipt.Counts {
		var rows strings.Builder
		for _, value := range values {
			fmt.Fprintf(&rows, `{"type":"fx","date":"2024-03-31","currency":"SEK","rate":%d,"desk":"x"}`+"\n", value)
			for firm := range 9 {
				fmt.Fprintf(&rows, `{"type":"firm","firm_id":%d,"sector":%d,"known_on":"2024-03-31"}`+"\n", firm, value)
			}
		}
		path := filepath.Join(t.TempDir(), "rows.jsonl")
		streamtest.Must(t, os.WriteFile(path, []byte(rows.String()), 0o600))
		reading := eventfile.Options{Note: func(string) {}}
		sending := consoleapp.Sending{Config: c, Options: options, Paths: []string{path}, Reading: reading}
		r, err := sending.Send(t.Context())
		streamtest.Must(t, errors.Join(err, r.Cause))
		return *r.Counts
	}
	streamtest.Equal(t, send(1, 2, 3), receipt.Counts{New: 10, Corrections: 20})
	streamtest.Equal(t, send(2, 3), receipt.Counts{Lost: 10, Repeats: 10})

	services := []string{topology.Ingestor, topology.Scorer}
	streamtest.Must(t, a.Run(t.Context(), services, func(ctx context.Context) error {
		streamtest.Must(t, offsets.CatchUp(ctx, a.Log, a.Store, topology.Ingestor, stream.Inputs()...))
		return offsets.CatchUp(ctx, a.Log, a.Store, topology.Scorer, stream.Events)
	}))
	streamtest.Equal(t, send(1, 3), receipt.Counts{Lost: 10, Repeats: 10})
	streamtest.Equal(t, envtest.Get(t, a.Store, rejectdb.Dropped)[0].Count, 7)

	report := doctor.Examine(t.Context(), func() (config.Config, error) { return c, nil }, 20*time.Second)
	at := slices.IndexFunc(report, func(r doctor.Result) bool { return r.Check == "topics" })
	streamtest.Equal(t, strings.HasSuffix(report[at].Detail, ": "+c.Prefix+".fx"), true)
	streamtest.Equal(t, report[at].Status, doctor.Warning)
}
