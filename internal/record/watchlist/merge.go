package watchlist

import (
	"cmp"
	"errors"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/casedb"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// CarryOn moves the cases of those of some ids that are merged to the ids that carry on. It is called again for an
// alert that was raised before a merge and is recorded after it.
func CarryOn(tx *store.Tx, firmIDs ...string) error {
	links, err := mergedb.Links(tx, firmIDs...)
	if err != nil || len(links) == 0 {
		return err
	}
	if err := casedb.Hold(tx); err != nil {
		return err
	}
	slices.SortFunc(links, func(a, b mergedb.Link) int { return cmp.Compare(a.FirmID, b.FirmID) })
	for _, link := range links {
		if err := errors.Join(carry(tx, link), CarryOn(tx, link.Into)); err != nil {
			return err
		}
	}
	return nil
}

func carry(tx *store.Tx, link mergedb.Link) error {
	old, err := Find(tx, link.FirmID)
	if errors.Is(err, store.ErrNotFound) || err == nil && old.MergedInto != "" {
		return nil
	}
	if err != nil {
		return err
	}
	joined, err := Find(tx, link.Into)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	joined.FirmID = link.Into
	joined.join(old)

	notified := !old.closed() && !old.Replayed
	old.Status, old.SnoozedUntil, old.Handled, old.MergedInto = Resolved, 0, true, link.Into
	if err := casedb.Save(tx, old.row(), joined.row()); err != nil {
		return err
	}
	if err := casedb.ShareAudit(tx, link.FirmID, link.Into); err != nil || !notified {
		return err
	}
	clock, err := store.Clock.Get(tx)
	if err != nil {
		return err
	}
	return notifyResolved(tx, old, "the monitor", "the firm and its case carry on as "+link.Into, clock.Date)
}

// join adds an old id's case to this one, which may be blank. It keeps its own count of alerts seen.
func (c *Case) join(old Case) {
	switch {
	case c.Status == "" || c.closed() && !old.closed():
		old.FirmID, old.AlertSequence, old.Assignee = c.FirmID, c.AlertSequence, cmp.Or(old.Assignee, c.Assignee)
		*c = old
	case !old.closed():
		c.add(old)
	}
}

// add makes one of two cases that are both still in hand.
func (c *Case) add(old Case) {
	if slices.Contains(c.Rules, records.AlertDefault) || slices.Contains(old.Rules, records.AlertDefault) {
		c.BesideDefault = c.besideDefault()
		if ground := old.besideDefault(); ground != nil {
			c.noteBesideDefault(*ground)
		}
	}
	graver := old.Severity.Rank() > c.Severity.Rank()
	if graver {
		c.Severity, c.Gravest = old.Severity, old.gravest()
	}
	if graver || old.Status == Open {
		c.Status, c.SnoozedUntil = Open, 0
	}
	c.addRules(old.Rules)
	c.Alerts += old.Alerts
	c.OpenedOn = min(c.OpenedOn, old.OpenedOn)
	c.Assignee = cmp.Or(c.Assignee, old.Assignee)
	c.Replayed, c.Handled = c.Replayed && old.Replayed, c.Handled || old.Handled
}
