package store_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/auditdb"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

var quiet = slog.New(slog.DiscardHandler)

// opener opens one and the same database each time.
type opener func() (*store.Store, error)

func TestOnSQLite(t *testing.T) {
	runContract(t, func(t *testing.T) opener {
		path := filepath.Join(t.TempDir(), "a record? #1.db")
		return func() (*store.Store, error) { return store.OpenSQLite(t.Context(), path, true, quiet) }
	})
}

func runContract(t *testing.T, fresh func(*testing.T) opener) {
	for name, test := range map[string]func(*testing.T, *store.Store, opener){
		"a stale member can't checkpoint":     fencesStaleMembers,
		"firms come back as saved":            keepsFirms,
		"repeats are dropped":                 dropsRepeats,
		"scores come back as published":       keepsScores,
		"a save of scores can be repeated":    savesScoresAgain,
		"a day closes with its last part":     closesDays,
		"serialised changes don't interleave": serialises,
		"the audit log is append-only":        keepsAudit,
		"notices have no gaps or repeats":     numbersNotices,
		"troubles are passed on once":         passesTroublesOnOnce,
		"regrades are gathered":               gathersRegrades,
		"alerts in default aren't measured":   measuresNoAlertInDefault,
		"audit entries are filed by firm":     filesAuditEntries,
		"a move censors in one portfolio":     censorsMoves,
		"merges take turns":                   passesOnMerges,
		"withdrawals":                         keepsWithdrawals,
		"a newer schema is refused":           refusesNewerSchema,
	} {
		t.Run(name, func(t *testing.T) {
			open := fresh(t)
			test(t, mustOpen(t, open), open)
		})
	}
}

func mustOpen(t *testing.T, open opener) *store.Store {
	s, err := open()
	streamtest.Must(t, err)
	t.Cleanup(func() { streamtest.Must(t, s.Close()) })
	return s
}

func update(t *testing.T, s *store.Store, work func(*store.Tx) error) {
	t.Helper()
	streamtest.Must(t, s.Update(t.Context(), work))
}

func get[T any](t *testing.T, s *store.Store, read func(*store.Tx) (T, error)) T {
	t.Helper()
	value, err := store.Get(t.Context(), s, read)
	streamtest.Must(t, err)
	return value
}

func fencesStaleMembers(t *testing.T, s *store.Store, _ opener) {
	claim := func() (p positiondb.Position) {
		update(t, s, func(tx *store.Tx) (err error) {
			p, err = positiondb.Claim(tx, "scorer", stream.Events, 2)
			return err
		})
		return p
	}
	stale := claim()
	streamtest.Equal(t, stale.Next, stream.Oldest)
	stale.Next, stale.State = 10, []byte{0, 1}
	update(t, s, func(tx *store.Tx) error { return positiondb.Advance(tx, stale) })

	current := claim()
	streamtest.Equal(t, []any{current.Next, current.State}, []any{int64(10), []byte{0, 1}})
	streamtest.ErrorIs(t, s.Update(t.Context(), func(tx *store.Tx) error {
		return errors.Join(firmdb.Save(tx, 2, 0, put(&firmstate.Table{}, firmstate.Firm{ID: "A"})),
			positiondb.Advance(tx, stale))
	}), positiondb.ErrFenced)
	streamtest.Equal(t,
		len(get(t, s, func(tx *store.Tx) (*firmstate.Table, error) { return firmdb.Partition(tx, 2) }).AllIDs()), 0)
}

func put(table *firmstate.Table, firms ...firmstate.Firm) []firmstate.Segment {
	for _, f := range firms {
		table.Put(f.ID, firmstate.Record{Data: f.Pack(nil)})
	}
	return table.Changes()
}

