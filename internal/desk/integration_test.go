//go:build integration

package desk_test

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/envtest"
	"github.com/varsel-risk/varsel/internal/stacktest"
	"github.com/varsel-risk/varsel/internal/store"
)

func onPostgres(t testing.TB) *store.Store {
	s := must(store.OpenPostgres(t.Context(), stacktest.PostgresURL(t), envtest.Quiet))
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func TestIntegrationOnPostgres(t *testing.T) { runContract(t, onPostgres(t)) }

func BenchmarkOnPostgres(b *testing.B) { runBenchmarks(b, onPostgres(b)) }
