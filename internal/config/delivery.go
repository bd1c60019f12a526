package config

// Delivery is a section of the settings.
type Delivery struct{}

func defaultDelivery() Delivery { return Delivery{} }

// Validate reports the first setting that is wrong.
func (Delivery) Validate() error { return nil }
