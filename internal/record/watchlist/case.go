// Package watchlist keeps the watch list: a case for each firm that has raised an
// alert, and what people have done about it.
package watchlist

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/casedb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// The states of a case.
const (
	Open         = "open"
	Acknowledged = "acknowledged"
	Snoozed      = "snoozed"
	Resolved     = "resolved"
	// Lapsed is a case from replayed history that nobody took up.
	Lapsed = "lapsed"
)

// Statuses lists the states of a case.
func Statuses() []string { return []string{Open, Acknowledged, Snoozed, Resolved, Lapsed} }

// The origins of a case.
const (
	Live     = "live"
	Replayed = "replayed"
)

// lapseDays keeps years of replayed history from burying today's cases.
const lapseDays = 183

// Case gathers a firm's alerts from the first until someone resolves them.
type Case struct {
	FirmID   string `json:"firm_id"`
	Status   string `json:"status"`
	Assignee string `json:"assignee,omitempty"`
	// Severity is the gravest, and Rules all the rules, of its alerts.
	Severity records.Severity `json:"severity"`
	Rules    []string         `json:"rules"`
	Alerts   int              `json:"alerts"`
	// AlertSequence, Message and LastAlertOn are the latest alert's.
	AlertSequence int64      `json:"alert_sequence"`
	Message       string     `json:"message"`
	LastAlertOn   event.Date `json:"last_alert_on"`
	OpenedOn      event.Date `json:"opened_on"`
	// Gravest is the last alert of the case's severity, if milder ones have followed it.
	Gravest *Earlier `json:"gravest,omitempty"`
	// BesideDefault is the gravest of the other alerts, in a case that has one of a default.
	BesideDefault *Ground `json:"beside_default,omitempty"`
	// MergedInto is the id under which the case carries on, if the firm was merged.
	MergedInto string `json:"merged_into,omitempty"`
	// SnoozedUntil is the day on which it opens again.
	SnoozedUntil event.Date `json:"snoozed_until,omitempty"`
	// Replayed means that all its alerts are history, and Handled that someone has acted on it.
	Replayed bool `json:"replayed,omitempty"`
	Handled  bool `json:"handled,omitempty"`
}

// Earlier is an alert that isn't a case's latest.
type Earlier struct {
	Date    event.Date `json:"date"`
	Message string     `json:"message"`
}

// Reason is the message that gave the case its severity.
func (c Case) Reason() string {
	if c.Gravest != nil {
		return c.Gravest.Message
	}
	return c.Message
}

// Origin is Replayed if all of the case's alerts were, and otherwise Live.
func (c Case) Origin() string {
	if c.Replayed {
		return Replayed
	}
	return Live
}

// StatusOn is the case's status on a business date.
// Time alone ends a snooze and lets a case lapse, so neither needs a write.
func (c *Case) StatusOn(today event.Date) string {
	switch {
	case c.Status == Snoozed && today >= c.SnoozedUntil:
		return Open
	case c.Replayed && !c.Handled && today > c.LastAlertOn+lapseDays:
		return Lapsed
	}
	return c.Status
}

// On returns the case as it stands on a business date.
func (c Case) On(today event.Date) Case {
	c.Status = c.StatusOn(today)
	if c.Status != Snoozed {
		c.SnoozedUntil = 0
	}
	return c
}

func (c *Case) closed() bool { return c.Status == Resolved || c.Status == Lapsed }

// take adds an alert, which asks for a new look unless the case is snoozed and the news no graver than before.
func (c *Case) take(alert records.Alert) {
	*c = c.On(alert.Date)
	if c.Status == "" || c.closed() {
		*c = Case{FirmID: alert.FirmID, Assignee: c.Assignee, OpenedOn: alert.Date, Replayed: true}
	}
	c.followDefault(&alert)
	graver := alert.Severity.Rank() > c.Severity.Rank()
	if graver {
		c.Severity = alert.Severity
	}
	if alert.Severity == c.Severity {
		c.Gravest = nil
	} else if c.Gravest == nil {
		c.Gravest = &Earlier{c.LastAlertOn, c.Message}
	}
	if c.Status != Snoozed || graver || alert.Severity == records.SeverityCritical {
		c.Status, c.SnoozedUntil = Open, 0
	}
	c.addRules(alert.Rules)
	c.Alerts++
	c.AlertSequence, c.Message, c.LastAlertOn = alert.Sequence, alert.Message, alert.Date
	c.Replayed = c.Replayed && alert.Replayed
}

func (c *Case) addRules(rules []string) {
	c.Rules = slices.DeleteFunc(append(records.AlertRules(), records.AlertWithdrawn), func(rule string) bool {
		return !slices.Contains(c.Rules, rule) && !slices.Contains(rules, rule)
	})
}

// Decode reads a stored case.
func Decode(row casedb.Row) (c Case, err error) {
	if err := json.Unmarshal(row.Body, &c); err != nil {
		return c, fmt.Errorf("read the case of firm %q: %w", row.FirmID, err)
	}
	return c, nil
}

func (c *Case) row() casedb.Row { return casedb.Row{FirmID: c.FirmID, Body: records.Encode(c)} }

// Find returns a firm's latest case as it stands on the business date, or store.ErrNotFound.
func Find(tx *store.Tx, firmID string) (Case, error) {
	if !store.CanBeID(firmID) {
		return Case{}, store.ErrNotFound
	}
	rows, rowsErr := casedb.OfFirms(tx, firmID)
	clock, clockErr := store.Clock.Get(tx)
	if err := errors.Join(rowsErr, clockErr); err != nil {
		return Case{}, err
	}
	if len(rows) == 0 {
		return Case{}, fmt.Errorf("firm %q has never been on the watch list: %w", firmID, store.ErrNotFound)
	}
	c, err := Decode(rows[0])
	return c.On(clock.Date), err
}
