// Package alerting decides which news about a firm deserves an alert, puts it
// in words, and measures how well the alerts foretold defaults.
package alerting

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// Off is the severity of a rule that raises nothing.
const Off records.Severity = "off"

// Rules are the warnings section of the settings. docs/reference/rules.md describes each.
type Rules struct {
	// WindowMonths is how far back a downgrade or a jump is measured from.
	WindowMonths  int           `yaml:"window_months" json:"window_months"`
	Recovery      Recovery      `yaml:"recovery" json:"recovery"`
	Default       Plain         `yaml:"default" json:"default"`
	Remark        Remark        `yaml:"remark" json:"remark"`
	Downgrade     Downgrade     `yaml:"downgrade" json:"downgrade"`
	PDLevel       Level         `yaml:"pd_level" json:"pd_level"`
	PDJump        Multiple      `yaml:"pd_jump" json:"pd_jump"`
	SectorOutlier Multiple      `yaml:"sector_outlier" json:"sector_outlier"`
	Overdue       Plain         `yaml:"overdue" json:"overdue"`
	Group         GroupTroubles `yaml:"group" json:"group"`
}

// Recovery is what lets a rule fire again: a PD that stays under a share of the rule's mark for some months.
type Recovery struct {
	Share  float64 `yaml:"share" json:"share"`
	Months int     `yaml:"months" json:"months"`
}

// Plain is a rule with nothing to set but its severity.
type Plain struct {
	Severity records.Severity `yaml:"severity" json:"severity"`
}

// Remark fires on a new payment or tax remark, unless its amount is known to be under MinAmount,
// which is in the base currency.
type Remark struct {
	Severity  records.Severity `yaml:"severity" json:"severity"`
	MinAmount float64          `yaml:"min_amount" json:"min_amount"`
}

// Downgrade fires on a fall by some grades that ends at MinPD or above.
type Downgrade struct {
	Severity records.Severity `yaml:"severity" json:"severity"`
	Grades   int              `yaml:"grades" json:"grades"`
	MinPD    float64          `yaml:"min_pd" json:"min_pd"`
}

// Level fires on a PD at or above a level.
type Level struct {
	Severity records.Severity `yaml:"severity" json:"severity"`
	PD       float64          `yaml:"pd" json:"pd"`
}

// Multiple fires on a PD that is some times another, and at least MinPD.
type Multiple struct {
	Severity records.Severity `yaml:"severity" json:"severity"`
	Times    float64          `yaml:"times" json:"times"`
	MinPD    float64          `yaml:"min_pd" json:"min_pd"`
}

// GroupTroubles fires when another firm of the borrower group sets off one of the rules in After.
type GroupTroubles struct {
	Severity    records.Severity `yaml:"severity" json:"severity"`
	After       []string         `yaml:"after" json:"after"`
	QuietMonths int              `yaml:"quiet_months" json:"quiet_months"`
}

// DefaultRules returns the rules that apply unless others are set.
func DefaultRules() Rules {
	return Rules{
		WindowMonths:  12,
		Recovery:      Recovery{Share: 0.5, Months: 3},
		Default:       Plain{records.SeverityCritical},
		Remark:        Remark{Severity: records.SeverityWarning},
		Downgrade:     Downgrade{Severity: records.SeverityWarning, Grades: 2, MinPD: 0.01},
		PDLevel:       Level{Severity: records.SeverityCritical, PD: 0.1},
		PDJump:        Multiple{Severity: records.SeverityWarning, Times: 3, MinPD: 0.02},
		SectorOutlier: Multiple{Severity: records.SeverityInfo, Times: 4, MinPD: 0.02},
		Overdue:       Plain{records.SeverityWarning},
		Group: GroupTroubles{
			Severity:    records.SeverityInfo,
			After:       []string{records.AlertDefault, records.AlertPDLevel},
			QuietMonths: 6,
		},
	}
}

// Severity returns a rule's severity, by the rule's name.
func (r *Rules) Severity(rule string) records.Severity {
	switch rule {
	case records.AlertDefault, records.AlertWithdrawn: // whoever heard of the one must hear of the other
		return r.Default.Severity
	case records.AlertRemark:
		return r.Remark.Severity
	case records.AlertDowngrade:
		return r.Downgrade.Severity
	case records.AlertPDLevel:
		return r.PDLevel.Severity
	case records.AlertPDJump:
		return r.PDJump.Severity
	case records.AlertSectorOutlier:
		return r.SectorOutlier.Severity
	case records.AlertOverdue:
		return r.Overdue.Severity
	case records.AlertGroup:
		return r.Group.Severity
	}
	return Off
}

