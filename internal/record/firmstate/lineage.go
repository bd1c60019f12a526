package firmstate

import (
	"github.com/varsel-risk/varsel/internal/risk/lineage"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Lineage is what a scorer keeps of a firm's merges.
type Lineage struct {
	// Asked is the last id that the firm asked to be merged into.
	Asked string `json:"asked,omitempty"`
	// ByHistory means that it was a backfill that had it ask.
	ByHistory bool `json:"by_history,omitempty"`
	// Sent counts its handovers, and Answered is the last that the monitor has answered.
	Sent     int64 `json:"sent,omitempty"`
	Answered int64 `json:"answered,omitempty"`
	// Into is the id that has carried on since On, if this one is merged.
	Into string     `json:"into,omitempty"`
	On   event.Date `json:"on,omitempty"`
	// From lists the ids that were merged into this one, and Incoming has what each is sending.
	From     []lineage.Predecessor `json:"from,omitempty"`
	Incoming map[string]Incoming   `json:"incoming,omitempty"`
}

// Incoming is how far an old id's handovers have come.
type Incoming struct {
	Sequence int64 `json:"sequence"`
	// Parts is the start of its packed facts, until the rest is there.
	Parts []byte `json:"parts,omitempty"`
}

// MergedInto returns the id that carries on, or nothing if this one isn't merged.
func (f *Firm) MergedInto() string {
	if f.Lineage == nil {
		return ""
	}
	return f.Lineage.Into
}
