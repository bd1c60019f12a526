package watchlist_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/auditdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

// list is a watch list with one firm, A.
type list struct {
	*testing.T
	store *store.Store
	today event.Date
}

func newList(t *testing.T) *list {
	l := &list{T: t, store: envtest.New(t, 1).Store, today: envtest.Day("2024-01-10")}
	l.update(func(tx *store.Tx) error {
		return governance.Enact(tx, governance.Policy{Governance: governance.Settings{Mode: governance.Automatic}})
	})
	l.wait(0)
	return l
}

func (l *list) update(work func(*store.Tx) error) {
	l.Helper()
	streamtest.Must(l, l.store.Update(l.Context(), work))
}

func (l *list) wait(days event.Date) {
	l.today += days
	l.update(func(tx *store.Tx) error { return store.Clock.Set(tx, records.Clock{Date: l.today}) })
}

func (l *list) alert(severity records.Severity, replayed bool, sequences ...int64) {
	var alerts []ledgerdb.Alert
	for _, sequence := range sequences {
		a := records.Alert{
			FirmID:   "A",
			Sequence: sequence,
			Date:     l.today,
			Kind:     records.AlertRemark,
			Rules:    []string{records.AlertRemark},
			Severity: severity,
			Replayed: replayed,
			Message:  fmt.Sprint("alert ", sequence),
		}
		alerts = append(alerts, ledgerdb.Alert{Alert: a, Body: records.Encode(a)})
	}
	l.update(func(tx *store.Tx) error { return watchlist.Take(tx, alerts) })
}

func (l *list) act(a watchlist.Action) error {
	a.FirmID = "A"
	return l.store.Update(l.Context(), func(tx *store.Tx) error {
		_, err := watchlist.Act(tx, "anna", a)
		return err
	})
}

func (l *list) is(want string) {
	l.Helper()
	c := envtest.Get(l, l.store, func(tx *store.Tx) (watchlist.Case, error) { return watchlist.Find(tx, "A") })
	streamtest.Equal(l, fmt.Sprintf("%s %s %d", c.Status, c.Severity, c.Alerts), want)
}

func (l *list) notices() (ids []string) {
	notices := envtest.Get(l, l.store, func(tx *store.Tx) ([]records.Notice, error) {
		return noticedb.After(tx, 0, 100)
	})
	for _, notice := range notices {
		ids = append(ids, notice.ID)
	}
	return ids
}

func TestACaseFromAlertToResolution(t *testing.T) {
	l := newList(t)
	l.alert("warning", false, 1)
	streamtest.Must(t,
		errors.Join(l.act(watchlist.Action{Kind: watchlist.Assign, Assignee: "bo"}),
			l.act(watchlist.Action{Kind: watchlist.Acknowledge, Seen: 1})),
	)
	l.is("acknowledged warning 1")
	l.alert("info", false, 2)
	l.is("open warning 2")
	streamtest.ErrorIs(t, l.act(watchlist.Action{Kind: watchlist.Acknowledge, Seen: 1}), watchlist.ErrConflict)

	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Snooze, Until: l.today + 7}))
	l.alert("warning", false, 3)
	l.wait(6)
	l.is("snoozed warning 3")
	l.wait(1)
	l.is("open warning 3")
	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Snooze, Until: l.today + 7}))
	l.alert("critical", false, 4)
	l.is("open critical 4")

	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Resolve, Note: "Paid in full"}))
	streamtest.ErrorIs(t, l.act(watchlist.Action{Kind: watchlist.Acknowledge}), watchlist.ErrConflict)
	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Comment, Note: "'); DROP TABLE audit; --\x00"}))
	l.alert("info", false, 5)
	l.is("open info 1")

	streamtest.Equal(t, l.notices(),
		[]string{"alert/A/1", "alert/A/2", "alert/A/3", "alert/A/4", "alert/A/4/resolved", "alert/A/5"})
	var told []string
	entries := envtest.Get(t, l.store, func(tx *store.Tx) ([]watchlist.Entry, error) {
		return watchlist.History(tx, "A", 100)
	})
	for _, e := range entries {
		told = append(told, fmt.Sprint(e.By, " ", e.Kind, " ", e.Seen))
	}
	streamtest.Equal(t,
		told,
		[]string{
			"anna comment 4",
			"anna resolve 4",
			"anna snooze 3",
			"anna snooze 2",
			"anna acknowledge 1",
			"anna assign 1",
		},
	)
	streamtest.Equal(t,
		envtest.Get(t,
			l.store,
			func(tx *store.Tx) (governance.Head, error) { return governance.Verify(tx, "") },
		).Entries,
		7,
	)
}

func TestAlertsSentAgainAfterACrashChangeNothing(t *testing.T) {
	l := newList(t)
	l.alert("warning", false, 1, 2, 1, 2)
	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Resolve, Note: "Nothing in it"}))
	l.alert("warning", false, 1, 2)
	l.is("resolved warning 2")
	streamtest.Equal(t, l.notices(), []string{"alert/A/1", "alert/A/2", "alert/A/2/resolved"})
}

func TestOnlyUntouchedHistoryLapses(t *testing.T) {
	l := newList(t)
	l.alert("critical", true, 1)
	l.wait(183)
	l.is("open critical 1")
	l.wait(1)
	l.is("lapsed critical 1")
	l.alert("info", true, 2)
	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Assign, Assignee: "bo"}))
	l.wait(400)
	l.is("open info 1")
	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Resolve, Note: "Old"}))
	streamtest.Equal(t, l.notices(), nil)

	l.alert("info", false, 3)
	l.wait(400)
	l.is("open info 1")
}

