//go:build integration

package access

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/envtest"
	"github.com/varsel-risk/varsel/internal/stacktest"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func TestIntegrationTokensAndSessionsOnPostgres(t *testing.T) {
	record, err := store.OpenPostgres(t.Context(), stacktest.PostgresURL(t), envtest.Quiet)
	streamtest.Must(t, err)
	defer record.Close()
	signsIn(t, record)
}
