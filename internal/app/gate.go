package app

import (
	"sync"

	"github.com/varsel-risk/varsel/internal/ingestor"
	"github.com/varsel-risk/varsel/pkg/event"
)

// gate warns once of each unknown field, up to a bound.
func (a *App) gate() ingestor.Gate {
	const most = 100
	var mutex sync.Mutex
	warned := map[string]bool{}
	gate := ingestor.Gate{Decoder: a.Config.Input.Decoder(), Today: a.Config.Clock.Today()}
	gate.Decoder.OnIgnored = func(kind event.Kind, field string) {
		mutex.Lock()
		defer mutex.Unlock()
		if !warned[field] && len(warned) < most {
			warned[field] = true
			a.Logger.Warn("an unknown field is being left out; declare it under input.items or input.ignore_fields", "type", kind, "field", field)
		}
	}
	return gate
}
