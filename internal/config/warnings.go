package config

// Warnings is a section of the settings.
type Warnings struct{}

func defaultWarnings() Warnings { return Warnings{} }

// Validate reports the first setting that is wrong.
func (Warnings) Validate() error { return nil }
