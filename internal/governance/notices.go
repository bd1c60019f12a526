package governance

import (
	"fmt"

	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/drift"
)

// Notify tells people of a received report's findings, and of a challenger that awaits their decision.
func (d *Desk) Notify(report review.Report) error {
	var notices []wire.Notice
	for _, finding := range report.Findings {
		notices = append(notices, findingNotice(finding))
	}
	if err := d.notify(notices...); err != nil {
		return err
	}
	challengers, err := d.tx.Challengers()
	if waiting := (review.Standing{Challengers: challengers}).Waiting(); err == nil && waiting != nil && waiting.Fate == review.Held {
		return d.notifyHeld(*waiting)
	}
	return err
}

func (d *Desk) notify(notices ...wire.Notice) error {
	if replaying, err := store.Replaying.Get(d.tx); err != nil || replaying {
		return err
	}
	return d.tx.Notify(notices...)
}

func (d *Desk) notifyHeld(c review.Challenger) error {
	return d.notify(wire.Notice{
		ID: fmt.Sprintf("challenger/%d", c.ID), Kind: wire.NoticeChallenger, Topic: string(c.Change), Severity: wire.SeverityWarning, Date: c.Date,
		Title: fmt.Sprintf("Challenger %d (%s) awaits approval", c.ID, c.Change), Text: c.Reason, Payload: wire.Encode(c),
	})
}

func findingNotice(f review.Finding) wire.Notice {
	f.Breakdown = nil
	notice := wire.Notice{
		ID: fmt.Sprintf("finding/%d", f.ID), Kind: wire.NoticeFinding, Topic: string(f.Kind), Severity: wire.SeverityCritical, Date: f.Date,
		Title: fmt.Sprintf("Finding %d (%s) on model version %d", f.ID, f.Kind, f.ModelVersion), Text: f.Summary, Payload: wire.Encode(f),
	}
	// These two rest on no outcomes, so they don't show that any PD is wrong.
	if f.Kind == drift.Population || f.Kind == drift.Concentration {
		notice.Severity = wire.SeverityWarning
	}
	// The severity stays, so that the end is routed to those who heard of the start.
	if f.ClosedOn != 0 {
		notice.ID, notice.Closes, notice.Kind, notice.Date = notice.ID+"/closed", notice.ID, wire.NoticeFindingClosed, f.ClosedOn
		notice.Title += " has closed"
	}
	return notice
}