// Validate reports the first setting that is wrong.
func (r Rules) Validate() error {
	for _, rule := range records.AlertRules() {
		if severity := r.Severity(rule); severity != Off && severity.Rank() == 0 {
			return fmt.Errorf("%s.severity: %q is not info, warning, critical or off", rule, severity)
		}
	}
	spreading := slices.DeleteFunc(records.AlertRules(), func(rule string) bool { return rule == records.AlertGroup })
	for _, rule := range r.Group.After {
		if !slices.Contains(spreading, rule) {
			return fmt.Errorf("group.after: %q is not one of %s", rule, strings.Join(spreading, ", "))
		}
	}
	for _, s := range []struct {
		name               string
		value, least, most float64
	}{
		{"window_months", float64(r.WindowMonths), 1, 36},
		{"recovery.share", r.Recovery.Share, 0, 1},
		{"recovery.months", float64(r.Recovery.Months), 0, 60},
		{"remark.min_amount", r.Remark.MinAmount, 0, 1e30},
		{"downgrade.grades", float64(r.Downgrade.Grades), 1, 50},
		{"downgrade.min_pd", r.Downgrade.MinPD, 0, 1},
		{"pd_level.pd", r.PDLevel.PD, 0.0001, 1},
		{"pd_jump.times", r.PDJump.Times, 1.1, 1000},
		{"pd_jump.min_pd", r.PDJump.MinPD, 0, 1},
		{"sector_outlier.times", r.SectorOutlier.Times, 1.1, 1000},
		{"sector_outlier.min_pd", r.SectorOutlier.MinPD, 0, 1},
		{"group.quiet_months", float64(r.Group.QuietMonths), 0, 60},
	} {
		if !(s.value >= s.least && s.value <= s.most) {
			return fmt.Errorf("%s must be from %g to %g", s.name, s.least, s.most)
		}
	}
	return nil
}

// Policy is all the settings that shape an alert. It reaches scorers as a
// record in their log, so that their own settings can't make them disagree.
type Policy struct {
	Type string `json:"type"`
	// ID counts the policies. A scorer ignores one that isn't above the last.
	ID                int     `json:"id"`
	Rules             Rules   `json:"rules"`
	FilingGraceMonths int     `json:"filing_grace_months"`
	ConversionFactor  float64 `json:"conversion_factor"`
	LGD               float64 `json:"lgd"`
	// Portfolios has the rules of each portfolio but the default one, and so tells scorers which there are.
	Portfolios map[string]*Rules `json:"portfolios,omitempty"`
	// BaseCurrency is what amounts are converted to, and RateStaleDays the age beyond which a rate is stale.
	BaseCurrency  string `json:"base_currency,omitempty"`
	RateStaleDays int    `json:"rate_stale_days,omitempty"`
}

// NewPolicy gathers the settings.
func NewPolicy(rules Rules, filingGraceMonths int, terms portfolio.Assumptions) Policy {
	rules.Group.After = append([]string{}, rules.Group.After...) // never null on the wire
	return Policy{
		Type:              records.TypeRules,
		Rules:             rules,
		FilingGraceMonths: filingGraceMonths,
		ConversionFactor:  terms.ConversionFactor,
		LGD:               terms.LGD,
	}
}

// DefaultPolicy applies until a log holds another.
func DefaultPolicy() Policy { return NewPolicy(DefaultRules(), 9, portfolio.DefaultAssumptions()) }

// Validate reports whether a scorer can work by the policy.
func (p *Policy) Validate() error {
	err := errors.Join(p.Rules.Validate(), p.terms().Validate())
	for name, rules := range p.Portfolios {
		if rules == nil {
			return fmt.Errorf("portfolio %q has no rules", name)
		}
		err = errors.Join(err, rules.Validate())
	}
	return err
}

// RulesOf returns the rules for a portfolio's firms. One that isn't known has the default one's.
func (p *Policy) RulesOf(portfolio string) (rules *Rules, known bool) {
	if records.PortfolioKey(portfolio) == "" {
		return &p.Rules, true
	}
	if own := p.Portfolios[portfolio]; own != nil {
		return own, true
	}
	return &p.Rules, false
}

func (p *Policy) terms() portfolio.Assumptions {
	return portfolio.Assumptions{ConversionFactor: p.ConversionFactor, LGD: p.LGD}
}
