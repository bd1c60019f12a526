package records

import "github.com/varsel-risk/varsel/pkg/event"

// The rules that raise alerts.
const (
	AlertDefault       = "default"
	AlertRemark        = "remark"
	AlertDowngrade     = "downgrade"
	AlertPDLevel       = "pd_level"
	AlertPDJump        = "pd_jump"
	AlertSectorOutlier = "sector_outlier"
	AlertOverdue       = "overdue"
	AlertGroup         = "group"
)

// AlertWithdrawn says that a default was a mistake. It has no settings, since it must follow every alert of a default.
const AlertWithdrawn = "withdrawn"

// AlertRules lists the rules in the order in which an alert tells of them.
func AlertRules() []string {
	return []string{
		AlertDefault,
		AlertRemark,
		AlertDowngrade,
		AlertPDLevel,
		AlertPDJump,
		AlertSectorOutlier,
		AlertOverdue,
		AlertGroup,
	}
}

// Alert is a warning about a firm. One piece of news gives one alert, however many rules it sets off.
type Alert struct {
	ID     string `json:"id"`
	FirmID string `json:"firm_id"`
	// Sequence counts the firm's alerts.
	Sequence int64      `json:"sequence"`
	Date     event.Date `json:"date"`
	// Kind is the first of Rules, and Severity the gravest of theirs.
	Kind     string   `json:"kind"`
	Rules    []string `json:"rules"`
	Severity Severity `json:"severity"`
	// Message says what happened, and ends with whatever Why adds to that.
	Message string   `json:"message"`
	Why     []string `json:"why,omitempty"`
	Trigger Trigger  `json:"trigger"`
	// Before and After are absent while the firm has no score.
	Before   *Rating   `json:"before,omitempty"`
	After    *Rating   `json:"after,omitempty"`
	Name     string    `json:"name,omitempty"`
	Segment  Segment   `json:"segment,omitzero"`
	Exposure *Exposure `json:"exposure,omitempty"`
	// Replayed means that this is history, of which nobody is notified.
	Replayed bool `json:"replayed,omitempty"`
}

// Exposure is what a firm's loans put at stake.
type Exposure struct {
	EAD float64 `json:"ead"`
	// ExpectedLoss needs a PD after the alert, and its change also one before.
	ExpectedLoss       *float64 `json:"expected_loss,omitempty"`
	ExpectedLossChange *float64 `json:"expected_loss_change,omitempty"`
	Conversion
}
