package watchlist

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/casedb"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// The kinds of action.
const (
	Assign      = "assign"
	Acknowledge = "acknowledge"
	Comment     = "comment"
	Snooze      = "snooze"
	Resolve     = "resolve"
	Reopen      = "reopen"
)

// Refusals of an action match one of these, and are also a *governance.Refusal.
var (
	ErrInvalid  = errors.New("the action is not valid")
	ErrConflict = errors.New("the case is not in a state for the action")
)

type refusal struct {
	kind   error
	reason *governance.Refusal
}

func (r refusal) Error() string   { return r.reason.Error() }
func (r refusal) Unwrap() []error { return []error{r.kind, r.reason} }

func refuse(kind error, format string, args ...any) error {
	return refusal{kind, &governance.Refusal{Reason: fmt.Sprintf(format, args...)}}
}

// Action is something that a person does to a firm's case.
type Action struct {
	FirmID string `json:"firm_id"`
	Kind   string `json:"kind"`
	// Assignee is empty to assign the case to nobody.
	Assignee string `json:"assignee,omitempty"`
	// Until is the business date on which a snooze ends.
	Until event.Date `json:"until,omitempty"`
	Note  string     `json:"note,omitempty"`
	// Seen, if set, is the latest alert that the person had before them. Nobody should dismiss one unread.
	Seen int64 `json:"seen,omitempty"`
}

// Act changes a firm's case, with an entry in the audit log, and returns it.
func Act(tx *store.Tx, by string, a Action) (Case, error) {
	committee, err := governance.Open(tx)
	if err != nil {
		return Case{}, err
	}
	a.Assignee, a.Note = strings.TrimSpace(a.Assignee), strings.TrimSpace(a.Note)
	if err := a.validate(committee.Today); err != nil {
		return Case{}, err
	}
	if err := casedb.Hold(tx); err != nil {
		return Case{}, err
	}
	c, err := Find(tx, a.FirmID)
	if err != nil {
		return c, err
	}
	if err := c.apply(a); err != nil {
		return c, err
	}
	a.Seen = c.AlertSequence
	if err := committee.AuditWatch(by, a.Kind, a); err != nil {
		return c, err
	}
	if err := errors.Join(casedb.FileLastAudit(tx, c.FirmID), casedb.Save(tx, c.row())); err != nil {
		return c, err
	}
	if a.Kind != Resolve || c.Replayed {
		return c, nil
	}
	return c, notifyResolved(tx, c, by, a.Note, committee.Today)
}

func (a Action) validate(today event.Date) error {
	const longestName, longestNote, longestSnoozeMonths = 200, 2000, 12
	latest := today.AddMonths(longestSnoozeMonths)
	switch {
	case !utf8.ValidString(a.Note) || utf8.RuneCountInString(a.Note) > longestNote:
		return refuse(ErrInvalid, "a note takes up to %d characters of text", longestNote)
	case !utf8.ValidString(a.Assignee) || len(a.Assignee) > longestName ||
		strings.ContainsFunc(a.Assignee, unicode.IsControl):
		return refuse(ErrInvalid, "the assignee must be a person's name")
	case a.Assignee != "" && a.Kind != Assign || a.Until != 0 && a.Kind != Snooze:
		return refuse(ErrInvalid, "only assign takes an assignee, and only snooze a date")
	case a.Note == "" && a.Kind == Comment:
		return refuse(ErrInvalid, "the comment is empty")
	case a.Note == "" && a.Kind == Resolve:
		return refuse(ErrInvalid, "say in a note why the case is resolved")
	case a.Kind == Snooze && (a.Until <= today || a.Until > latest):
		return refuse(ErrInvalid, "a snooze must end on a day from %s to %s", today+1, latest)
	}
	return nil
}

func (c *Case) apply(a Action) error {
	statusAfter := map[string]string{Acknowledge: Acknowledged, Snooze: Snoozed, Resolve: Resolved, Reopen: Open}
	status, setsStatus := statusAfter[a.Kind]
	switch {
	case c.MergedInto != "":
		return refuse(ErrConflict, "firm %q was merged into %q, and its case carries on there", c.FirmID, c.MergedInto)
	case a.Kind == Comment:
		// It mustn't bring a lapsed case back.
		c.Handled = c.Handled || !c.closed()
		return nil
	case !setsStatus && a.Kind != Assign:
		return refuse(ErrInvalid, "%q is not assign, acknowledge, comment, snooze, resolve or reopen", a.Kind)
	case c.closed() && a.Kind != Reopen:
		return refuse(ErrConflict, "the case of firm %q is %s; reopen it first", c.FirmID, c.Status)
	case status == c.Status && a.Kind != Snooze:
		return refuse(ErrConflict, "the case of firm %q is already %s", c.FirmID, c.Status)
	case a.Kind == Assign:
		c.Assignee = a.Assignee
	case a.Seen != 0 && a.Seen != c.AlertSequence && a.Kind != Reopen:
		return refuse(ErrConflict, "firm %q has had another alert since: %s", c.FirmID, c.Message)
	default:
		c.Status, c.SnoozedUntil = status, a.Until
	}
	c.Handled = true
	return nil
}

// notifyResolved lets receivers that keep alerts open end them.
func notifyResolved(tx *store.Tx, c Case, by, note string, today event.Date) error {
	row := firmstate.BookRow{}
	// The scorer's checkpoint of a new firm can come a moment after its first alert.
	if stored, err := firmdb.Get(tx, c.FirmID); err == nil {
		var facts firm.State
		if err := facts.UnmarshalBinary(stored.State); err != nil {
			return err
		}
		row = stored.BookRow(&facts, today)
	} else if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	last := alertNoticeID(c.FirmID, c.AlertSequence)
	return noticedb.Notify(tx, records.Notice{
		ID:       last + "/resolved",
		Closes:   last,
		Kind:     records.NoticeResolved,
		Topic:    Resolved,
		Severity: c.Severity,
		Date:     today,
		FirmID:   c.FirmID,
		Segment:  row.Segment(),
		Title:    alerting.FirmName(c.FirmID, row.Name) + " is off the watch list",
		Text:     fmt.Sprintf("Resolved by %s: %s", strings.TrimSpace(by), note),
		Payload:  records.Encode(c),
	})
}

// Entry is an action as the audit log has it.
type Entry struct {
	Action
	By         string     `json:"by"`
	Date       event.Date `json:"date"`
	RecordedAt time.Time  `json:"recorded_at"`
}

// History lists the latest actions on a firm's cases, newest first.
func History(tx *store.Tx, firmID string, limit int) ([]Entry, error) {
	bodies, err := casedb.Audit(tx, firmID, limit)
	entries := make([]Entry, len(bodies))
	for i, body := range bodies {
		var logged governance.Entry
		err = errors.Join(err, json.Unmarshal(body, &logged))
		entries[i] = Entry{By: logged.Actor, Date: logged.BusinessDate, RecordedAt: logged.RecordedAt}
		err = errors.Join(err, json.Unmarshal(logged.Details, &entries[i].Action))
	}
	return entries, err
}
