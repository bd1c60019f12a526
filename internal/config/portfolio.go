package config

// Portfolio is a section of the settings.
type Portfolio struct{}

func defaultPortfolio() Portfolio { return Portfolio{} }

// Validate reports the first setting that is wrong.
func (Portfolio) Validate() error { return nil }
