package scorer

import (
	"context"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// firmsPerStep is some milliseconds of work, which is how long an event may have to wait.
const firmsPerStep = 2000

// regrading is a new model's way through the book, shard by shard, while events keep coming.
//
// A firm with news is regraded first, out of turn, and whatever bears on all firms waits for the end. So each
// firm gets the scores that it would have got had the whole book been regraded at once.
type regrading struct {
	// old and live are one portfolio's. The firms of the others are passed over.
	old, live *liveModel
	// shard is the first that is not done.
	shard int
	// early keeps the effects on firms taken out of turn, so that all are added up in one order.
	early  map[string]records.Effect
	effect records.Effect
}

// Unfinished implements consume.Stepper.
func (p *partition) Unfinished() bool { return p.regrading != nil }

// Step implements consume.Stepper: it regrades the next few shards.
func (p *partition) Step(ctx context.Context) error {
	r := p.regrading
	p.packAll()
	regraded := 0
	for regraded < firmsPerStep && r.shard < firmstate.Shards {
		ids := p.firms.IDs(r.shard)
		if err := p.firms.Rewrite(r.shard, func() error { return p.regradeShard(ids) }); err != nil {
			return err
		}
		regraded += len(ids)
		r.shard++
	}
	if r.shard == firmstate.Shards {
		p.reportRegrade(r.effect)
		p.regrading = nil
	}
	return p.flush(ctx)
}

// reportRegrade sends the monitor a summary. A new model is no news about any one firm, so it raises no alerts.
func (p *partition) reportRegrade(effect records.Effect) {
	if p.today == 0 {
		return // no firm has a score before the first date
	}
	p.tellMonitor(records.Regrade{
		Type:      records.TypeRegrade,
		Version:   p.regrading.live.Version,
		Portfolio: p.regrading.live.activation.Portfolio,
		Date:      p.today,
		Partition: p.claim.Partition,
		Replayed:  p.alerting.Replaying,
		Effect:    effect,
	})
}

func (p *partition) regradeShard(ids []string) error {
	defer p.packAll()
	for _, id := range ids {
		effect, done := p.regrading.early[id]
		if !done {
			if err := p.unpack(id); err != nil {
				return err
			}
			effect = p.regrade(p.current)
		}
		p.regrading.effect.Add(effect)
	}
	return nil
}

func (p *partition) finishRegrading(ctx context.Context) error {
	for p.Unfinished() {
		if err := p.Step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// regradeEarly regrades a firm out of turn, if a regrading has yet to reach it.
func (p *partition) regradeEarly(f *tracked) {
	r := p.regrading
	if r == nil || firmstate.ShardOf(f.ID) < r.shard {
		return
	}
	if _, done := r.early[f.ID]; !done {
		r.early[f.ID] = p.regrade(f)
	}
}

// regrade scores a firm under the new model, and returns the firm's part in the effect on the book.
func (p *partition) regrade(f *tracked) records.Effect {
	if f.live != p.regrading.live {
		return records.Effect{}
	}
	before := p.regrading.old.point(f.rating())
	p.rescore(f, records.Trigger{Kind: records.TriggerModel}, evenIfUnchanged)
	if f.inTable {
		p.schedule(f)
	}
	now := f.live.point(f.rating())
	if now == nil {
		return records.Effect{}
	}
	if before != nil {
		f.memory.Rebase(f.rules, p.today, *before, *now)
	}
	return p.effectOn(f, before, now)
}

// effectOn compares a performing firm's rating with the one before, which is nil if it had none.
func (p *partition) effectOn(f *tracked, before, now *alerting.Point) records.Effect {
	stake := p.alerting.Policy.Stake(f.facts.Loans(p.today), &p.economy.Rates, p.today)
	effect := records.Effect{
		Firms: 1, ExpectedLossAfter: float64(stake.Loss * now.PD),
		Currency: stake.Currency, LoansLeftOut: stake.LoansLeftOut(),
	}

	level := f.rules.PDLevel.PD
	wasBelowLevel := before == nil || before.PD < level
	if wasBelowLevel && now.PD >= level {
		effect.AboveLevel = 1
	}
	if before == nil {
		return effect
	}
	effect.ExpectedLossBefore = float64(stake.Loss * before.PD)

	ranksCompare := len(p.regrading.old.Scale) == len(f.live.Scale)
	switch {
	case ranksCompare && now.Rank > before.Rank:
		effect.Downgraded = 1
	case ranksCompare && now.Rank < before.Rank:
		effect.Upgraded = 1
	}
	return effect
}
