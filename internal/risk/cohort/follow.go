package cohort

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Fates holds the outcomes of each firm that has had any, by id.
type Fates map[string]Outcomes

// FatesOf files outcomes under their firms.
func FatesOf(outcomes []records.Outcome) Fates {
	fates := Fates{}
	for _, o := range outcomes {
		fates.Add(o)
	}
	return fates
}

// Add files an outcome under its firm.
func (fates Fates) Add(o records.Outcome) {
	own := fates[o.FirmID]
	own.Add(OutcomeOf(o))
	fates[o.FirmID] = own
}

// Find returns the row of a firm, under its id or one that it has been merged into, or -1.
func (c *Cohort) Find(id string, successors map[string]string) int {
	for range len(successors) + 1 {
		if row, found := slices.BinarySearch(c.FirmIDs, id); found {
			return row
		}
		id = successors[id]
		if id == "" {
			break
		}
	}
	return -1
}

// Followed is a cohort, or a chunk of one, with what became of each of its firms.
type Followed struct {
	*Cohort
	Through   event.Date
	Defaulted []bool
	// Observed is each firm's Fate.Observed.
	Observed []float64
}

// Follow follows a cohort's firms through a day.
func (fates Fates) Follow(c *Cohort, through event.Date) Followed {
	f := Followed{
		Cohort: c, Through: through,
		Defaulted: make([]bool, len(c.FirmIDs)), Observed: make([]float64, len(c.FirmIDs)),
	}
	for row, id := range c.FirmIDs {
		fate := fates[id].Fate(c.Date, through)
		f.Defaulted[row], f.Observed[row] = fate.Defaulted, fate.Observed
	}
	return f
}