func TestARefusedActionLeavesNoTrace(t *testing.T) {
	l := newList(t)
	streamtest.ErrorIs(t, l.act(watchlist.Action{Kind: watchlist.Acknowledge}), store.ErrNotFound)
	l.alert("info", false, 1)
	for _, action := range []watchlist.Action{
		{Kind: "delete"},
		{Kind: watchlist.Comment, Note: " "},
		{Kind: watchlist.Resolve},
		{Kind: watchlist.Comment, Note: "\xff"},
		{Kind: watchlist.Snooze, Until: l.today},
		{Kind: watchlist.Snooze, Until: l.today + 400},
		{Kind: watchlist.Assign, Assignee: "a\nb"},
		{Kind: watchlist.Acknowledge, Until: l.today + 1},
	} {
		streamtest.ErrorIs(t, l.act(action), watchlist.ErrInvalid)
	}
	l.is("open info 1")
	streamtest.Equal(t, len(envtest.Get(t, l.store, auditdb.All)), 1)
}

func TestACaseKeepsTheReasonForItsSeverity(t *testing.T) {
	l := newList(t)
	var reasons []string
	for i, severity := range []records.Severity{"warning", "critical", "info", "warning", "critical"} {
		l.alert(severity, false, int64(i+1))
		reasons = append(
			reasons,
			envtest.Get(t, l.store, func(tx *store.Tx) (watchlist.Case, error) { return watchlist.Find(tx, "A") }).
				Reason(),
		)
	}
	streamtest.Equal(t, reasons, []string{"alert 1", "alert 2", "alert 2", "alert 2", "alert 5"})
}

func (l *list) raise(firmID, rule string, severity records.Severity, sequence int64) {
	a := records.Alert{
		FirmID: firmID, Sequence: sequence, Date: l.today, Kind: rule, Rules: []string{rule}, Severity: severity,
		Message: rule + " at " + firmID,
	}
	l.update(func(tx *store.Tx) error {
		return watchlist.Take(tx, []ledgerdb.Alert{{Alert: a, Body: records.Encode(a)}})
	})
}

func (l *list) caseOf(firmID string) watchlist.Case {
	return envtest.Get(l, l.store, func(tx *store.Tx) (watchlist.Case, error) { return watchlist.Find(tx, firmID) })
}

func TestAWithdrawnDefaultLeavesWhatElseTheCaseRestsOn(t *testing.T) {
	l := newList(t)
	l.raise("A", records.AlertDefault, records.SeverityCritical, 1)
	l.raise("A", records.AlertWithdrawn, records.SeverityCritical, 2)
	l.is("open info 2")
	streamtest.Equal(t, l.caseOf("A").Reason(), "withdrawn at A")

	l.raise("A", records.AlertRemark, records.SeverityWarning, 3)
	l.raise("A", records.AlertDefault, records.SeverityCritical, 4)
	l.is("open critical 4")
	streamtest.Equal(t, l.caseOf("A").Rules, []string{"default", "remark"})
	l.raise("A", records.AlertWithdrawn, records.SeverityCritical, 5)
	l.is("open warning 5")
	c := l.caseOf("A")
	streamtest.Equal(t, []any{slices.Sorted(slices.Values(c.Rules)), c.Reason(), c.Message},
		[]any{[]string{"remark", "withdrawn"}, "remark at A", "withdrawn at A"})
}

func TestACaseCarriesOnUnderTheNewID(t *testing.T) {
	l := newList(t)
	l.raise("A", records.AlertRemark, records.SeverityWarning, 1)
	streamtest.Must(t, l.act(watchlist.Action{Kind: watchlist.Assign, Assignee: "bo"}))
	l.raise("B", records.AlertOverdue, records.SeverityInfo, 1)
	l.update(func(tx *store.Tx) error {
		return errors.Join(mergedb.Begin(tx, "A", "B"), watchlist.CarryOn(tx, "A"), watchlist.CarryOn(tx, "A"))
	})
	// This one was raised before the merge, and is recorded after it.
	l.raise("A", records.AlertDefault, records.SeverityCritical, 2)
	c := l.caseOf("B")
	streamtest.Equal(t, []any{c.Status, c.Assignee, c.Alerts, c.Reason(), c.AlertSequence},
		[]any{"open", "bo", 3, "default at A", int64(1)})
	streamtest.Equal(t, l.caseOf("A").MergedInto, "B")
	streamtest.Equal(t, errors.Is(l.act(watchlist.Action{Kind: watchlist.Reopen}), watchlist.ErrConflict), true)
	done := envtest.Get(l, l.store, func(tx *store.Tx) ([]watchlist.Entry, error) {
		return watchlist.History(tx, "B", 9)
	})
	streamtest.Equal(t, len(done), 1)

	l.raise("B", records.AlertWithdrawn, records.SeverityCritical, 2)
	streamtest.Equal(t, l.caseOf("B").Reason(), "remark at A")
}

func TestRetentionSparesAnOldIDsAlertsWhileItsCaseCarriesOn(t *testing.T) {
	l := newList(t)
	l.raise("A", records.AlertRemark, records.SeverityWarning, 1)
	l.update(func(tx *store.Tx) error { return errors.Join(mergedb.Begin(tx, "A", "B"), watchlist.CarryOn(tx, "A")) })
	drop := func() (removed int) {
		l.update(func(tx *store.Tx) (err error) {
			removed, err = watchlist.DropAlerts(tx, []ledgerdb.Entry{{FirmID: "A", Sequence: 1, Date: l.today}})
			return err
		})
		return removed
	}
	streamtest.Equal(t, drop(), 0)
	l.update(func(tx *store.Tx) error {
		_, err := watchlist.Act(tx, "anna", watchlist.Action{FirmID: "B", Kind: watchlist.Resolve, Note: "paid"})
		return err
	})
	streamtest.Equal(t, drop(), 1)
}
