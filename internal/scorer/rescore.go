package scorer

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/telemetry"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// newRemarkMonths is the age beyond which a remark is history when it arrives, and raises no alert.
const newRemarkMonths = 12

// react deals with what was just learnt about a firm, or, if nothing was, with the passing of time.
func (p *partition) react(ctx context.Context, f *tracked, learnt []firm.Fact, remarksBefore []firm.Remark) {
	trigger, material := wire.Trigger{Kind: wire.TriggerClock}, false
	if len(learnt) > 0 {
		trigger = wire.Trigger{Kind: string(learnt[0].Kind), EventID: learnt[0].EventID}
		material = learnt[0].Kind != event.KindFirm && learnt[0].Kind != event.KindExposure
	}
	for _, fact := range learnt {
		if fact.Kind == event.KindOutcome {
			p.report(wire.Outcome{Type: wire.TypeOutcome, FirmID: f.ID, Date: fact.Date, Outcome: fact.Detail, KnownOn: p.today})
		}
	}
	before := f.rating()
	p.rescore(ctx, f, trigger, material)
	for _, remark := range f.facts.Remarks(p.today, newRemarkMonths) {
		if !slices.ContainsFunc(remarksBefore, func(old firm.Remark) bool { return old.Key == remark.Key }) {
			cause := wire.Trigger{Kind: string(event.KindRemark), EventID: remark.EventID}
			p.alert(ctx, f, wire.Alert{Kind: wire.AlertRemark, Message: describeRemark(remark), Trigger: cause, Before: before})
		}
	}
}

// rating returns the gist of the firm's last score, or nil if it has no PD.
func (f *tracked) rating() *wire.Rating {
	if f.Rating.Grade == "" {
		return nil
	}
	last := f.Rating
	return &last
}

func (f *tracked) overriddenOn(day event.Date) bool {
	return f.Override != nil && day <= f.Override.Until
}

// rescore publishes a score if the firm's rating changed. A live firm gets one
// regardless if always is set, to show that a new fact or model was taken in.
func (p *partition) rescore(ctx context.Context, f *tracked, trigger wire.Trigger, always bool) {
	status := f.facts.Status(p.today)
	if p.live == nil || status == firm.NoStatement || status == firm.Exited && f.Status == "" || status != firm.Live && status == f.Status {
		return
	}
	score := wire.Score{
		FirmID: f.ID, Date: p.today, Status: status, ModelVersion: p.live.Version,
		PeriodEnd: f.facts.PeriodEnd(p.today), Trigger: trigger, Reasons: []wire.Reason{},
	}
	now := wire.Rating{ModelVersion: p.live.Version}
	switch status {
	case firm.Live:
		inputs := p.live.inputs(&f.facts, &p.economy, p.today)
		pd, grade := p.live.rate(inputs)
		if now.PD, now.Grade = pd, grade.Name; now == f.Rating && !always {
			return
		}
		if f.overriddenOn(p.today) {
			if set := slices.IndexFunc(p.live.Scale, func(g rating.Grade) bool { return g.Name == f.Override.Grade }); set >= 0 {
				grade = p.live.Scale[set]
				score.Override = &wire.Overridden{ModelGrade: now.Grade, Until: f.Override.Until, By: f.Override.By, Reason: f.Override.Reason}
			}
		}
		score.PD, score.Grade, score.GradePD, score.PrudentPD = &now.PD, grade.Name, grade.PD, grade.PrudentPD
		score.Reasons, score.Missing = p.live.reasons(inputs), p.live.missing(inputs, &f.facts, &p.economy, p.today)
	case firm.Defaulted:
		now.PD, now.Grade = 1, rating.DefaultGrade
		score.PD, score.Grade, score.GradePD, score.PrudentPD = &now.PD, now.Grade, 1, 1
	case firm.Exited, firm.NoStatement:
	}
	p.publish(ctx, f, score, now)
}

func (p *partition) publish(ctx context.Context, f *tracked, score wire.Score, now wire.Rating) {
	before := f.rating()
	f.ScoreSequence++
	f.Status, f.Rating = score.Status, now
	p.touch(f)
	score.ID, score.Sequence = recordID(f.ID, f.ScoreSequence), f.ScoreSequence
	p.out.Add(stream.Scores, f.ID, wire.Encode(score))
	p.env.Metrics.Scores.Add(ctx, 1)

	// A new model regrades the whole book at once, which is no news about any one firm.
	// The model's grade counts here, so that an override can't hide a firm's decline.
	if before != nil && score.Trigger.Kind != wire.TriggerModel && p.rank(now.Grade) > p.rank(before.Grade) {
		p.alert(ctx, f, wire.Alert{Kind: wire.AlertDowngrade, Message: describeDowngrade(*before, now, score), Trigger: score.Trigger, Before: before})
	}
}

// rank orders grades from the best to default. No grade at all is -1.
func (p *partition) rank(grade string) int {
	if grade == rating.DefaultGrade {
		return len(p.live.Scale)
	}
	return slices.IndexFunc(p.live.Scale, func(g rating.Grade) bool { return g.Name == grade })
}

func (p *partition) alert(ctx context.Context, f *tracked, alert wire.Alert) {
	f.AlertSequence++
	p.touch(f)
	alert.ID, alert.Sequence = recordID(f.ID, f.AlertSequence), f.AlertSequence
	alert.FirmID, alert.Date, alert.After = f.ID, p.today, f.rating()
	p.out.Add(stream.Alerts, f.ID, wire.Encode(alert))
	p.env.Metrics.Alerts.Add(ctx, 1, telemetry.With("kind", alert.Kind))
}

func recordID(firmID string, sequence int64) string {
	return firmID + "/" + strconv.FormatInt(sequence, 10)
}

var remarkNames = map[string]string{
	event.RemarkPayment: "payment remark", event.RemarkTax: "tax remark", event.RemarkLateFiling: "remark for late filing",
}

func describeRemark(remark firm.Remark) string {
	message := fmt.Sprintf("New %s dated %s", remarkNames[remark.Kind], remark.Date)
	if remark.Amount != nil {
		message += ", for " + strconv.FormatFloat(*remark.Amount, 'f', -1, 64)
	}
	return message
}

func describeDowngrade(before, now wire.Rating, score wire.Score) string {
	if score.Status == firm.Defaulted {
		return fmt.Sprintf("Defaulted from grade %s, at a PD of %.2f%%", before.Grade, 100*before.PD)
	}
	message := fmt.Sprintf("Downgraded from %s to %s: PD %.2f%% to %.2f%%", before.Grade, now.Grade, 100*before.PD, 100*now.PD)
	if i := slices.IndexFunc(score.Reasons, func(r wire.Reason) bool { return r.Effect > 0 }); i >= 0 {
		message += "; main risk: " + score.Reasons[i].Label
	}
	return message
}
