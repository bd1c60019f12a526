package scorer

import (
	"encoding/json"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// This file is the old id's side of a merge, and takeover.go the new one's.
//
// An old id keeps its facts, and goes on adding to them. It publishes no score or alert, but still reports its
// outcomes, since a late or withdrawn one may belong to a cohort that it was in.

func (f *tracked) lineage() *firmstate.Lineage {
	if f.Lineage == nil {
		f.Lineage = &firmstate.Lineage{}
	}
	f.changed = true
	return f.Lineage
}

// askToMerge tells the monitor if the firm's details have come to name an id to carry on under.
func (p *partition) askToMerge(f *tracked) {
	into := f.facts.Details(p.today).MergedInto
	if into == "" || into == f.lineage().Asked {
		return
	}
	f.Lineage.Asked, f.Lineage.ByHistory = into, false
	p.handOver(f, records.Handover{Step: records.StepAsk, Into: into})
}

func (p *partition) handOver(f *tracked, h records.Handover) {
	f.lineage().Sent++
	h.Type, h.FirmID, h.Sequence = records.TypeHandover, f.ID, f.Lineage.Sent
	h.Date, h.Replayed = p.today, p.alerting.Replaying
	p.tellMonitor(h)
}

// applyMerge takes the monitor's answer. A refusal becomes a reject, and leaves the firm as it was.
func (p *partition) applyMerge(record []byte) error {
	var merge records.Merge
	if err := json.Unmarshal(record, &merge); err != nil || merge.FirmID == "" || merge.Into == "" {
		return invalidRecord(records.TypeMerge)
	}
	f, err := p.open(merge.FirmID)
	if err != nil || f.Lineage == nil || merge.Sequence <= f.Lineage.Answered {
		return err
	}
	f.lineage().Answered = merge.Sequence
	if merge.Refused != "" {
		asked := event.Event{Kind: event.KindFirm, FirmID: f.ID, Firm: &event.Firm{MergedInto: merge.Into}}
		p.refuse(asked, &event.Error{Field: "merged_into", Reason: merge.Refused})
		return nil
	}
	if f.MergedInto() == "" {
		p.leave(f, merge.Into)
	}
	return nil
}

// leave publishes an old id's last score, and sends all that is known of the firm to the id that carries on.
func (p *partition) leave(f *tracked, into string) {
	const partBytes = 128 << 10
	f.Lineage.Into, f.Lineage.On = into, p.today
	score := p.newScore(f, firm.Exited, records.Trigger{Kind: records.TriggerMerge})
	score.MergedInto = into
	p.publishScore(f, &score, records.Rating{ModelVersion: f.live.version()})

	parts := slices.Collect(slices.Chunk(f.packedFacts(), partBytes))
	for _, part := range parts[:len(parts)-1] {
		p.handOver(f, records.Handover{Step: records.StepPart, Into: into, Facts: part})
	}
	p.handOver(f, records.Handover{
		Step: records.StepLast, Into: into, Facts: parts[len(parts)-1],
		Warned: f.memory.Pack(nil), Portfolio: f.Portfolio, History: f.Lineage.ByHistory,
	})
}

// passOn sends a fact about an old id after the rest.
func (p *partition) passOn(f *tracked, e *event.Event) {
	if into := f.MergedInto(); into != "" {
		p.handOver(f, records.Handover{Step: records.StepLater, Into: into, Facts: e.AppendJSON(nil)})
	}
}

// refuse sets aside a fact that is in no one record of this partition. Its reject is the same on any partition.
func (p *partition) refuse(e event.Event, fault error) {
	source := records.Source{File: records.MergeSource + e.FirmID + " on " + p.today.String(), Line: 1}
	records.NewReject(source, []byte(e.FirmID), e.AppendJSON(nil), fault).AddTo(p.out)
	p.rejectCount++
}
