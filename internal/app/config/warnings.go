package config

import "github.com/varsel-risk/varsel/internal/risk/alerting"

// WarningPolicy gathers every setting that shapes an alert.
func (c Config) WarningPolicy() alerting.Policy {
	policy := alerting.NewPolicy(c.Warnings, c.Features.FilingGraceMonths, c.Loss.Assumptions())
	if c.Input.Base() != "" {
		policy.BaseCurrency, policy.RateStaleDays = c.Input.Base(), c.Input.RateStaleDays
	}
	if len(c.Portfolios) > 0 {
		policy.Portfolios = map[string]*alerting.Rules{}
	}
	for name := range c.Portfolios {
		policy.Portfolios[name] = new(c.In(name).WarningPolicy().Rules)
	}
	return policy
}
