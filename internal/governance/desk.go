// Package governance decides who may change the live model and when, and keeps
// the audit log. Every change goes through a Desk, in one transaction with its
// audit entry.
package governance

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/pkg/event"
)

// The modes.
const (
	Automatic = "automatic"
	Approval  = "approval"
)

// monitor is the actor behind whatever no person did.
const monitor = "monitor"

// Settings are the governance section of the configuration.
type Settings struct {
	Mode string `yaml:"mode" json:"mode"`
	// WaitingDays is the least time from a challenger's approval until it goes live.
	WaitingDays int `yaml:"waiting_days" json:"waiting_days"`
}

// Validate reports the first setting that is wrong.
func (s Settings) Validate() error {
	switch {
	case s.Mode != Automatic && s.Mode != Approval:
		return fmt.Errorf("mode: %q is neither automatic nor approval", s.Mode)
	case s.WaitingDays < 0 || s.WaitingDays > 3650:
		return errors.New("waiting_days must be from 0 to 3650")
	case s.WaitingDays > 0 && s.Mode != Approval:
		return errors.New("waiting_days needs mode: approval")
	}
	return nil
}

// Policy is the rules in force. They are the active monitor's, and are stored,
// so that a command run with other settings can't get round them.
type Policy struct {
	Governance Settings        `json:"governance"`
	Monitor    review.Settings `json:"monitor"`
}

var policyMark = store.NewMark[Policy]("policy")

// PolicyInForce returns the rules, which are zero until a monitor has run.
func PolicyInForce(tx *store.Tx) (Policy, error) { return policyMark.Get(tx) }

// Enact puts a monitor's rules in force, and records them if they differ from the last.
func Enact(tx *store.Tx, policy Policy) error {
	d, err := Open(tx)
	if err != nil || d.Policy == policy {
		return err
	}
	if err := policyMark.Set(tx, policy); err != nil {
		return err
	}
	return d.audit(monitor, "policy.set", policy)
}

// Desk is the record, held against all other changes for one transaction.
type Desk struct {
	tx       *store.Tx
	Policy   Policy
	Today    event.Date
	Standing review.Standing
}

// Open waits for any other desk to finish, and reads where things stand.
func Open(tx *store.Tx) (*Desk, error) {
	if err := tx.Serialise(); err != nil {
		return nil, err
	}
	policy, policyErr := policyMark.Get(tx)
	clock, clockErr := store.Clock.Get(tx)
	standing, standingErr := tx.Standing()
	return &Desk{tx: tx, Policy: policy, Today: clock.Date, Standing: standing}, errors.Join(policyErr, clockErr, standingErr)
}

// Running returns an error unless a monitor has set the rules and the business date.
func (d *Desk) Running() error {
	if d.Today == 0 || d.Policy.Governance.Mode == "" {
		return refuse("no monitor has run here yet; start one first")
	}
	return nil
}

// StillAsIn reports whether no version and no challenger has come or changed its fate since a standing was read.
func (d *Desk) StillAsIn(earlier review.Standing) bool {
	return len(d.Standing.Models) == len(earlier.Models) &&
		slices.EqualFunc(d.Standing.Challengers, earlier.Challengers, func(a, b review.Challenger) bool { return a.Fate == b.Fate })
}

// Signature is who does something, and why.
type Signature struct {
	By     string
	Reason string
}

func (d *Desk) check(s *Signature, needsReason bool) error {
	const longestName, longestReason = 200, 2000
	s.By, s.Reason = strings.TrimSpace(s.By), strings.TrimSpace(s.Reason)
	switch {
	case d.Running() != nil:
		return d.Running()
	case s.By == "" || len(s.By) > longestName || !utf8.ValidString(s.By) || strings.ContainsFunc(s.By, unicode.IsControl):
		return &Refusal{Reason: "give a person's name", Field: "by"}
	case samePerson(s.By, monitor):
		return refuse("the name monitor is kept for what Varsel does by itself")
	case needsReason && s.Reason == "":
		return &Refusal{Reason: "say why", Field: "reason"}
	case utf8.RuneCountInString(s.Reason) > longestReason:
		return refuse("a reason takes up to %d characters", longestReason)
	}
	return nil
}

func samePerson(a, b string) bool {
	return strings.EqualFold(strings.Join(strings.Fields(a), " "), strings.Join(strings.Fields(b), " "))
}
