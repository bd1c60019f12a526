package scorer

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// newsMonths is the age beyond which a remark, an outcome or a macro value is history when it arrives.
const newsMonths = 12

// news is why a firm is being looked at, and how it stood just before.
type news struct {
	trigger records.Trigger
	// learnt is empty if only time has passed, or the economy has moved.
	learnt []firm.Fact

	// The firm as it was last scored is its facts as of lastDay, unless an event has come today. It is then oldFacts,
	// packed, or the model's oldInputs.
	lastDay   event.Date
	oldFacts  []byte
	oldInputs []model.Input
	oldRating *records.Rating
	// newRemarks and outcomes are what the facts came to: a correction or a repeat makes none new.
	newRemarks []firm.Remark
	outcomes   outcomeChanges
}

// applyEvent takes in what a producer has sent: a fact about one firm, a macro value or an exchange rate.
func (p *partition) applyEvent(ctx context.Context, record []byte) error {
	e, err := event.Parse(record)
	if err != nil {
		return err
	}
	if e.Kind == event.KindMacro {
		return p.addMacro(ctx, e)
	}
	if e.Kind == event.KindFX {
		return p.addRate(ctx, e)
	}
	return p.addOwnFact(e)
}

// addFact adds an event to its firm's facts, and reacts if it is news. One that is known on a later day waits for it.
func (p *partition) addFact(e event.Event) error {
	f, err := p.open(e.FirmID)
	if err != nil {
		return err
	}
	if !f.inTable {
		f.changed = true
	}
	n := p.standingBefore(f, &e)

	remarkStood := e.Kind == event.KindRemark && stands(f, e.Remark, p.today)
	var oldOutcomes []event.Outcome
	if e.Kind == event.KindOutcome {
		oldOutcomes = f.facts.Outcomes(p.today)
	}
	result := p.merge(&f.facts, &e)
	if result == firm.Unchanged {
		return nil
	}
	if result == firm.Refused {
		return tooManyFacts(f.ID, e.Kind)
	}
	p.currencies.hear(&e)
	p.passOn(f, &e)
	if e.Kind == event.KindRating {
		p.noteSource(e.Rating.Source)
	}
	if result == firm.News && f.heeds(&e) {
		n.learnt = []firm.Fact{factOf(&e)}
		switch {
		case e.Kind == event.KindOutcome:
			n.outcomes = changesOf(oldOutcomes, f.facts.Outcomes(p.today), e.Outcome.ID != "" || e.Outcome.Withdrawn)
		case e.Kind == event.KindRemark && !remarkStood:
			if remark, isNew := f.facts.Remark(*e.Remark, p.today, newsMonths); isNew {
				n.newRemarks = []firm.Remark{remark}
			}
		}
		p.react(f, n)
	}
	f.factsChanged()
	if e.Kind == event.KindExposure {
		f.lookAgainBy(e.KnownOn, p.today) // which is all that a balance can change, and spares a pass over the loans
	} else {
		p.schedule(f)
	}
	return nil
}

func stands(f *tracked, remark *event.Remark, on event.Date) bool {
	_, found := f.facts.Remark(*remark, on, newsMonths)
	return found
}

// merger is a firm's facts, or the economy's.
type merger interface {
	Add(event.Event, event.Date) firm.Change
	AddUnordered(event.Event, event.Date) firm.Change
}

func (p *partition) merge(into merger, e *event.Event) firm.Change {
	if p.ordered {
		return into.Add(*e, p.today)
	}
	return into.AddUnordered(*e, p.today)
}

// standingBefore keeps what an alert would need to know of the firm as it was without an event.
func (p *partition) standingBefore(f *tracked, e *event.Event) news {
	n := news{lastDay: p.today}
	mayMovePD := f.Status == firm.Live && e.KnownOn <= p.today && e.Kind != event.KindExposure
	switch {
	case !mayMovePD:
	case f.State != nil:
		n.oldFacts = f.State
	case f.live != nil:
		n.oldInputs = f.live.inputs(&f.facts, &p.economy, p.today)
	}
	return n
}

func factOf(e *event.Event) firm.Fact {
	fact := firm.Fact{Kind: e.Kind, EventID: e.ID, Date: e.Date()}
	if e.Kind == event.KindStatement {
		fact.Accounts = firm.AccountsKind{Consolidated: e.Statement.Consolidated, Interim: e.Statement.Interim}
	}
	return fact
}

func tooManyFacts(firmID string, kind event.Kind) error {
	reason := fmt.Sprintf("%s already has %d %s records, which is the limit; do several firms share the id?",
		firmID, firm.MaxFacts(kind), kind)
	return &event.Error{Field: "firm_id", Reason: reason}
}

// addMacro adds a value to a macro series. That bears on every firm, and so must wait for any regrading to end.
func (p *partition) addMacro(ctx context.Context, e event.Event) error {
	if err := p.finishRegrading(ctx); err != nil {
		return err
	}
	result := p.merge(&p.economy, &e)
	if result != firm.News {
		return nil
	}
	p.unwatched = p.isOld(e.Macro.Date)
	defer func() { p.unwatched = false }()
	return p.reactToEconomy(ctx, e.ID)
}

// reactToEconomy looks at every firm again whose live model has a macro series among its inputs.
func (p *partition) reactToEconomy(ctx context.Context, eventID string) error {
	if !slices.ContainsFunc(slices.Collect(maps.Values(p.live)), (*liveModel).usesEconomy) {
		return nil
	}
	trigger := records.Trigger{Kind: string(event.KindMacro), EventID: eventID}
	return p.eachFirm(ctx, p.allFirms(), func(f *tracked) {
		if f.live.usesEconomy() {
			p.react(f, news{trigger: trigger, lastDay: p.today - 1})
		}
	})
}

// react deals with what was just learnt about a firm, or, if nothing was, with the passing of time.
func (p *partition) react(f *tracked, n news) {
	if len(n.learnt) > 0 {
		first := n.learnt[0]
		n.trigger = records.Trigger{Kind: string(first.Kind), EventID: first.EventID}
	}
	p.reportOutcomes(f, n.outcomes)
	if hasKind(n.learnt, event.KindFirm) {
		p.regroup(f)
		p.askToMerge(f)
	}
	if f.MergedInto() != "" {
		return
	}
	p.keepOwnAccounts(f, n.learnt)
	moved := p.place(f)
	n.oldRating = f.rating()
	p.rescore(f, n.trigger, moved || slices.ContainsFunc(n.learnt, isMaterial))
	p.warn(f, n)
}

func hasKind(facts []firm.Fact, kind event.Kind) bool {
	return slices.ContainsFunc(facts, func(fact firm.Fact) bool { return fact.Kind == kind })
}

// isMaterial is true of a fact about how the firm is doing.
func isMaterial(fact firm.Fact) bool {
	return fact.Kind != event.KindFirm && fact.Kind != event.KindExposure
}

func (p *partition) isOld(date event.Date) bool { return date.AddMonths(newsMonths) <= p.today }
