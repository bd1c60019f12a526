package alerting

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

var headlines = map[string]string{
	records.AlertDefault:       "has defaulted",
	records.AlertWithdrawn:     "did not default",
	records.AlertRemark:        "has a new remark",
	records.AlertDowngrade:     "is downgraded",
	records.AlertPDLevel:       "has a high PD",
	records.AlertPDJump:        "has a sharply higher PD",
	records.AlertSectorOutlier: "is far riskier than its sector",
	records.AlertOverdue:       "is late with its accounts",
	records.AlertGroup:         "has trouble in its group",
}

// Headline says what a rule found, to follow a firm's name.
func Headline(rule string) string { return headlines[rule] }

// FirmName is how a firm is named in a sentence.
func FirmName(id, name string) string {
	if name == "" {
		return "Firm " + id
	}
	return name + " (" + id + ")"
}

// Compose starts an alert from the rules that fired, and what moved the PD.
func Compose(rules *Rules, s Situation, breaches []Breach, why []string) records.Alert {
	alert := records.Alert{Kind: breaches[0].Rule, Why: why}
	var parts []string
	for _, b := range breaches {
		parts = append(parts, b.Text)
		if !slices.Contains(alert.Rules, b.Rule) {
			alert.Rules = append(alert.Rules, b.Rule)
		}
		if severity := rules.Severity(b.Rule); severity.Rank() > alert.Severity.Rank() {
			alert.Severity = severity
		}
	}
	performing := s.Status == firm.Live || s.Status == firm.NoStatement || s.Status == firm.Unrated
	if !performing && alert.Kind != records.AlertDefault {
		alert.Severity = records.SeverityInfo // the worst is known, or the firm has left
	}
	pdMoved := s.Before != nil && s.Now != nil && format.PDInSentence(s.Before.PD) != format.PDInSentence(s.Now.PD)
	if pdMoved && !slices.Contains(alert.Rules, records.AlertPDJump) {
		parts = append(parts,
			fmt.Sprintf("PD went from %s to %s", format.PDInSentence(s.Before.PD), format.PDInSentence(s.Now.PD)))
	}
	message := strings.Join(parts, "; ")
	alert.Message = strings.ToUpper(message[:1]) + message[1:] + "."
	why = slices.DeleteFunc(slices.Clone(why), func(reason string) bool { return strings.Contains(message, reason) })
	if len(why) > 0 {
		alert.Message += " Why: " + strings.Join(why, "; ") + "."
	}
	return alert
}

var remarkNames = map[string]string{
	event.RemarkPayment:    "payment remark",
	event.RemarkTax:        "tax remark",
	event.RemarkLateFiling: "remark for late filing",
}

// RemarkName names a kind of remark.
func RemarkName(kind string) string { return remarkNames[kind] }

func (j *judge) describeRemark(remark firm.Remark) string {
	text := fmt.Sprintf("new %s dated %s", RemarkName(remark.Kind), remark.Date)
	if remark.Amount != nil {
		text += ", for " + DescribeAmount(remark.Remark, &j.Rates, j.Today)
	}
	return text
}
