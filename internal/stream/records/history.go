package records

import "encoding/json"

// The types of the records that a backfill puts on the events topic.
const (
	TypeHistory       = "history"
	TypeSharedHistory = "shared_history"
)

// History is old facts of one firm, or macro values and exchange rates. They are no news to anyone.
type History struct {
	Type   string `json:"type"`
	FirmID string `json:"firm_id,omitempty"`
	// Facts are events with their known dates, in the order in which they arrived.
	Facts []json.RawMessage `json:"facts"`
	// More means that the next record has the rest, and that scoring waits for it.
	More bool `json:"more,omitempty"`
}
