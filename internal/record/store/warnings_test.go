package store_test

import (
	"errors"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/auditdb"
	"github.com/varsel-risk/varsel/internal/record/store/casedb"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

func passesTroublesOnOnce(t *testing.T, s *store.Store, _ opener) {
	day := event.NewDate(2020, 6, 30)
	live := records.Trouble{FirmID: "a", Sequence: 1, Date: day + 5}
	due, early := records.Trouble{
		FirmID:   "B",
		Sequence: 1,
		Date:     day,
		Replayed: true,
	}, records.Trouble{
		FirmID:   "B",
		Sequence: 2,
		Date:     day + 1,
		Replayed: true,
	}
	for _, closed := range []event.Date{0, 0, day, day} {
		update(t, s, func(tx *store.Tx) error {
			return errors.Join(
				cohortdb.SaveReports(tx, cohortdb.Reports{Troubles: []records.Trouble{early, due, live}}),
				ledgerdb.PassOnTroubles(tx, closed))
		})
	}
	passed := get(t, s, func(tx *store.Tx) ([]records.Troubles, error) {
		return query.ListBodies[records.Troubles](tx, `SELECT body FROM outbox ORDER BY id`)
	})
	streamtest.Equal(t, passed, []records.Troubles{
		{
			Type:     records.TypeTroubles,
			ID:       1,
			Troubles: []records.Trouble{live},
		},
		{Type: records.TypeTroubles, ID: 2, Troubles: []records.Trouble{due}},
	})
}

func gathersRegrades(t *testing.T, s *store.Store, _ opener) {
	var counts []int
	for _, partition := range []int{1, 1, 0} {
		update(t, s, func(tx *store.Tx) error {
			reports, err := ledgerdb.SaveRegrade(tx, records.Regrade{Version: 2, Partition: partition})
			counts = append(counts, len(reports))
			return err
		})
	}
	streamtest.Equal(t, counts, []int{1, 1, 2})
}

func measuresNoAlertInDefault(t *testing.T, s *store.Store, _ opener) {
	day := event.NewDate(2020, 6, 30)
	alert := func(sequence int64, rule string, after *records.Rating) ledgerdb.Alert {
		return ledgerdb.Alert{
			Alert: records.Alert{
				FirmID:   "A",
				Sequence: sequence,
				Date:     day,
				Kind:     rule,
				Rules:    []string{rule},
				Severity: "info",
				After:    after,
			},
		}
	}
	update(t, s, func(tx *store.Tx) error {
		return ledgerdb.SaveAlerts(
			tx,
			[]ledgerdb.Alert{
				alert(1, "remark", nil),
				alert(2, "default", nil),
				alert(3, "remark", &records.Rating{Grade: "D"}),
			},
		)
	})
	streamtest.Equal(t, get(t, s, func(tx *store.Tx) (all []alerting.Raised, err error) {
		err = ledgerdb.EachWarning(tx, day, day, func(alert alerting.Raised) error {
			all = append(all, alert)
			return nil
		})
		return all, err
	}),
		[]alerting.Raised{{FirmID: "A", Date: day, Severity: "info", Rules: "remark"}})
}

func filesAuditEntries(t *testing.T, s *store.Store, _ opener) {
	for i, id := range []string{"A", "B", "A"} {
		update(t, s, func(tx *store.Tx) error {
			row := auditdb.Row{Sequence: int64(i + 1), Body: []byte{byte('1' + i)}, Hash: "hash"}
			return errors.Join(auditdb.Append(tx, row), casedb.FileLastAudit(tx, id))
		})
	}
	streamtest.Equal(t, get(t, s, func(tx *store.Tx) ([][]byte, error) { return casedb.Audit(tx, "A", 5) }),
		[][]byte{[]byte("3"), []byte("1")})
}
