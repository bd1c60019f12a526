// Package records defines the records that Varsel's services write. The files in
// schemas/ describe the same records for other programs.
package records

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"github.com/varsel-risk/varsel/pkg/event"
)

// The types of control record, which share the events topic with facts.
const (
	TypeClock    = "clock"
	TypeActivate = "activate"
	TypeOverride = "override"
	TypeOrdered  = "ordered"
)

// Ordered says that from here on, the later of two versions that tie counts. The first release let their content
// decide, and its part of a log must keep giving the scores that it gave.
type Ordered struct {
	Type string `json:"type"`
}

// Clock says that the business date is now Date: every earlier day is closed.
type Clock struct {
	Type         string     `json:"type"`
	Date         event.Date `json:"date"`
	PeriodMonths int        `json:"period_months"`
	// Gap means that nobody watched the days since the last clock record, so
	// they yield no cohorts and count as no evidence.
	Gap bool `json:"gap,omitempty"`
	// Incomplete means that those days' outcomes aren't all in, as past the end
	// of a replay's data. They yield cohorts, but count as no evidence.
	Incomplete bool `json:"incomplete,omitempty"`
}

// Activate tells scorers to switch to a model version.
type Activate struct {
	Type    string `json:"type"`
	Version int    `json:"version"`
	Hash    string `json:"hash"`
	// Portfolio is empty for the default one.
	Portfolio string `json:"portfolio,omitempty"`
}

// Override is an analyst's grade for a firm. It replaces any with a lower id.
type Override struct {
	Type   string     `json:"type"`
	ID     int        `json:"id"`
	FirmID string     `json:"firm_id"`
	Date   event.Date `json:"date"`
	// Grade is empty, and Until zero, to end an override early.
	Grade string `json:"grade,omitempty"`
	// Until is the last day on which it holds.
	Until  event.Date `json:"until,omitempty"`
	By     string     `json:"by"`
	Reason string     `json:"reason"`
	// Portfolio is the one whose scale Grade is on, and empty for the default one.
	// The override holds only while the firm is there.
	Portfolio string `json:"portfolio,omitempty"`
}

// TypeOf returns the type of a record that Varsel wrote, which always comes first in it.
func TypeOf(record []byte) string {
	rest, found := bytes.CutPrefix(record, []byte(`{"type":"`))
	if !found {
		return ""
	}
	name, _, _ := bytes.Cut(rest, []byte(`"`))
	return string(name)
}

// Hash identifies a model document.
func Hash(document []byte) string {
	sum := sha256.Sum256(document)
	return hex.EncodeToString(sum[:])
}

// Encode returns a record's JSON. Records hold no infinities or NaNs, which
// are all that could make it fail.
func Encode(record any) []byte {
	data, err := json.Marshal(record)
	if err != nil {
		panic(fmt.Sprintf("encode %T: %v", record, err))
	}
	return data
}
