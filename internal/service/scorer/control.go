package scorer

import (
	"context"
	"encoding/json"

	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Control records come from Varsel itself and not from producers. Any may be announced twice, so one that is no
// later than the last of its type is ignored.

// applyToBook applies a control record that bears on every firm, and so must wait for any regrading to end.
func (p *partition) applyToBook(ctx context.Context, recordType string, record []byte) error {
	if err := p.finishRegrading(ctx); err != nil {
		return err
	}
	switch recordType {
	case records.TypeClock:
		return p.applyClock(ctx, record)
	case records.TypeActivate:
		return p.applyActivation(ctx, record)
	case records.TypeRules:
		return p.applyRules(ctx, record)
	case records.TypeReplay:
		return p.applyReplay(record)
	case records.TypeSharedHistory:
		return p.applySharedHistory(ctx, record)
	case records.TypeSectors:
		return p.applySectors(record)
	}
	return nil
}

// applyClock moves the business date forward.
func (p *partition) applyClock(ctx context.Context, record []byte) error {
	var clock records.Clock
	err := json.Unmarshal(record, &clock)
	monthlyOrQuarterly := clock.PeriodMonths == 1 || clock.PeriodMonths == 3
	if err != nil || !monthlyOrQuarterly {
		return invalidRecord(records.TypeClock)
	}
	if clock.Date <= p.today {
		return nil
	}
	return p.advance(ctx, clock)
}

// applyActivation puts a new model live, and starts regrading the book.
func (p *partition) applyActivation(ctx context.Context, record []byte) error {
	var activation records.Activate
	if err := json.Unmarshal(record, &activation); err != nil || activation.Version < 1 {
		return invalidRecord("activation")
	}
	old := p.live[activation.Portfolio]
	if activation.Version <= old.version() {
		return nil
	}
	if err := p.loadModel(ctx, activation); err != nil {
		return err
	}
	p.regrading = &regrading{old: old, live: p.live[activation.Portfolio], early: map[string]records.Effect{}}
	return p.Step(ctx)
}

func (p *partition) loadModel(ctx context.Context, activation records.Activate) error {
	document, err := p.models.Document(ctx, activation)
	if err != nil {
		return err
	}
	live, err := newLiveModel(activation, document)
	if err != nil {
		return err
	}
	p.live[activation.Portfolio] = live
	labels := telemetry.In(activation.Portfolio, "service", topology.Scorer)
	p.env.Metrics.ModelVersion.Set(float64(activation.Version), labels...)
	return nil
}

// applyRules takes in new warning rules, which may move the day on which any firm's accounts fall overdue.
// They also say which portfolios there are, and which currency is the base.
func (p *partition) applyRules(ctx context.Context, record []byte) error {
	var policy alerting.Policy
	if err := json.Unmarshal(record, &policy); err != nil || policy.Validate() != nil {
		return invalidRecord(records.TypeRules)
	}
	if policy.ID <= p.alerting.Policy.ID {
		return nil
	}
	old := p.alerting.Policy
	if policy.BaseCurrency != old.BaseCurrency || policy.RateStaleDays != old.RateStaleDays {
		if err := p.followBase(ctx, policy); err != nil {
			return err
		}
	}
	p.alerting.Policy = policy
	return p.eachFirm(ctx, p.allFirms(), func(f *tracked) {
		_, wasKnown := old.RulesOf(f.Portfolio)
		p.followPolicy(f, wasKnown)
	})
}

// applySectors takes in the sectors' mean PDs, which the rules compare a firm with.
func (p *partition) applySectors(record []byte) error {
	var sectors records.Sectors
	if err := json.Unmarshal(record, &sectors); err != nil {
		return invalidRecord(records.TypeSectors)
	}
	p.alerting.SetSectors(sectors)
	return nil
}

// applyOverride sets a firm's grade by hand. An override of an unknown firm is dropped.
func (p *partition) applyOverride(record []byte) error {
	var override records.Override
	if err := json.Unmarshal(record, &override); err != nil || override.ID < 1 {
		return invalidRecord(records.TypeOverride)
	}
	f, err := p.open(override.FirmID)
	if err != nil {
		return err
	}
	unknownFirm := !f.inTable && !f.changed
	alreadySeen := f.Override != nil && f.Override.ID >= override.ID
	if unknownFirm || alreadySeen {
		return nil
	}
	f.Override = &override
	f.changed = true
	p.rescore(f, records.Trigger{Kind: records.TriggerOverride}, evenIfUnchanged)
	p.schedule(f)
	return nil
}

// applyTroubles passes on the trouble that all partitions have reported in borrower groups.
func (p *partition) applyTroubles(ctx context.Context, record []byte) error {
	var troubles records.Troubles
	if err := json.Unmarshal(record, &troubles); err != nil {
		return invalidRecord(records.TypeTroubles)
	}
	if troubles.ID <= p.alerting.Troubles {
		return nil
	}
	p.alerting.Troubles = troubles.ID
	return p.warnGroups(ctx, troubles.Troubles)
}

// applyReplay notes that a replay starts or is over. Alerts in between are marked as replayed.
func (p *partition) applyReplay(record []byte) error {
	var replay records.Replay
	if err := json.Unmarshal(record, &replay); err != nil {
		return invalidRecord(records.TypeReplay)
	}
	p.alerting.Replaying = !replay.Over
	return nil
}

func invalidRecord(name string) error {
	return &event.Error{Reason: "not a valid " + name + " record"}
}
