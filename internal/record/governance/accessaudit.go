package governance

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/varsel-risk/varsel/internal/record/store"
)

// AuditAccess records something that changes no model, such as a new token or
// a sign-in. Unlike a decision, it needs no monitor to have run.
func AuditAccess(tx *store.Tx, actor, action string, details any) error {
	if err := CheckName(actor); err != nil {
		return err
	}
	return auditAs(tx, actor, action, details)
}

// AuditMonitor records something that the monitor does by itself, and that changes no model.
func AuditMonitor(tx *store.Tx, action string, details any) error {
	return auditAs(tx, monitor, action, details)
}

func auditAs(tx *store.Tx, actor, action string, details any) error {
	if err := store.Serialise(tx); err != nil {
		return err
	}
	clock, err := store.Clock.Get(tx)
	if err != nil {
		return err
	}
	return (&Committee{tx: tx, Today: clock.Date}).audit(actor, action, details)
}

// CheckName returns an error unless a name can stand as an actor in the audit log.
func CheckName(name string) error {
	oneLine := utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl)
	switch {
	case strings.TrimSpace(name) == "" || len(name) > 200 || !oneLine:
		return errors.New("a name takes from 1 to 200 characters, on one line")
	case samePerson(name, monitor):
		return errors.New("the name monitor is kept for what Varsel does by itself")
	}
	return nil
}
