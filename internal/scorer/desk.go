package scorer

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/warning"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// desk is what the warnings need to know beyond one firm. All of it comes by the log.
type desk struct {
	Policy    warning.Policy `json:"policy"`
	Sectors   wire.Sectors   `json:"sectors,omitzero"`
	Replaying bool           `json:"replaying,omitempty"`
	// Troubles is the id of the last record of troubles.
	Troubles int64 `json:"troubles,omitempty"`
}

func (p *partition) applyToDesk(ctx context.Context, recordType string, record []byte) error {
	invalid := &event.Error{Reason: "not a valid " + recordType + " record"}
	switch recordType {
	case wire.TypeRules:
		var policy warning.Policy
		if json.Unmarshal(record, &policy) != nil || policy.Validate() != nil {
			return invalid
		}
		if policy.ID > p.desk.Policy.ID {
			p.desk.Policy = policy
			return p.each(ctx, p.allFirms(), p.schedule)
		}
	case wire.TypeReplay:
		var replay wire.Replay
		if json.Unmarshal(record, &replay) != nil {
			return invalid
		}
		p.desk.Replaying = !replay.Over
	case wire.TypeSectors:
		var sectors wire.Sectors
		if json.Unmarshal(record, &sectors) != nil {
			return invalid
		}
		if sectors.Date > p.desk.Sectors.Date {
			p.desk.Sectors = sectors
		}
	case wire.TypeTroubles:
		var troubles wire.Troubles
		if json.Unmarshal(record, &troubles) != nil {
			return invalid
		}
		return p.hear(ctx, troubles)
	}
	return nil
}

// hear warns this partition's members of the troubled groups.
func (p *partition) hear(ctx context.Context, record wire.Troubles) error {
	if record.ID <= p.desk.Troubles {
		return nil
	}
	p.desk.Troubles = record.ID
	for _, trouble := range record.Troubles {
		err := p.each(ctx, slices.Collect(maps.Keys(p.groups[trouble.GroupID])), func(f *tracked) {
			s := warning.Situation{Status: f.facts.Status(p.today)}
			if f.ID == trouble.FirmID || s.Status == firm.Defaulted || s.Status == firm.Exited {
				return
			}
			if breaches := f.memory.Hear(&p.desk.Policy.Rules, p.today, trouble); len(breaches) > 0 {
				alert := warning.Compose(&p.desk.Policy.Rules, s, breaches, nil)
				alert.Trigger, alert.Before, alert.Replayed = wire.Trigger{Kind: wire.TriggerGroup}, f.rating(), trouble.Replayed
				p.alert(ctx, f, alert)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// regroup files the firm under the borrower group that it is in today.
func (p *partition) regroup(f *tracked) {
	group := f.facts.Details(p.today).GroupID
	if group == f.group {
		return
	}
	delete(p.groups[f.group], f)
	if f.group = group; group == "" {
		return
	}
	if p.groups[group] == nil {
		p.groups[group] = map[*tracked]struct{}{}
	}
	p.groups[group][f] = struct{}{}
}

// regrade rescores the book under a new model. That is no news about any one
// firm, so it raises no alert, and the monitor is sent a summary instead.
func (p *partition) regrade(ctx context.Context, old *liveModel) error {
	var effect wire.Effect
	err := p.each(ctx, p.allFirms(), func(f *tracked) {
		before := old.point(f.rating())
		p.rescore(ctx, f, wire.Trigger{Kind: wire.TriggerModel}, true)
		p.schedule(f)
		now := p.live.point(f.rating())
		if now == nil {
			return
		}
		_, loss := p.desk.Policy.Stake(f.facts.Loans(p.today))
		own := wire.Effect{Firms: 1, ExpectedLossAfter: float64(loss * now.PD)}
		if level := p.desk.Policy.Rules.PDLevel.PD; now.PD >= level && (before == nil || before.PD < level) {
			own.AboveLevel = 1
		}
		if before != nil {
			f.memory.Rebase(&p.desk.Policy.Rules, p.today, *before, *now)
			own.ExpectedLossBefore = float64(loss * before.PD)
			if len(old.Scale) == len(p.live.Scale) {
				own.Downgraded, own.Upgraded = min(max(now.Rank-before.Rank, 0), 1), min(max(before.Rank-now.Rank, 0), 1)
			}
		}
		effect.Add(own)
	})
	if p.today == 0 {
		return err // no firm has a score before the first date
	}
	p.report(wire.Regrade{
		Type: wire.TypeRegrade, Version: p.live.Version, Date: p.today, Partition: p.claim.Partition, Replayed: p.desk.Replaying, Effect: effect,
	})
	return err
}
