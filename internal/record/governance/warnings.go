package governance

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
)

// EnactWarnings records a monitor's warning rules and tells the scorers, if they differ from the last.
func EnactWarnings(tx *store.Tx, policy alerting.Policy) error {
	cm, err := Open(tx)
	if err != nil {
		return err
	}
	last, err := ledgerdb.WarningPolicy.Get(tx)
	policy.ID = last.ID
	if err != nil || same(policy, last) {
		return err
	}
	// Every firm would move to the default portfolio, lose its PD, and be censored in its own for good.
	if len(last.Portfolios) > 0 && len(policy.Portfolios) == 0 {
		return fmt.Errorf("this installation has the portfolios %s, and these settings name none; "+
			"start it with its own settings, as in --config FILE",
			strings.Join(slices.Sorted(maps.Keys(last.Portfolios)), ", "))
	}
	// The rates would be dropped, and every firm in another currency would lose its size.
	if last.BaseCurrency != "" && policy.BaseCurrency == "" {
		return fmt.Errorf("this installation has the base currency %s, and these settings name none; "+
			"start it with its own settings, as in --config FILE", last.BaseCurrency)
	}
	policy.ID++
	if err := ledgerdb.WarningPolicy.Set(tx, policy); err != nil {
		return err
	}
	if err := outbox.Announce(tx, policy); err != nil {
		return err
	}
	return cm.audit(monitor, "warnings.set", policy)
}

// AuditWatch records what a person did to a case on the watch list.
func (cm *Committee) AuditWatch(by, action string, details any) error {
	s := Signature{By: by}
	if err := cm.check(&s, false); err != nil {
		return err
	}
	return cm.audit(s.By, "watch."+action, details)
}