func keepsFirms(t *testing.T, s *store.Store, _ opener) {
	firms := make([]firmstate.Firm, 1201)
	for i := range firms {
		firms[i] = firmstate.Firm{ID: fmt.Sprintf("%05d", i), State: make([]byte, i)}
	}
	var table firmstate.Table
	update(t, s, func(tx *store.Tx) error { return firmdb.Save(tx, 0, 0, put(&table, firms...)) })
	changed := firmstate.Firm{
		ID:             "00007",
		ScoreSequence:  3,
		AlertSequence:  1,
		Status:         "live",
		Rating:         records.Rating{PD: 0.1 + 0.2, Grade: "2", ModelVersion: 4},
		Override:       &records.Override{ID: 1, Reason: "'); DROP TABLE firms; --\x00"},
		State:          make([]byte, 5000),
		GroupID:        "G",
		PublishedGrade: "1",
		Warned:         []byte{7},
	}
	for range 10 {
		changed.ScoreSequence++
		update(t, s, func(tx *store.Tx) error { return firmdb.Save(tx, 0, 0, put(&table, changed)) })
		streamtest.Equal(t, get(t, s, func(tx *store.Tx) (firmstate.Firm, error) { return firmdb.Get(tx, "00007") }),
			changed)
	}
	streamtest.Equal(t,
		len(get(t, s, func(tx *store.Tx) (*firmstate.Table, error) { return firmdb.Partition(tx, 0) }).AllIDs()),
		len(firms))
	segments := get(t, s, func(tx *store.Tx) (count int, err error) {
		err = query.ScanOne(tx, `SELECT COUNT(*) FROM firm_segments WHERE shard = $1`,
			[]any{firmstate.ShardOf(changed.ID)}, &count)
		return count, err
	})
	streamtest.Equal(t, segments >= 1 && segments <= 3, true)
	_, err := store.Get(t.Context(), s, func(tx *store.Tx) (firmstate.Firm, error) { return firmdb.Get(tx, "7") })
	streamtest.ErrorIs(t, err, store.ErrNotFound)
}

func dropsRepeats(t *testing.T, s *store.Store, _ opener) {
	day := event.NewDate(2020, 5, 1)
	first := ledgerdb.Entry{FirmID: "A", Sequence: 1, Date: day, Body: []byte(`{"n":1}`)}
	second := ledgerdb.Entry{FirmID: "A", Sequence: 2, Date: day + 9, Body: []byte(`{"n":2}`)}
	update(t, s, func(tx *store.Tx) error {
		return ledgerdb.RecordScores(tx, []ledgerdb.Entry{first, second, first})
	})
	update(t, s, func(tx *store.Tx) error { return ledgerdb.RecordScores(tx, []ledgerdb.Entry{second}) })
	streamtest.Equal(t, get(t, s, func(tx *store.Tx) (int, error) { return ledgerdb.Count(tx, ledgerdb.Scores) }), 2)
	streamtest.Equal(t, get(t, s, func(tx *store.Tx) ([]byte, error) { return ledgerdb.ScoreOn(tx, "A", day+8) }),
		first.Body)
}

func closesDays(t *testing.T, s *store.Store, _ opener) {
	day := event.NewDate(2020, 6, 30)
	closed := func(partition int) []records.Close {
		update(t, s, func(tx *store.Tx) error {
			return cohortdb.SaveReports(tx,
				cohortdb.Reports{Closes: []records.Close{{Date: day, Partition: partition, Cohort: true}}})
		})
		return get(t, s, func(tx *store.Tx) ([]records.Close, error) { return cohortdb.ClosedDays(tx, 0, 2) })
	}
	streamtest.Equal(t, len(closed(0))+len(closed(0)), 0)
	streamtest.Equal(t, closed(1), []records.Close{{Date: day, Cohort: true}})
}

func serialises(t *testing.T, s *store.Store, open opener) {
	const rounds = 20
	counter := store.NewMark[int]("counter")
	var group sync.WaitGroup
	for _, each := range []*store.Store{s, mustOpen(t, open)} {
		group.Go(func() {
			for range rounds {
				err := each.Update(context.Background(), func(tx *store.Tx) error {
					lockErr := store.Serialise(tx)
					count, err := counter.Get(tx)
					return errors.Join(lockErr, err, counter.Set(tx, count+1))
				})
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	streamtest.Equal(t, get(t, s, counter.Get), 2*rounds)
}

func keepsAudit(t *testing.T, s *store.Store, _ opener) {
	row := auditdb.Row{Sequence: 1, Body: []byte("{}"), Hash: "hash"}
	update(t, s, func(tx *store.Tx) error { return auditdb.Append(tx, row) })
	for _, statement := range []string{"UPDATE audit SET hash = 'other'", "DELETE FROM audit"} {
		_, err := s.DB().Exec(statement)
		streamtest.ErrorSays(t, err, "append-only")
	}
}

func refusesNewerSchema(t *testing.T, s *store.Store, open opener) {
	_, err := s.DB().Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, true)")
	streamtest.Must(t, err)
	_, err = open()
	streamtest.ErrorSays(t, err, "version 999", "upgrade")
}
