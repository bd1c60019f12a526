package scorer

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// A backfill's facts count as having arrived before all that is held, so they displace nothing. They may change a
// score, and raise no alert.

func parseHistory(record []byte) (history records.History, facts []event.Event, err error) {
	if json.Unmarshal(record, &history) != nil {
		return history, nil, invalidRecord(records.TypeHistory)
	}
	for _, fact := range history.Facts {
		e, err := event.Parse(fact)
		if err != nil {
			return history, nil, err
		}
		if e.FirmID != history.FirmID || e.Kind.IsShared() != (history.Type == records.TypeSharedHistory) {
			return history, nil, invalidRecord(records.TypeHistory)
		}
		facts = append(facts, e)
	}
	return history, facts, nil
}

func (p *partition) applyHistory(record []byte) error {
	history, facts, err := parseHistory(record)
	if err != nil || len(facts) == 0 {
		return err
	}
	f, err := p.open(history.FirmID)
	if err != nil {
		return err
	}
	return p.addHistory(f, facts, history.More)
}

// addHistory lays a firm's facts over its history, and scores it once, unless there is more to come.
func (p *partition) addHistory(f *tracked, history []event.Event, more bool) error {
	var joined firm.State
	if err := p.mergeAll(&joined, history); err != nil {
		return err
	}
	stoodBefore := f.facts.Outcomes(p.today)
	stoodInEither := append(joined.Outcomes(p.today), stoodBefore...)
	if err := p.mergeAll(&joined, f.facts.Facts(f.ID)); err != nil {
		return err
	}
	if packed, _ := joined.AppendBinary(nil); bytes.Equal(packed, f.packedFacts()) {
		return nil
	}
	p.passOnHistory(f, history)
	f.facts = joined
	f.factsChanged()
	p.reportOutcomes(f, outcomeChanges{
		added: without(f.facts.Outcomes(p.today), stoodBefore), withdrawn: p.withdrawnAmong(f, stoodInEither),
	})
	p.regroup(f)
	if !more {
		p.reactToHistory(f)
	}
	p.schedule(f)
	return nil
}

func (p *partition) mergeAll(into *firm.State, facts []event.Event) error {
	for _, e := range facts {
		if into.Add(e, p.today) == firm.Refused {
			return tooManyFacts(e.FirmID, e.Kind)
		}
		p.currencies.hear(&e)
		if e.Kind == event.KindRating {
			p.noteSource(e.Rating.Source)
		}
	}
	return nil
}

// passOnHistory sends what an old id didn't have after the rest of its facts.
func (p *partition) passOnHistory(f *tracked, history []event.Event) {
	into := f.MergedInto()
	if into == "" {
		return
	}
	for _, e := range history {
		if f.facts.Weigh(e, p.today).Verdict != firm.Repeat {
			p.handOver(f, records.Handover{
				Step: records.StepLater, Into: into, Facts: e.AppendJSON(nil), History: true,
			})
		}
	}
}

// withdrawnAmong lists those of some outcomes that don't stand, though the firm has not forgotten them.
func (p *partition) withdrawnAmong(f *tracked, outcomes []event.Outcome) (withdrawn []event.Outcome) {
	standing := f.facts.Outcomes(p.today)
	for _, o := range outcomes {
		isSame := func(other event.Outcome) bool { return other.Date == o.Date && other.Kind == o.Kind }
		if slices.ContainsFunc(standing, isSame) || slices.ContainsFunc(withdrawn, isSame) {
			continue
		}
		isHeld := func(e event.Event) bool { return e.Kind == event.KindOutcome && isSame(*e.Outcome) }
		if slices.ContainsFunc(f.facts.Facts(f.ID), isHeld) {
			withdrawn = append(withdrawn, o)
		}
	}
	return withdrawn
}

// reactToHistory scores a firm again, unless it is to carry on under another id.
func (p *partition) reactToHistory(f *tracked) {
	into := f.facts.Details(p.today).MergedInto
	if into != "" && into != f.lineage().Asked {
		p.askToMerge(f)
		f.Lineage.ByHistory = true
		return
	}
	if f.MergedInto() != "" {
		return
	}
	if f.Lineage != nil && p.heir(f).KeepOwnAccounts() {
		f.factsChanged()
	}
	// A firm that is new here leaves no portfolio.
	p.unwatched = !f.inTable
	moved := p.place(f)
	p.unwatched = false
	p.seat(f)
	p.rescoreQuietly(f, moved)
}

func (p *partition) rescoreQuietly(f *tracked, always bool) {
	n := news{lastDay: p.today, oldRating: f.rating()}
	p.rescore(f, records.Trigger{Kind: records.TriggerBackfill}, always)
	p.takeForHistory(f, n)
}

// takeForHistory has the rules learn how a firm now stands, so that they don't take that for news later.
func (p *partition) takeForHistory(f *tracked, n news) {
	situation := p.situation(f, news{lastDay: n.lastDay, oldRating: n.oldRating})
	situation.History = true
	f.memory.Judge(f.rules, situation)
}

// applySharedHistory takes in old macro values and exchange rates, and then scores the firms whose PDs they move.
func (p *partition) applySharedHistory(ctx context.Context, record []byte) error {
	history, facts, err := parseHistory(record)
	if err != nil || len(facts) == 0 {
		return err
	}
	packed, err := p.economy.MarshalBinary()
	if err != nil {
		return err
	}
	var before firm.Economy
	if err := before.UnmarshalBinary(packed); err != nil {
		return err
	}
	for _, e := range facts {
		weight := before.Weigh(e, p.today)
		displaces := weight.Verdict == firm.Correction && weight.Rival.KnownOn >= max(e.KnownOn, e.Date())
		if !displaces {
			p.economy.Add(e, p.today)
		}
	}
	if history.More {
		return nil
	}
	return p.eachFirm(ctx, p.allFirms(), func(f *tracked) {
		if f.live != nil && f.Status == firm.Live && p.pdHasMoved(f) {
			p.rescoreQuietly(f, evenIfUnchanged)
		}
	})
}
