package governance

import (
	"fmt"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/drift"
)

// Notify tells people of a received report's findings, and of a challenger that awaits their decision.
func (cm *Committee) Notify(report review.Report) error {
	var notices []records.Notice
	for _, finding := range report.Findings {
		notices = append(notices, findingNotice(finding))
	}
	if err := cm.notify(notices...); err != nil {
		return err
	}
	challengers, err := reviewdb.Challengers(cm.tx)
	if err != nil {
		return err
	}
	waiting := review.Standing{Challengers: challengers}.Waiting()
	if waiting == nil || waiting.Fate != review.Held {
		return nil
	}
	return cm.notifyHeld(*waiting)
}

func (cm *Committee) notify(notices ...records.Notice) error {
	if replaying, err := store.Replaying.Get(cm.tx); err != nil || replaying || cm.Quiet {
		return err
	}
	for i := range notices {
		notices[i] = notices[i].About(cm.tx.Portfolio())
	}
	return noticedb.Notify(cm.tx, notices...)
}

func (cm *Committee) notifyHeld(c review.Challenger) error {
	return cm.notify(records.Notice{
		ID: fmt.Sprintf("challenger/%d", c.ID), Kind: records.NoticeChallenger, Topic: string(c.Change),
		Severity: records.SeverityWarning, Date: c.Date,
		Title: fmt.Sprintf("Challenger %d (%s) awaits approval", c.ID, c.Change), Text: c.Reason,
		Payload: records.Encode(c),
	})
}

func findingNotice(f review.Finding) records.Notice {
	f.Breakdown = nil
	notice := records.Notice{
		ID: fmt.Sprintf("finding/%d", f.ID), Kind: records.NoticeFinding, Topic: string(f.Kind),
		Severity: records.SeverityCritical, Date: f.Date,
		Title: fmt.Sprintf("Finding %d (%s) on model version %d", f.ID, f.Kind, f.ModelVersion), Text: f.Account(),
		Payload: records.Encode(f),
	}
	// These two rest on no outcomes, so they don't show that any PD is wrong.
	if f.Kind == drift.Population || f.Kind == drift.Concentration {
		notice.Severity = records.SeverityWarning
	}
	// The severity stays, so that the end is routed to those who heard of the start.
	if f.ClosedOn != 0 {
		notice.Closes = notice.ID
		notice.ID += "/closed"
		notice.Kind, notice.Date = records.NoticeFindingClosed, f.ClosedOn
		notice.Title += " has closed"
	}
	return notice
}
