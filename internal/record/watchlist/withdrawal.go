package watchlist

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Ground is the alert that would give a case its severity if the firm's default were withdrawn.
type Ground struct {
	Severity records.Severity `json:"severity"`
	Earlier
}

func (c *Case) gravest() *Earlier { return cmp.Or(c.Gravest, &Earlier{c.LastAlertOn, c.Message}) }

// followDefault keeps what the case would rest on without its default, and falls back on that at a withdrawal.
// It is called before the alert is added. A withdrawal is as grave as a default only so as to reach the same people,
// and is lowered here to what it says of the firm.
func (c *Case) followDefault(alert *records.Alert) {
	if alert.Kind == records.AlertWithdrawn && len(alert.Rules) == 1 {
		alert.Severity = records.SeverityInfo
	} else if alert.Kind == records.AlertWithdrawn && alert.Severity == records.SeverityCritical {
		alert.Severity = records.SeverityWarning
	}
	inDefault := alert.After != nil && alert.After.Grade == rating.DefaultGrade
	hasDefault := slices.Contains(c.Rules, records.AlertDefault)
	switch {
	case slices.Contains(alert.Rules, records.AlertDefault):
		if c.Alerts > 0 {
			c.BesideDefault = c.besideDefault()
		}
		c.dropRule(records.AlertWithdrawn)
	case hasDefault && !inDefault && slices.Contains(alert.Rules, records.AlertWithdrawn):
		c.dropRule(records.AlertDefault)
		c.Severity, c.Gravest = "", nil
		if ground := c.BesideDefault; ground != nil {
			c.Severity, c.Gravest = ground.Severity, &ground.Earlier
		}
		c.BesideDefault = nil
	case hasDefault:
		c.noteBesideDefault(Ground{alert.Severity, Earlier{alert.Date, alert.Message}})
	}
}

func (c *Case) noteBesideDefault(ground Ground) {
	if c.BesideDefault == nil || ground.Severity.Rank() >= c.BesideDefault.Severity.Rank() {
		c.BesideDefault = &ground
	}
}

// besideDefault returns what the case rests on apart from any default, or nil.
func (c *Case) besideDefault() *Ground {
	if slices.Contains(c.Rules, records.AlertDefault) {
		return c.BesideDefault
	}
	return &Ground{c.Severity, *c.gravest()}
}

func (c *Case) dropRule(rule string) {
	c.Rules = slices.DeleteFunc(c.Rules, func(held string) bool { return held == rule })
}
