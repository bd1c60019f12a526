package scorer

import (
	"context"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Loans and remarks are converted when they are read, so a new rate bears only on firms whose accounts are in its
// currency. Of those, a firm gets a score if its PD moves, or if a rate that it needs appears, goes stale or is
// renewed.

// rateMove is what has happened to one currency's rate.
type rateMove struct{ was, now firm.Quote }

func (m rateMove) changesStanding() bool {
	return m.was.Missing() != m.now.Missing() || m.was.Stale != m.now.Stale
}

// loadsHistory is true while a series of old rates comes in. Each is the newest for a moment, and would cost every
// firm a score, so they wait for a fresh rate or the next day.
func (m rateMove) loadsHistory() bool {
	const week = 7
	return m.was.Stale && m.now.Stale && m.now.Date > m.was.Date && m.now.Date <= m.was.Date+week
}

// quoteOn is the rate as a firm whose accounts are in the currency has it.
func (p *partition) quoteOn(day event.Date, currency string) firm.Quote {
	return p.economy.Rates.On(day, currency).Quote(currency)
}

// addRate must wait for any regrading to end, since that sums the loans of every firm.
func (p *partition) addRate(ctx context.Context, e event.Event) error {
	if err := p.finishRegrading(ctx); err != nil {
		return err
	}
	currency := e.FX.Currency
	was := p.quoteOn(p.today, currency)
	if p.economy.Rates.Add(e, p.today) == firm.Refused {
		return &event.Error{Field: "date", Reason: currency + " has too many rates that wait for their day"}
	}
	move := rateMove{was, p.quoteOn(p.today, currency)}
	if move.was.Rate == move.now.Rate && !move.changesStanding() || move.loadsHistory() {
		return nil
	}
	p.unwatched = p.isOld(e.FX.Date)
	defer func() { p.unwatched = false }()
	return p.reactToRates(ctx, []rateMove{move}, e.ID)
}

// followRates reacts to the rates that have become known or gone stale since a day, and to any history that was loaded.
func (p *partition) followRates(ctx context.Context, lastDay event.Date) error {
	var moves []rateMove
	for currency := range p.currencies.uses {
		move := rateMove{p.quoteOn(lastDay, currency), p.quoteOn(p.today, currency)}
		if move.was.Rate != move.now.Rate || move.changesStanding() || move.was.Stale {
			moves = append(moves, move)
		}
	}
	return p.reactToRates(ctx, moves, "")
}

func (p *partition) reactToRates(ctx context.Context, moves []rateMove, eventID string) error {
	firmIDs := map[string]struct{}{}
	for _, move := range moves {
		holders, err := p.holdersOf(move.now.Currency)
		if err != nil {
			return err
		}
		maps.Copy(firmIDs, holders)
	}
	trigger := records.Trigger{Kind: string(event.KindFX), EventID: eventID}
	return p.eachFirm(ctx, slices.Collect(maps.Keys(firmIDs)), func(f *tracked) { p.followMoves(f, moves, trigger) })
}

func (p *partition) followMoves(f *tracked, moves []rateMove, trigger records.Trigger) {
	if f.live == nil || f.Status != firm.Live {
		return
	}
	if p.pdHasMoved(f) {
		p.react(f, news{trigger: trigger, lastDay: p.today - 1})
		return
	}
	for _, move := range moves {
		isNeeded := func(q firm.Quote) bool { return q.Currency == move.now.Currency }
		if move.changesStanding() && slices.ContainsFunc(p.ratesOf(f), isNeeded) {
			p.rescore(f, trigger, evenIfUnchanged)
			return
		}
	}
}

func (p *partition) pdHasMoved(f *tracked) bool {
	p.inputs = f.live.setInputs(p.inputs, &f.facts, &p.economy, p.today)
	pd, _ := f.live.rate(p.inputs)
	return pd != f.Rating.PD
}

// ratesOf lists the rates that the live model's inputs need for a firm.
func (p *partition) ratesOf(f *tracked) []firm.Quote {
	if !p.currencies.mayNeedRates(&p.economy.Rates, p.today) {
		return nil
	}
	return f.live.features.Rates(&f.facts, &p.economy, p.today)
}

// followBase takes in the policy's base currency and limit for stale rates. Like a new model, that is no news about
// any firm, and raises no alert.
func (p *partition) followBase(ctx context.Context, policy alerting.Policy) error {
	old := p.economy
	p.economy.Rates.SetBase(policy.BaseCurrency, policy.RateStaleDays)
	p.currencies.holders = nil
	if len(p.currencies.uses) == 0 {
		return nil
	}
	return p.eachFirm(ctx, p.allFirms(), func(f *tracked) {
		if f.live == nil || f.Status != firm.Live || f.Currencies.Accounts == "" {
			return
		}
		if slices.Equal(f.live.features.Rates(&f.facts, &old, p.today), p.ratesOf(f)) {
			return
		}
		before := f.live.point(f.rating())
		p.rescore(f, records.Trigger{Kind: string(event.KindFX)}, evenIfUnchanged)
		if now := f.live.point(f.rating()); before != nil && now != nil {
			f.memory.Rebase(f.rules, p.today, *before, *now)
		}
	})
}
