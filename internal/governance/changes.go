package governance

import (
	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Receive takes in the monitor's report of a closed day, and puts live whatever may now go live.
func (d *Desk) Receive(report review.Report) error {
	if err := d.tx.SaveMeasurements(report); err != nil {
		return err
	}
	for _, finding := range report.Findings {
		action := "finding.opened"
		if finding.Breakdown = nil; finding.ClosedOn != 0 {
			action = "finding.closed"
		}
		if err := d.audit(monitor, action, finding); err != nil {
			return err
		}
	}
	for _, c := range report.Challengers {
		if err := d.withdrawWaiting(monitor); err != nil {
			return err
		}
		if _, err := d.propose(c, monitor, false); err != nil {
			return err
		}
	}
	waiting := d.Standing.Waiting()
	if waiting == nil {
		return nil
	}
	if report.Waiting != nil {
		waiting.Impact, waiting.Shadow = report.Waiting.Impact, report.Waiting.Shadow
		if err := d.tx.SaveChallenger(waiting); err != nil {
			return err
		}
	}
	return d.activateIfDue(waiting, report.Date)
}

// propose records a challenger, and holds it or puts it live if it won.
func (d *Desk) propose(c review.Challenger, proposer string, urgent bool) (review.Challenger, error) {
	c.Proposer, c.Fate = proposer, review.Lost
	if c.Model != nil {
		c.Fate = review.Held
	}
	if err := d.tx.SaveChallenger(&c); err != nil {
		return c, err
	}
	if err := d.auditChallenger(proposer, "challenger.fielded", c); err != nil || c.Model == nil {
		return c, err
	}
	if d.Policy.Governance.Mode == Approval && !urgent {
		return c, d.notifyHeld(c)
	}
	return c, d.activate(&c, c.Date, proposer)
}

func (d *Desk) activateIfDue(c *review.Challenger, date event.Date) error {
	if c.Fate != review.Approved || d.Today < c.Decision.NotBefore {
		return nil
	}
	return d.activate(c, date, c.Decision.By)
}

// activation is an audit entry's account of a version going live.
type activation struct {
	wire.Activate
	Change     model.Change `json:"change"`
	Challenger int          `json:"challenger"`
}

func (d *Desk) activate(c *review.Challenger, date event.Date, actor string) error {
	version, live := *c.Model, len(d.Standing.Models)
	version.Version, version.Parent, version.Change, version.Date = live+1, live, c.Change, date
	if champion := d.Standing.Champion(); champion != nil {
		version.Date = max(date, champion.Date)
	}
	if c.Change != model.Rollback {
		version.Restores = 0
	}
	published, err := d.tx.Publish(&version, d.Today)
	if err != nil {
		return err
	}
	c.Fate, c.Version = review.Live, version.Version
	if err := d.tx.SaveChallenger(c); err != nil {
		return err
	}
	return d.audit(actor, actionActivated, activation{published, c.Change, c.ID})
}

// Approve lets a held challenger go live, at once or when the waiting period and the cool-down have ended.
func (d *Desk) Approve(id int, s Signature) (review.Challenger, error) {
	c, err := d.waiting(id, &s, false)
	if err != nil {
		return review.Challenger{}, err
	}
	switch {
	case c.Fate == review.Approved:
		return *c, refuse("challenger %d is already approved, and goes live on %s", id, c.Decision.NotBefore)
	case samePerson(s.By, c.Proposer):
		return *c, refuse("%s proposed challenger %d, so someone else must approve it", c.Proposer, id)
	}
	c.Fate, c.Decision = review.Approved, &review.Decision{By: s.By, Date: d.Today, Reason: s.Reason, NotBefore: d.Today}
	if c.Change != model.Rollback {
		c.Decision.NotBefore = max(d.Today+event.Date(d.Policy.Governance.WaitingDays), d.cooledDown())
	}
	if err := d.save(s.By, "challenger.approved", c); err != nil {
		return *c, err
	}
	err = d.activateIfDue(c, d.Today)
	return *c, err
}

func (d *Desk) cooledDown() event.Date {
	if champion := d.Standing.Champion(); champion != nil {
		return champion.Date + event.Date(d.Policy.Monitor.CooldownDays)
	}
	return 0
}

// Decline turns a waiting challenger down for good.
func (d *Desk) Decline(id int, s Signature) (review.Challenger, error) {
	c, err := d.waiting(id, &s, true)
	if err != nil {
		return review.Challenger{}, err
	}
	c.Fate, c.Decision = review.Declined, &review.Decision{By: s.By, Date: d.Today, Reason: s.Reason}
	return *c, d.save(s.By, "challenger.declined", c)
}

func (d *Desk) waiting(id int, s *Signature, needsReason bool) (*review.Challenger, error) {
	if err := d.check(s, needsReason); err != nil {
		return nil, err
	}
	if id < 1 || id > len(d.Standing.Challengers) {
		return nil, refuse("there is no challenger %d", id)
	}
	c := &d.Standing.Challengers[id-1]
	if !c.Waiting() {
		return nil, refuse("challenger %d is not waiting for a decision: its fate is %q", id, c.Fate)
	}
	return c, nil
}

func (d *Desk) save(actor, action string, c *review.Challenger) error {
	if err := d.tx.SaveChallenger(c); err != nil {
		return err
	}
	return d.auditChallenger(actor, action, *c)
}

// Import proposes a challenger that review.Adopt made from a given standing.
func (d *Desk) Import(c review.Challenger, triedAgainst review.Standing, s Signature) (review.Challenger, error) {
	if err := d.check(&s, true); err != nil {
		return c, err
	}
	switch waiting := d.Standing.Waiting(); {
	case !d.StillAsIn(triedAgainst):
		return c, refuse("the models changed while this one was being tried; import it again")
	case waiting != nil:
		return c, refuse("challenger %d is waiting; have it approved or rejected first", waiting.ID)
	case d.Policy.Governance.Mode == Automatic && d.Today < d.cooledDown():
		return c, refuse("the cool-down after version %d lasts until %s", len(d.Standing.Models), d.cooledDown())
	}
	c.Date, c.Reason = d.Today, s.Reason+"; "+c.Reason
	return d.propose(c, s.By, false)
}
