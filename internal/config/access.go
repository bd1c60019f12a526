package config

// Access is a section of the settings.
type Access struct{}

func defaultAccess() Access { return Access{} }

// Validate reports the first setting that is wrong.
func (Access) Validate() error { return nil }
