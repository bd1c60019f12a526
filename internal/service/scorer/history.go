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

func parseHistory(record []byte) (firmID string, facts []event.Event, err error) {
	var history records.History
	if json.Unmarshal(record, &history) != nil {
		return "", nil, invalidRecord(records.TypeHistory)
	}
	for _, fact := range history.Facts {
		e, err := event.Parse(fact)
		if err != nil {
			return "", nil, err
		}
		if e.FirmID != history.FirmID || e.Kind.IsShared() != (history.Type == records.TypeSharedHistory) {
			return "", nil, invalidRecord(records.TypeHistory)
		}
		facts = append(facts, e)
	}
	return history.FirmID, facts, nil
}

// applyHistory lays a firm's facts over its history, and scores it once.
func (p *partition) applyHistory(record []byte) error {
	firmID, history, err := parseHistory(record)
	if err != nil || len(history) == 0 {
		return err
	}
	f, err := p.open(firmID)
	if err != nil {
		return err
	}
	var joined firm.State
	if err := p.mergeAll(&joined, history); err != nil {
		return err
	}
	stoodBefore := f.facts.Outcomes(p.today)
	stoodInEither := append(joined.Outcomes(p.today), stoodBefore...)
	if err := p.mergeAll(&joined, f.facts.Facts(firmID)); err != nil {
		return err
	}
	if packed, _ := joined.AppendBinary(nil); bytes.Equal(packed, f.packedFacts()) {
		return nil
	}
	f.facts = joined
	f.factsChanged()
	p.reportOutcomes(f, outcomeChanges{
		added: without(f.facts.Outcomes(p.today), stoodBefore), withdrawn: p.withdrawnAmong(f, stoodInEither),
	})
	// A firm that is new here leaves no portfolio.
	p.unwatched = !f.inTable
	defer func() { p.unwatched = false }()
	p.regroup(f)
	p.reactToHistory(f)
	return nil
}

func (p *partition) mergeAll(into *firm.State, facts []event.Event) error {
	for _, e := range facts {
		if into.Add(e, p.today) == firm.Refused {
			return tooManyFacts(e.FirmID, e.Kind)
		}
		if e.Kind == event.KindRating {
			p.noteSource(e.Rating.Source)
		}
	}
	return nil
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

// reactToHistory scores a firm again. The rules learn how it now stands, so that they don't take that for news later.
func (p *partition) reactToHistory(f *tracked) {
	moved := p.place(f)
	n := news{lastDay: p.today, oldRating: f.rating()}
	p.rescore(f, records.Trigger{Kind: records.TriggerBackfill}, moved)
	situation := p.situation(f, n)
	situation.History = true
	f.memory.Judge(f.rules, situation)
	p.schedule(f)
}

// applySharedHistory takes in old macro values and exchange rates.
func (p *partition) applySharedHistory(ctx context.Context, record []byte) error {
	_, history, err := parseHistory(record)
	if err != nil || len(history) == 0 {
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
	changed := false
	for _, e := range history {
		weight := before.Weigh(e, p.today)
		displaces := weight.Verdict == firm.Correction && weight.Rival.KnownOn >= max(e.KnownOn, e.Date())
		if !displaces && p.economy.Add(e, p.today) != firm.Unchanged {
			changed = true
		}
	}
	if !changed {
		return nil
	}
	return p.eachFirm(ctx, p.allFirms(), p.reactToHistory)
}
