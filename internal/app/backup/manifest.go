// Package backup copies the database and the log into one file, and puts them back.
//
// The file is a zip of JSON lines and large values that is the same for SQLite, PostgreSQL and Kafka, so it also
// moves an installation between them.
package backup

import (
	"fmt"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

const (
	// format is the version of the file's layout. The tables' layout is the schema's.
	format       = 2
	manifestName = "manifest.json"
)

// Manifest says what a backup holds.
type Manifest struct {
	Format       int        `json:"format"`
	Schema       int64      `json:"schema"`
	TakenAt      time.Time  `json:"taken_at"`
	BusinessDate event.Date `json:"business_date,omitzero"`
	Decided      Decided    `json:"decided"`
	Tables       []Table    `json:"tables"`
	// Topics lists each topic's partitions in order.
	Topics map[stream.Topic][]Partition `json:"topics"`
}

// Decided counts the decisions that are both in the database and announced in the log.
type Decided struct {
	ModelVersion int `json:"model_version"`
	Overrides    int `json:"overrides"`
	WarningRules int `json:"warning_rules"`
	// Portfolios has the model version of each beside the default one.
	Portfolios map[string]int `json:"portfolios,omitempty"`
}

// Entry is one file in the zip.
type Entry struct {
	File   string `json:"file"`
	Lines  int64  `json:"lines"`
	SHA256 string `json:"sha256"`
}

// Table is a table with all its rows.
type Table struct {
	store.Table
	Entry
	// Values is the file of its large values, if it has any. It has no lines.
	Values *Entry `json:"values,omitempty"`
}

// Partition is a run of one partition's records.
type Partition struct {
	// Checkpoint is where its reader stood in the database's snapshot.
	Checkpoint int64 `json:"checkpoint"`
	End        int64 `json:"end"`
	// Anchor is the last record before End.
	Anchor stream.Anchor `json:"anchor,omitzero"`
	Entry
}

// Totals returns the numbers of rows and of records.
func (m *Manifest) Totals() (rows, records int64) {
	for _, table := range m.Tables {
		rows += table.Lines
	}
	for _, partitions := range m.Topics {
		for _, partition := range partitions {
			records += partition.Lines
		}
	}
	return rows, records
}

func (m *Manifest) entries() (entries []Entry) {
	for _, table := range m.Tables {
		entries = append(entries, table.Entry)
		if table.Values != nil {
			entries = append(entries, *table.Values)
		}
	}
	for _, partitions := range m.Topics {
		for _, partition := range partitions {
			entries = append(entries, partition.Entry)
		}
	}
	return entries
}

func (m *Manifest) refuseNewer() error {
	if known := store.KnownSchema(); m.Schema > known {
		return fmt.Errorf("its schema has version %d, and this release knows up to %d; upgrade Varsel", m.Schema, known)
	}
	return nil
}
