package config

import "github.com/varsel-risk/varsel/internal/warning"

// Warnings holds the rules that raise alerts.
type Warnings = warning.Rules

func defaultWarnings() Warnings { return warning.DefaultRules() }

// WarningPolicy gathers every setting that shapes an alert.
func (c Config) WarningPolicy() warning.Policy {
	return warning.NewPolicy(c.Warnings, c.Features.FilingGraceMonths, c.Portfolio.Assumptions())
}
