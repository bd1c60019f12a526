package scorer

import (
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Assessment is what a model makes of some facts, with no override.
type Assessment struct {
	// Status is where the firm stands under the model. The rest is empty unless it is live.
	Status firm.Status `json:"-"`

	PD        float64 `json:"pd"`
	Grade     string  `json:"grade"`
	GradePD   float64 `json:"grade_pd"`
	PrudentPD float64 `json:"prudent_pd,omitempty"`
	// Reasons holds every input that has an effect, the largest first.
	Reasons []records.Reason  `json:"reasons"`
	Missing []records.Missing `json:"missing,omitempty"`
	// Rates are the exchange rates that the inputs needed.
	Rates []firm.Quote `json:"rates,omitempty"`
}

// Assess scores facts on a day by the same steps as the stream does, and publishes nothing.
func Assess(version int, document []byte, facts *firm.State, economy *firm.Economy, on event.Date) (Assessment, error) {
	m, err := newLiveModel(records.Activate{Version: version}, document)
	if err != nil {
		return Assessment{}, err
	}
	facts.PreferConsolidated(m.features.PrefersConsolidated())
	if status := m.status(facts, on); status != firm.Live {
		return Assessment{Status: status}, nil
	}
	inputs := m.inputs(facts, economy, on)
	pd, grade := m.rate(inputs)
	return Assessment{
		Status:    firm.Live,
		PD:        pd,
		Grade:     grade.Name,
		GradePD:   grade.PD,
		PrudentPD: grade.PrudentPD,
		Reasons:   m.appendReasons([]records.Reason{}, inputs, len(inputs)),
		Missing:   m.missing(inputs, facts, economy, on),
		Rates:     m.features.Rates(facts, economy, on),
	}, nil
}
