//go:build integration

package monitor_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/service/telemetry/telemetrytest"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/kafkalog"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/internal/testkit/reviewtest"
	"github.com/varsel-risk/varsel/internal/testkit/stacktest"
)

const replicaPartitions = 6

// replicas returns monitors that share Kafka and PostgreSQL, and nothing else.
func replicas(t *testing.T, count int) (sites []*site) {
	options := kafkalog.Options{
		Brokers: stacktest.Brokers(t), Prefix: stacktest.Prefix(t), Partitions: replicaPartitions, CreateTopics: true,
	}
	database, delivering := stacktest.PostgresURL(t), new(atomic.Int64)
	for range count {
		log, logErr := kafkalog.Open(t.Context(), options)
		db, dbErr := store.OpenPostgres(t.Context(), database, envtest.Quiet)
		metrics, metricsErr := telemetry.New()
		streamtest.Must(t, errors.Join(logErr, dbErr, metricsErr))
		t.Cleanup(func() { streamtest.Must(t, errors.Join(log.Close(), db.Close())) })
		s := newSite(t, consume.Env{Log: log, Store: db, Logger: envtest.Quiet, Metrics: metrics})
		s.delivering = delivering
		sites = append(sites, s)
	}
	return sites
}

// awaitShares waits until three replicas have shared the partitions.
func awaitShares(t *testing.T, sites []*site) {
	for _, s := range sites {
		streamtest.Eventually(t, "each replica has a third of the alerts", func() bool {
			const alerts = `varsel_lag{partition=`
			held := pick.Where(telemetrytest.Scrape(s.Metrics, alerts), func(series string) bool {
				return strings.Contains(series, `topic="alerts"`)
			})
			return len(held) == replicaPartitions/3
		})
	}
}

func TestIntegrationEveryReplicaRecordsAndOneLeads(t *testing.T) {
	const firmsEach, rounds = 20, 6
	sites := replicas(t, 3)
	first := sites[0]
	first.update(func(tx *store.Tx) error {
		only := *reviewtest.New(t).Run(6).Standing().Champion()
		_, err := modeldb.Publish(tx, &only, quarterEnd)
		return err
	})
	stopLeader := first.start()
	streamtest.Eventually(t, "the first leads", func() bool { return first.delivering.Load() == 1 })
	sites[1].start()
	sites[2].start()
	awaitShares(t, sites)

	// Each round is sent twice, as after a scorer's crash. The leader stops in the middle.
	for round := range 2 * rounds {
		for partition := range replicaPartitions {
			var alerts []any
			for firm := range firmsEach {
				alerts = append(alerts, records.Alert{
					FirmID: fmt.Sprint(partition, "/", firm), Sequence: int64(1 + round/2), Date: quarterEnd,
					Severity: records.SeverityWarning,
				})
			}
			first.write(stream.Alerts, partition, alerts...)
			first.write(stream.Cohorts, partition, records.Regrade{
				Type: records.TypeRegrade, Version: 1, Date: quarterEnd, Partition: partition,
				Effect: records.Effect{Firms: firmsEach},
			})
		}
		if round == rounds {
			stopLeader()
		}
	}
	for partition := range replicaPartitions {
		first.write(stream.Cohorts, partition,
			records.Close{Type: records.TypeClose, Date: quarterEnd - 1, Partition: partition})
	}
	streamtest.Must(t,
		offsets.CatchUp(streamtest.Context(t), first.Log, first.Store, topology.Monitor, topology.Published()...))
	streamtest.Eventually(t, "another closes the day", func() bool { return first.reviewed() == quarterEnd-1 })
	streamtest.Equal(t, first.delivering.Load(), 1)

	const firms = replicaPartitions * firmsEach
	notices := envtest.Get(t, first.Store, func(tx *store.Tx) ([]records.Notice, error) {
		return noticedb.After(tx, 0, 2*firms*rounds)
	})
	streamtest.Equal(t, len(notices), firms*rounds+1)
	streamtest.Equal(t, notices[len(notices)-1].Sequence, firms*rounds+1)
	change := slices.IndexFunc(notices, func(n records.Notice) bool { return n.Kind == records.NoticeModelChange })
	streamtest.Equal(t, notices[change].Text, "120 firms have their first PD.")
	for i := range firms {
		c := envtest.Get(t, first.Store, func(tx *store.Tx) (watchlist.Case, error) {
			return watchlist.Find(tx, fmt.Sprint(i/firmsEach, "/", i%firmsEach))
		})
		streamtest.Equal(t, []int{c.Alerts, int(c.AlertSequence)}, []int{rounds, rounds})
	}
}
