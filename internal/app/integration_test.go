//go:build integration

package app_test

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/testkit/stacktest"
)

func TestIntegrationBackfillOnKafkaAndPostgreSQL(t *testing.T) {
	settings := onReplayClock(t.TempDir())
	settings.Prefix, settings.Kafka.Brokers = stacktest.Prefix(t), stacktest.Brokers(t)
	settings.Postgres.URL, settings.Redis.URL = stacktest.PostgresURL(t), stacktest.RedisURL(t)
	backfillTwice(t, settings)
}
