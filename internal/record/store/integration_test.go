//go:build integration

package store_test

import (
	"context"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/stacktest"
)

func onPostgres(t *testing.T) opener {
	address := stacktest.PostgresURL(t)
	return func() (*store.Store, error) { return store.OpenPostgres(t.Context(), address, quiet) }
}

func TestIntegrationOnPostgres(t *testing.T) { runContract(t, onPostgres) }

func TestIntegrationOneMonitorLeadsAtATime(t *testing.T) {
	open, news := onPostgres(t), make(chan string, 4)
	lead := func(name string) (resign func()) {
		s := mustOpen(t, open)
		ctx, cancel := context.WithCancel(t.Context())
		done := make(chan error, 1)
		go func() {
			done <- s.Lead(ctx, func(ctx context.Context) error {
				news <- name + " leads"
				<-ctx.Done()
				news <- name + " stops"
				return nil
			})
		}()
		return func() {
			cancel()
			streamtest.Must(t, streamtest.Receive(t, done))
		}
	}
	resignFirst := lead("first")
	streamtest.Equal(t, streamtest.Receive(t, news), "first leads")
	defer lead("second")()
	observer := mustOpen(t, open)
	streamtest.Eventually(t, "the second monitor has asked for the lock", func() bool {
		var sessions int
		streamtest.Must(t,
			observer.DB().
				QueryRow(`SELECT sessions FROM pg_stat_database WHERE datname = current_database()`).
				Scan(&sessions),
		)
		return sessions >= 4
	})
	resignFirst()
	streamtest.Equal(t, []string{streamtest.Receive(t, news), streamtest.Receive(t, news)},
		[]string{"first stops", "second leads"})
}

func TestIntegrationABrokenConnectionIsRetried(t *testing.T) {
	open := onPostgres(t)
	s, other, attempts := mustOpen(t, open), mustOpen(t, open), 0
	update(t, s, func(tx *store.Tx) error {
		attempts++
		if attempts == 1 {
			var backend int
			streamtest.Must(t, query.ScanOne(tx, "SELECT pg_backend_pid()", nil, &backend))
			_, err := other.DB().Exec("SELECT pg_terminate_backend($1, 5000)", backend)
			streamtest.Must(t, err)
		}
		return store.Reviewed.Set(tx, 737000)
	})
	streamtest.Equal(t, []int{attempts, int(get(t, s, store.Reviewed.Get))}, []int{2, 737000})
}

func TestIntegrationAnOlderRecordBecomesTheDefaultPortfolios(t *testing.T) {
	address := stacktest.PostgresURL(t)
	migratesToPortfolios(t, mustOpen(t, func() (*store.Store, error) { return store.ConnectPostgres(address, quiet) }))
}

func TestIntegrationRowsOfScoresAreReadAndExpireBesideBlocks(t *testing.T) {
	address := stacktest.PostgresURL(t)
	readsRowsBesideBlocks(t, mustOpen(t, func() (*store.Store, error) { return store.ConnectPostgres(address, quiet) }))
}

func BenchmarkScoreHistoryOnPostgres(b *testing.B) {
	s, err := store.OpenPostgres(b.Context(), stacktest.PostgresURL(b), quiet)
	streamtest.Must(b, err)
	defer s.Close()
	benchmarkScoreHistory(b, s)
}
