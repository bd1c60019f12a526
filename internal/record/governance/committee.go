// Package governance decides who may change the live model and when, and keeps
// the audit log. Every change goes through a Committee, in one transaction with its
// audit entry.
package governance

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/event"
)

// monitor is the actor behind whatever no person did.
const monitor = "monitor"

// Committee is one portfolio's record, held against all other changes for one transaction.
type Committee struct {
	tx       *store.Tx
	Policy   Policy
	Today    event.Date
	Standing review.Standing
	// Quiet means that nobody is notified of what it does.
	Quiet bool
}

// Open waits for any other committee to finish, and reads where things stand in the transaction's portfolio.
func Open(tx *store.Tx) (*Committee, error) {
	if err := store.Serialise(tx); err != nil {
		return nil, err
	}
	policy, policyErr := PolicyInForce(tx)
	clock, clockErr := store.Clock.Get(tx)
	standing, standingErr := reviewdb.Standing(tx)
	committee := &Committee{tx: tx, Policy: policy, Today: clock.Date, Standing: standing}
	return committee, errors.Join(policyErr, clockErr, standingErr)
}

// Running returns an error unless there are rules in force.
func (cm *Committee) Running() error {
	if cm.Policy.Governance.Mode == "" {
		return refuse("no monitor has run here yet; start one first")
	}
	return nil
}

// StillAsIn reports whether no version and no challenger has come or changed its fate since a standing was read.
func (cm *Committee) StillAsIn(earlier review.Standing) bool {
	sameFate := func(a, b review.Challenger) bool { return a.Fate == b.Fate }
	return len(cm.Standing.Models) == len(earlier.Models) &&
		slices.EqualFunc(cm.Standing.Challengers, earlier.Challengers, sameFate)
}

// Signature is who does something, and why.
type Signature struct {
	By     string
	Reason string
}

func (cm *Committee) check(s *Signature, needsReason bool) error {
	const longestReason = 2000
	s.By, s.Reason = strings.TrimSpace(s.By), strings.TrimSpace(s.Reason)
	switch {
	case cm.Running() != nil:
		return cm.Running()
	case samePerson(s.By, monitor):
		return refuse("%v", CheckName(s.By))
	case CheckName(s.By) != nil:
		return &Refusal{Reason: "give a person's name", Field: "by"}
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
