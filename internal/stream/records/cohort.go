package records

import "github.com/varsel-risk/varsel/pkg/event"

// The types of record on the cohorts topic. Each goes to the partition with
// the number of the events partition that it came from, so a Close there
// follows everything that was known by its date.
const (
	TypeChunk   = "chunk"
	TypeOutcome = "outcome"
	TypeClose   = "close"
)

// Chunk is part of one partition's cohort.
type Chunk struct {
	Type      string     `json:"type"`
	Date      event.Date `json:"date"`
	Partition int        `json:"partition"`
	Index     int        `json:"index"`
	Rows      int        `json:"rows"`
	// Layout is a hash of its columns and their meanings. It tells apart the attempts of a scorer that restarted.
	Layout  string `json:"layout,omitempty"`
	Parquet []byte `json:"parquet"`
}

// Outcome is a default, cure or exit, with the business date on which the scorer learnt of it.
type Outcome struct {
	Type    string     `json:"type"`
	FirmID  string     `json:"firm_id"`
	Date    event.Date `json:"date"`
	Outcome string     `json:"outcome"`
	KnownOn event.Date `json:"known_on"`
	// Portfolio is the one that the firm was in, and empty for the default one.
	Portfolio string `json:"portfolio,omitempty"`
	// To names the portfolio that a move is to, or the id that carries on after a merge.
	To string `json:"to,omitempty"`
	// Withdrawn takes back, from KnownOn, the outcome with this date and kind. A later report reinstates it.
	Withdrawn bool `json:"withdrawn,omitempty"`
	// Sequence counts the firm's reports from its first withdrawal on, so that a repeat can't undo a later one.
	Sequence int64 `json:"sequence,omitempty"`
	// LiveFrom is set on a merge if the id that carries on was in cohorts already, and says from which day.
	LiveFrom event.Date `json:"live_from,omitempty"`

	// Of and Cohorts are worked out from merges, and never sent. Of is the id that the outcome belongs to, if that
	// isn't FirmID: whatever counts outcomes, and not a cohort's rows, must pass over those that have it.
	Of      string `json:"-"`
	Cohorts Span   `json:"-"`
}

// Span is the days from one up to, but not including, another. A zero end is open.
type Span struct{ From, Before event.Date }

// Holds reports whether a day is in the span.
func (s Span) Holds(day event.Date) bool { return day >= s.From && (s.Before == 0 || day < s.Before) }

// OutcomeMerged is the outcome of an id that has been merged into another.
const OutcomeMerged = "merged"

// OutcomeMoved is the outcome of a firm that has left a portfolio for another. It is an exit in that portfolio alone.
const OutcomeMoved = "moved"

// Close says that a partition has reported everything up to the end of a day.
type Close struct {
	Type      string     `json:"type"`
	Date      event.Date `json:"date"`
	Partition int        `json:"partition"`
	// Cohort means that the day ends a period and that its chunks went before.
	Cohort bool `json:"cohort,omitempty"`
	// Gap means that the days before weren't watched.
	Gap bool `json:"gap,omitempty"`
	// Layout is that of the cohort's chunks, and Rows the number of firms in them. Release 0.1 sent neither.
	Layout string `json:"layout,omitempty"`
	Rows   int    `json:"rows,omitempty"`
}
