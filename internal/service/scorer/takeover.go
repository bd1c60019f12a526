package scorer

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/risk/lineage"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func (p *partition) heir(f *tracked) lineage.Heir {
	return lineage.Heir{ID: f.ID, Facts: &f.facts, From: &f.lineage().From, Today: p.today}
}

// addOwnFact is addFact for an event that a producer sent under the firm's own id.
func (p *partition) addOwnFact(e event.Event) error {
	f, err := p.open(e.FirmID)
	if err != nil {
		return err
	}
	if f.Lineage != nil {
		p.heir(f).Own(&e)
	}
	return p.addFact(e)
}

// keepOwnAccounts lets accounts that the firm has just filed displace those that an old id brought.
func (p *partition) keepOwnAccounts(f *tracked, learnt []firm.Fact) {
	if f.Lineage == nil {
		return
	}
	hasAccounts := hasKind(learnt, event.KindStatement) || hasKind(learnt, event.KindRating)
	if hasAccounts && p.heir(f).KeepOwnAccounts() {
		f.factsChanged()
		p.seat(f)
	}
}

// applyHandover takes in facts from an id that has been merged into one of this partition's.
func (p *partition) applyHandover(record []byte) error {
	var h records.Handover
	if err := json.Unmarshal(record, &h); err != nil || h.FirmID == "" || h.Into == "" {
		return invalidRecord(records.TypeHandover)
	}
	f, err := p.open(h.Into)
	if err != nil {
		return err
	}
	incoming := f.lineage().Incoming[h.FirmID]
	if h.Sequence <= incoming.Sequence {
		return nil
	}
	if f.Lineage.Incoming == nil {
		f.Lineage.Incoming = map[string]firmstate.Incoming{}
	}
	facts := append(incoming.Parts, h.Facts...)
	if h.Step == records.StepPart {
		f.Lineage.Incoming[h.FirmID] = firmstate.Incoming{Sequence: h.Sequence, Parts: facts}
		return nil
	}
	f.Lineage.Incoming[h.FirmID] = firmstate.Incoming{Sequence: h.Sequence}
	if h.Step == records.StepLast {
		return p.takeOver(f, h, facts)
	}
	e, err := event.Parse(facts)
	if err != nil || !p.heir(f).Follow(h.FirmID, &e) {
		return err
	}
	add := p.addFact
	if h.History {
		add = func(e event.Event) error { return p.addHistory(f, []event.Event{e}, false) }
	}
	if fault := add(e); fault != nil {
		p.refuse(e, fault)
	}
	return nil
}

// takeOver adds all of an old id's facts at once, so that the firm gets one score and at most one alert.
func (p *partition) takeOver(f *tracked, h records.Handover, packed []byte) error {
	var old firm.State
	var memory alerting.Memory
	if errors.Join(old.UnmarshalBinary(packed), memory.Unpack(h.Warned)) != nil {
		return invalidRecord(records.TypeHandover)
	}
	n := news{trigger: records.Trigger{Kind: records.TriggerMerge}, lastDay: p.today}
	n.oldFacts = slices.Clone(f.packedFacts())
	oldOutcomes := f.facts.Outcomes(p.today)

	takeover := p.heir(f).TakeOver(h.FirmID, &old, f.live.source())
	f.factsChanged()
	p.seat(f)
	for _, e := range takeover.Refused {
		p.refuse(e, tooManyFacts(f.ID, e.Kind))
	}
	for _, e := range takeover.News {
		n.learnt = append(n.learnt, factOf(&e))
	}
	for _, e := range old.Facts(f.ID) {
		p.currencies.hear(&e)
		if e.Kind == event.KindRating {
			p.noteSource(e.Rating.Source)
		}
	}
	n.outcomes = changesOf(oldOutcomes, f.facts.Outcomes(p.today), true)
	p.tellMonitor(takeover.Report(h.FirmID, f.ID, p.today))
	p.reportOutcomes(f, n.outcomes)
	p.regroup(f)
	p.place(f)
	n.oldRating = f.rating()
	p.rescore(f, n.trigger, evenIfUnchanged)

	switch {
	case h.History:
		p.takeForHistory(f, n)
	case takeover.LiveFrom != 0:
		p.warn(f, n)
	default:
		f.remember(memory, h.Portfolio)
	}
	p.schedule(f)
	return nil
}

// remember takes over what the warning rules knew of an old id. A new id is no news about a firm, and mustn't have it
// warned of again for what is in its case already.
func (f *tracked) remember(memory alerting.Memory, portfolio string) {
	f.memory = memory
	if portfolio != f.Portfolio {
		f.memory.LeaveScale()
	}
}
