//go:build integration && linux

package main

import (
	"strings"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/stacktest"
)

func TestIntegrationVarselGivesTheExpectedPDs(t *testing.T) {
	c := command{
		Firms:         500,
		Runs:          1,
		Only:          []string{"pipeline", "ceiling", "stream", "rescore"},
		QuixShare:     1,
		PipelineShare: 1,
		Rate:          200,
		Window:        time.Second,
		Kafka:         stacktest.Brokers(t),
		Redis:         stacktest.RedisURL(t),
		Postgres:      stacktest.PostgresURL(t),
	}
	var tables strings.Builder
	streamtest.Must(t, c.run(t.Context(), &tables))
	for _, row := range []string{
		"| Varsel, with the record kept | 2500 |", "| Bare copy, one hop | 2500 |", "| Varsel | 2500 |",
		"| 500 firms rescored |",
	} {
		if !strings.Contains(tables.String(), row) {
			t.Errorf("the tables lack %q:\n%s", row, &tables)
		}
	}
}
