// Package receipt tells a sender what each row will do: whether it is new, corrects a stored version, repeats one or
// loses to one.
//
// The scorers decide that later, so a [Batch] works it out as they will. It takes each firm from its last checkpoint,
// adds what still waits in the topics, and then weighs the rows in their order. It waits for no service.
package receipt

import (
	"fmt"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Installation is what rows are sent to and compared with.
type Installation struct {
	Log   stream.Log
	Store *store.Store
	Gate  admission.Gate
	// MostWaiting bounds the records of earlier sends that are read, beyond a few for each row.
	MostWaiting int
	// MostListed bounds each list of rows.
	MostListed int
}

// Comparison says what the valid rows of a send do.
type Comparison struct {
	// Counts is nil if the rows weren't compared.
	*Counts
	// LostRows and FlaggedRows list the first of each.
	LostRows    []RowNote `json:"lost_rows,omitempty"`
	FlaggedRows []RowNote `json:"flagged_rows,omitempty"`
	// Unseen says what the rows couldn't be compared with, and Cause why, in words that may name servers.
	Unseen string `json:"unseen,omitempty"`
	Cause  error  `json:"-"`

	// underOldIDs counts the rows that will be passed on to another id, where they may yet lose.
	underOldIDs int
}

// Counts has each valid row under one of its first five.
type Counts struct {
	New         int `json:"new"`
	Corrections int `json:"corrections"`
	Repeats     int `json:"repeats"`
	// Lost rows change nothing, since a stored version counts in their place.
	Lost int `json:"lost"`
	// Outdated rows are about a date too far back to be kept, such as a loan's earlier balance.
	Outdated int `json:"outdated"`
	// Flagged rows do count, but look like mistakes.
	Flagged int `json:"flagged"`
}

// RowNote says what is the matter with a valid row, and what to do about it.
type RowNote struct {
	records.Source
	FirmID string `json:"firm_id,omitempty"`
	Reason string `json:"reason"`

	place int
}

func (n RowNote) String() string {
	if n.Line == 0 {
		return fmt.Sprintf("%s: %s", n.File, n.Reason)
	}
	return fmt.Sprintf("%s: %s", n.Source, n.Reason)
}

// Sentence gives the counts in words.
func (c Counts) Sentence() string {
	parts := []string{
		fmt.Sprintf("%d new", c.New), format.Plural(c.Corrections, "correction"), format.Plural(c.Repeats, "repeat"),
		fmt.Sprintf("%d lost to a stored version", c.Lost),
	}
	if c.Outdated > 0 {
		parts = append(parts, fmt.Sprintf("%d too old to keep", c.Outdated))
	}
	if c.Flagged > 0 {
		return fmt.Sprintf("%s; %d flagged.", strings.Join(parts, ", "), c.Flagged)
	}
	return strings.Join(parts, ", ") + "."
}

// IsClean is true unless something needs the sender's attention.
func (c Comparison) IsClean() bool { return c.Unseen == "" && len(c.LostRows)+len(c.FlaggedRows) == 0 }

// NotCompared is the comparison of rows that couldn't be compared with anything.
func NotCompared(cause error) Comparison {
	const unseen = "The rows could not be compared with what is stored, so any of them may be a repeat, " +
		"or lose to a stored version."
	return Comparison{Unseen: unseen, Cause: cause}
}
