package governance

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
)

const actionActivated = "model.activated"

// Entry is one line of the audit log. Its hash is the SHA-256 of its stored bytes.
type Entry struct {
	Sequence     int64           `json:"sequence"`
	Previous     string          `json:"previous"`
	RecordedAt   time.Time       `json:"recorded_at"`
	BusinessDate event.Date      `json:"business_date,omitempty"`
	Actor        string          `json:"actor"`
	Action       string          `json:"action"`
	Details      json.RawMessage `json:"details"`
}

// Gist sums up the entry's details in a line.
func (e Entry) Gist() string {
	var fields map[string]any
	if json.Unmarshal(e.Details, &fields) != nil {
		return string(e.Details)
	}
	var parts []string
	for _, name := range []string{"id", "version", "firm_id", "kind", "change", "grade", "until", "fate", "governance", "summary", "reason"} {
		if decision, decided := fields["decision"].(map[string]any); decided && name == "reason" {
			fields[name] = decision[name]
		}
		if value := fields[name]; value != nil {
			parts = append(parts, name+"="+string(wire.Encode(value)))
		}
	}
	return strings.Join(parts, " ")
}

// Head is the audit log's last entry. Kept elsewhere, it vouches for everything up to it.
type Head struct {
	Entries int64  `json:"entries"`
	Hash    string `json:"head"`
}

var headMark = store.NewMark[Head]("audit_head")

func (d *Desk) audit(actor, action string, details any) error {
	head, err := headMark.Get(d.tx)
	if err != nil {
		return err
	}
	body := wire.Encode(Entry{
		Sequence: head.Entries + 1, Previous: head.Hash, RecordedAt: time.Now().UTC(), BusinessDate: d.Today,
		Actor: actor, Action: action, Details: wire.Encode(details),
	})
	head = Head{head.Entries + 1, wire.Hash(body)}
	if err := d.tx.AppendAudit(store.AuditRow{Sequence: head.Entries, Body: body, Hash: head.Hash}); err != nil {
		return err
	}
	return headMark.Set(d.tx, head)
}

// auditChallenger includes the hash of the stored document, so that what was approved can't be swapped later.
func (d *Desk) auditChallenger(actor, action string, c review.Challenger) error {
	document, err := d.tx.ChallengerDocument(c.ID)
	details := challengerEntry{Challenger: c}
	if err == nil {
		details.Hash = wire.Hash(document)
	} else if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return d.audit(actor, action, details)
}

type challengerEntry struct {
	review.Challenger
	Hash string `json:"hash,omitempty"`
}

// Verify checks the chain, and that the stored models, challengers and
// overrides are those that it tells of. If a head from an earlier day is
// given, the chain must pass through it.
func Verify(tx *store.Tx, earlierHead string) (Head, error) {
	rows, err := tx.Audit()
	if err != nil {
		return Head{}, err
	}
	var head Head
	entries := make([]Entry, len(rows))
	for i, row := range rows {
		switch err := json.Unmarshal(row.Body, &entries[i]); {
		case row.Sequence != head.Entries+1:
			return head, fmt.Errorf("entry %d is missing", head.Entries+1)
		case err != nil || wire.Hash(row.Body) != row.Hash || entries[i].Sequence != row.Sequence:
			return head, fmt.Errorf("entry %d has been changed: it doesn't match its hash", row.Sequence)
		case entries[i].Previous != head.Hash:
			return head, fmt.Errorf("entry %d doesn't follow from entry %d, so one of them has been replaced", row.Sequence, head.Entries)
		}
		head = Head{row.Sequence, row.Hash}
	}
	switch marked, err := headMark.Get(tx); {
	case err != nil:
		return head, err
	case marked != head:
		return head, fmt.Errorf("the log ends at entry %d, which is not the entry %d that was last written", head.Entries, marked.Entries)
	case earlierHead != "" && !slices.ContainsFunc(rows, func(row store.AuditRow) bool { return strings.EqualFold(row.Hash, earlierHead) }):
		return head, errors.New("no entry has the given hash, so the log has been rewritten or cut short")
	}
	return head, errors.Join(verifyModels(tx, entries), verifyChallengers(tx, entries), verifyOverrides(tx, entries))
}

// details decodes the entries whose action has a prefix.
func details[T any](entries []Entry, prefix string) (list []T, err error) {
	for _, entry := range entries {
		if strings.HasPrefix(entry.Action, prefix) {
			var item T
			err = errors.Join(err, json.Unmarshal(entry.Details, &item))
			list = append(list, item)
		}
	}
	return list, err
}

func verifyModels(tx *store.Tx, entries []Entry) error {
	activations, decodeErr := details[activation](entries, actionActivated)
	live, err := tx.LiveVersion()
	if err := errors.Join(decodeErr, err); err != nil {
		return err
	}
	if live != len(activations) {
		return fmt.Errorf("version %d is live, but the log tells of %d activations", live, len(activations))
	}
	for _, a := range activations {
		if document, err := tx.Document(a.Version); err != nil || wire.Hash(document) != a.Hash {
			return errors.Join(fmt.Errorf("the stored version %d is not the one that went live", a.Version), err)
		}
	}
	return nil
}

func verifyChallengers(tx *store.Tx, entries []Entry) error {
	told, decodeErr := details[challengerEntry](entries, "challenger.")
	stored, err := tx.Challengers()
	if err := errors.Join(decodeErr, err); err != nil {
		return err
	}
	first, last := map[int]challengerEntry{}, map[int]challengerEntry{}
	for _, c := range told {
		if last[c.ID] = c; first[c.ID].ID == 0 {
			first[c.ID] = c
		}
	}
	if len(stored) != len(first) {
		return fmt.Errorf("%d challengers are stored, but the log tells of %d", len(stored), len(first))
	}
	for _, c := range stored {
		entry := last[c.ID]
		document, _ := tx.ChallengerDocument(c.ID) // one that can't be read fails the comparison
		swapped := first[c.ID].Hash != "" && wire.Hash(document) != first[c.ID].Hash
		if swapped || c.Proposer != entry.Proposer || !bytes.Equal(wire.Encode(c.Decision), wire.Encode(entry.Decision)) {
			return fmt.Errorf("the stored challenger %d is not as the log has it", c.ID)
		}
	}
	return nil
}

func verifyOverrides(tx *store.Tx, entries []Entry) error {
	told, decodeErr := details[wire.Override](entries, "override.")
	stored, err := tx.Overrides()
	if err := errors.Join(decodeErr, err); err != nil {
		return err
	}
	if !slices.Equal(told, stored) {
		return errors.New("the stored overrides are not those that the log tells of")
	}
	return nil
}
