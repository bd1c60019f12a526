package backup_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/record/retention"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

func (b bank) count(ledger ledgerdb.Ledger, firm string) int {
	return envtest.Get(b.t, b.Store, func(tx *store.Tx) (int, error) {
		entries, err := ledgerdb.History(tx, ledger, firm, 100)
		return len(entries), err
	})
}

func TestRetentionTakesOnlyWhatIsNoLongerNeeded(t *testing.T) {
	const resolved, stillOpen = "002", "003"
	c := embedded.fresh(t)
	c.Monitor.HistoryYears = 2
	b := open(t, c).live()
	b.serve(func() {
		for _, firm := range []string{resolved, stillOpen, steady} {
			b.remark(firm)
		}
		b.settle()
		b.override()
		streamtest.Must(t, b.Store.Update(t.Context(), func(tx *store.Tx) error {
			return failure(watchlist.Act(tx, signature.By,
				watchlist.Action{FirmID: resolved, Kind: watchlist.Resolve, Note: "Paid."}))
		}))
		b.settle()
		b.advance(envtest.Day("2023-04-02"))
	})
	before, current := b.results(), b.lastScore(resolved)
	scores, overridden := b.count(ledgerdb.Scores, resolved), b.count(ledgerdb.Scores, steady)
	alerts, openAlerts := b.count(ledgerdb.Alerts, resolved), b.count(ledgerdb.Alerts, stillOpen)

	streamtest.Must(t, retention.Apply(t.Context(), b.Store, b.Logger, c.Retention))
	streamtest.Equal(t, b.results(), before)

	settings := retention.Settings{ScoresYears: 1, AlertsYears: 1, CohortsYears: 3}
	streamtest.ErrorSays(t, settings.Validate(3), "above monitor.history_years")
	streamtest.Must(t, settings.Validate(c.Monitor.HistoryYears))
	for range 2 {
		streamtest.Must(t, retention.Apply(t.Context(), b.Store, b.Logger, settings))
	}
	streamtest.Equal(t, b.lastScore(resolved), current)
	streamtest.Equal(t, b.count(ledgerdb.Scores, resolved) < scores, true)
	streamtest.Equal(t, b.count(ledgerdb.Alerts, resolved) < alerts, true)
	streamtest.Equal(t, openAlerts > 0, true)
	streamtest.Equal(t,
		[]int{b.count(ledgerdb.Scores, steady), b.count(ledgerdb.Alerts, stillOpen)}, []int{overridden, openAlerts})
	streamtest.Equal(t, envtest.Get(t, b.Store, cohortdb.Dates)[0], envtest.Day("2020-06-30"))
	told := slices.DeleteFunc(b.rows("audit")["audit"], func(row string) bool {
		return !strings.Contains(row, "retention.applied")
	})
	streamtest.Equal(t, len(told), 3)

	streamtest.Must(t, b.Store.View(t.Context(), func(tx *store.Tx) error {
		streamtest.ErrorSays(t, failure(ledgerdb.ScoreOn(tx, resolved, envtest.Day("2022-03-31"))),
			"before 2022-04-01", "retention.scores_years")
		quality, err := mirror.Measure(tx, 0, 0)
		streamtest.Equal(t, quality.Defaults, 0)
		return errors.Join(err, failure(ledgerdb.ScoreOn(tx, resolved, envtest.Day("2022-04-01"))))
	}))
	streamtest.ErrorSays(t, failure(cohortdb.Load(t.Context(), b.Store, envtest.Day("2020-03-31"), nil)),
		"retention.cohorts_years")

	// A monitor that starts afresh reviews on, and the audit log still verifies.
	b.serve(func() { b.advance(envtest.Day("2023-07-01")) })
	b.results()
}
