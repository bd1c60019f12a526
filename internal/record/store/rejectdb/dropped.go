package rejectdb

import (
	"strings"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/stream/admission"
)

// keptFields bounds the list, since a broken producer may make up names without end.
const keptFields = 1000

// The ways in which a record can come.
const (
	ByTopic = "topic"
	ByAPI   = "api"
	ByFile  = "file"
)

// DroppedField counts the records that came in one way and lost a field.
type DroppedField struct {
	admission.DroppedField
	Source   string    `json:"source"`
	LastSeen time.Time `json:"last_seen"`
}

const droppedOrder = " ORDER BY last_seen DESC, kind, field, source"

// AddDropped adds to the counts, and forgets all but the fields that were seen last.
func AddDropped(tx *store.Tx, source string, fields []admission.DroppedField, seen time.Time) error {
	if len(fields) == 0 {
		return nil
	}
	// Writers would otherwise take the same rows in different orders.
	if err := store.Lock(tx, "dropped_fields"); err != nil {
		return err
	}
	for _, f := range fields {
		name := strings.ReplaceAll(strings.ToValidUTF8(f.Field, "\uFFFD"), "\x00", "\uFFFD")
		_, err := query.Exec(tx, `INSERT INTO dropped_fields (kind, field, source, records, last_seen)
			VALUES ($1, $2, $3, $4, $5) ON CONFLICT (kind, field, source)
			DO UPDATE SET records = dropped_fields.records + excluded.records, last_seen = excluded.last_seen`,
			string(f.Kind), name, source, f.Count, query.Millis(seen.Truncate(time.Second)))
		if err != nil {
			return err
		}
	}
	_, err := query.Exec(tx, `DELETE FROM dropped_fields WHERE (kind, field, source) NOT IN
		(SELECT kind, field, source FROM dropped_fields`+droppedOrder+` LIMIT $1)`, keptFields)
	return err
}

// Dropped lists the dropped fields, those that were seen last first.
func Dropped(tx *store.Tx) ([]DroppedField, error) {
	return query.List(tx, func(f *DroppedField) []any {
		return []any{&f.Kind, &f.Field, &f.Source, &f.Count, (*query.Instant)(&f.LastSeen)}
	}, `SELECT kind, field, source, records, last_seen FROM dropped_fields`+droppedOrder)
}
