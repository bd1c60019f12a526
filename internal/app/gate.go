package app

import (
	"log/slog"
	"sync"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/schemaregistry"
	"github.com/varsel-risk/varsel/pkg/event"
)

// NewGate returns the gate that the settings describe.
func NewGate(c config.Config, logger *slog.Logger) (admission.Gate, error) {
	schemas, err := schemaregistry.New(c.Kafka.Registry, logger)
	return admission.Gate{
		Decoder: c.Decoder(), Today: c.Clock.Today(), Registry: schemas, Zone: c.Clock.Zone(),
	}, err
}

// Gate returns the gate of a running installation. It warns once of each unknown field, up to a bound.
func (a *App) Gate() admission.Gate {
	const most = 100
	var mutex sync.Mutex
	warned := map[string]bool{}
	gate := a.entry
	gate.Today = a.Config.Clock.Today()
	gate.Decoder.OnIgnored = func(kind event.Kind, field string) {
		mutex.Lock()
		defer mutex.Unlock()
		if !warned[field] && len(warned) < most {
			warned[field] = true
			a.Logger.Warn("an unknown field is being left out; declare it under input.items or input.ignore_fields",
				"type", kind, "field", field)
		}
	}
	return gate
}
