package records

import "github.com/varsel-risk/varsel/pkg/event"

// The two ids of a merge may lie on different partitions, so all that passes between them goes by way of the monitor.
// The old id's scorer asks, the monitor answers with a Merge, and the scorer then hands over the firm's facts.
const (
	// TypeHandover goes to the cohorts topic. If it holds facts it is then passed on to events, keyed by Into.
	TypeHandover = "handover"
	// TypeMerge is a control record, keyed by the old id.
	TypeMerge = "merge"
	// TypeSettle is a control record with no fields. It asks for a checkpoint, which a replay is waiting for.
	TypeSettle = "settle"
)

// The steps of a handover.
const (
	// StepAsk asks for the merge.
	StepAsk = "ask"
	// StepPart has some of the firm's facts, and StepLast the rest.
	StepPart = "part"
	StepLast = "last"
	// StepLater has a fact that came for the old id after the merge.
	StepLater = "later"
)

// Handover is what the scorer of an old id sends towards the id that carries on.
type Handover struct {
	Type   string `json:"type"`
	FirmID string `json:"firm_id"`
	// Sequence counts the old id's handovers. A reader drops one that it has seen.
	Sequence int64      `json:"sequence"`
	Date     event.Date `json:"date"`
	Into     string     `json:"into"`
	Step     string     `json:"step"`
	Replayed bool       `json:"replayed,omitempty"`
	// History means that it comes of a backfill, and raises no alert.
	History bool `json:"history,omitempty"`
	// Facts is a stretch of the firm's packed state, or with StepLater, one event as the events topic has it.
	Facts []byte `json:"facts,omitempty"`
	// Warned is what the warning rules remember of the firm, and Portfolio where that holds. They come with StepLast.
	Warned    []byte `json:"warned,omitempty"`
	Portfolio string `json:"portfolio,omitempty"`
}

// Merge is the monitor's answer to a handover that asks.
type Merge struct {
	Type   string `json:"type"`
	FirmID string `json:"firm_id"`
	// Sequence is that of the handover.
	Sequence int64 `json:"sequence"`
	// Into is the id that was asked for, or if the merge is allowed, the one that that has since been merged into.
	Into string `json:"into"`
	// Refused says why the merge can't be, if it can't.
	Refused string `json:"refused,omitempty"`
}
