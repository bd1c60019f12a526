package mirror

import (
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Merges leads from a firm's id to the others that it has had.
type Merges struct {
	// MergedInto is the id that has carried on since MergedOn. It may itself have been merged since.
	MergedInto string     `json:"merged_into,omitempty"`
	MergedOn   event.Date `json:"merged_on,omitempty"`
	// MergedFrom lists the ids that were merged into this one, earliest first.
	MergedFrom []OldID `json:"merged_from,omitempty"`
}

// OldID is an id, and the day on which it was merged into another.
type OldID struct {
	FirmID string     `json:"firm_id"`
	Date   event.Date `json:"date"`
}

func mergesOf(lineage *firmstate.Lineage) (m Merges) {
	if lineage == nil {
		return m
	}
	m.MergedInto, m.MergedOn = lineage.Into, lineage.On
	for _, from := range lineage.From {
		m.MergedFrom = append(m.MergedFrom, OldID{from.ID, from.On})
	}
	return m
}
