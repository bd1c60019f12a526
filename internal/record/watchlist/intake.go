package watchlist

import (
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/casedb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Take records alerts, adds them to their firms' cases, and has people notified of those that aren't history.
//
// A firm's alerts come in order, and a scorer that has crashed sends some again.
// Those are known by their sequence numbers, and change nothing.
func Take(tx *store.Tx, alerts []ledgerdb.Alert) error {
	if len(alerts) == 0 {
		return nil
	}
	if err := ledgerdb.SaveAlerts(tx, alerts); err != nil {
		return err
	}
	cases, err := holdCases(tx, alerts)
	if err != nil {
		return err
	}
	changed := map[string]bool{}
	var notices []records.Notice
	for _, alert := range alerts {
		c := cases[alert.FirmID]
		if alert.Sequence <= c.AlertSequence {
			continue
		}
		c.take(alert.Alert)
		changed[alert.FirmID] = true
		if !alert.Replayed {
			notices = append(notices, noticeOf(alert))
		}
	}
	var rows []casedb.Row
	for _, id := range slices.Sorted(maps.Keys(changed)) {
		rows = append(rows, cases[id].row())
	}
	if err := casedb.Save(tx, rows...); err != nil {
		return err
	}
	if err := noticedb.Notify(tx, notices...); err != nil {
		return err
	}
	return CarryOn(tx, slices.Collect(maps.Keys(changed))...)
}

// holdCases returns a case for each alert's firm: the stored one, or a blank.
func holdCases(tx *store.Tx, alerts []ledgerdb.Alert) (map[string]*Case, error) {
	if err := casedb.Hold(tx); err != nil {
		return nil, err
	}
	cases := map[string]*Case{}
	for _, alert := range alerts {
		cases[alert.FirmID] = &Case{}
	}
	rows, err := casedb.OfFirms(tx, slices.Collect(maps.Keys(cases))...)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		stored, err := Decode(row)
		if err != nil {
			return nil, err
		}
		cases[row.FirmID] = &stored
	}
	return cases, nil
}

func alertNoticeID(firmID string, sequence int64) string {
	return fmt.Sprintf("alert/%s/%d", firmID, sequence)
}

func noticeOf(a ledgerdb.Alert) records.Notice {
	text := a.Message
	if a.Exposure != nil {
		text += describeExposure(a.Exposure)
	}
	return records.Notice{
		ID:       alertNoticeID(a.FirmID, a.Sequence),
		Kind:     records.NoticeAlert,
		Topic:    a.Kind,
		Severity: a.Severity,
		Date:     a.Date,
		FirmID:   a.FirmID,
		Segment:  a.Segment,
		Title:    alerting.FirmName(a.FirmID, a.Name) + " " + alerting.Headline(a.Kind),
		Text:     text,
		Payload:  a.Body,
		Trace:    a.Trace,
	}
}

func describeExposure(e *records.Exposure) (text string) {
	if allLeftOut := e.EAD == 0 && e.LeftOut != nil; !allLeftOut {
		text = " Exposure " + format.Money(e.Currency, e.EAD)
		if e.ExpectedLoss != nil {
			text += ", expected loss " + format.Money(e.Currency, *e.ExpectedLoss)
		}
		if change := e.ExpectedLossChange; change != nil && *change > 0 {
			text += ", up by " + format.Money(e.Currency, *change)
		}
		text += "."
	}
	for _, caveat := range e.Caveats() {
		text += " Note: " + caveat + "."
	}
	return text
}
