package admission

import (
	"cmp"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

const (
	// mostNames bounds a count, since a broken producer may give every record a field of its own.
	mostNames = 100
	// otherFields stands for those beyond the bound.
	otherFields = "(other fields)"
)

// DroppedField is a field that accepted records had a value for, and that their events lack.
type DroppedField struct {
	Kind  event.Kind `json:"type"`
	Field string     `json:"field"`
	Count int        `json:"count"`
}

type fieldOfKind struct {
	kind event.Kind
	name string
}

// Dropped counts dropped fields. Its zero value is ready, and it is not safe for concurrent use.
type Dropped struct {
	counts map[fieldOfKind]*DroppedField
	// heard are those of the record in hand, which count only if it is accepted.
	heard []string
}

// Counting returns a gate that counts the fields that it drops. It is not safe for concurrent use.
func (g Gate) Counting(dropped *Dropped) Gate {
	earlier := g.Decoder.OnIgnored
	g.dropped = dropped
	g.Decoder.OnIgnored = func(kind event.Kind, field string) {
		dropped.heard = append(dropped.heard, field)
		if earlier != nil {
			earlier(kind, field)
		}
	}
	return g
}

// settle ends a record.
func (d *Dropped) settle(kind event.Kind, accepted bool) {
	if accepted {
		d.Add(kind, d.heard)
	}
	d.heard = d.heard[:0]
}

// Add counts the fields that one record has lost.
func (d *Dropped) Add(kind event.Kind, fields []string) {
	for _, name := range fields {
		field := d.counts[fieldOfKind{kind, name}]
		if field == nil {
			field = d.place(kind, name)
		}
		field.Count++
	}
}

// place always has room for another kind's field, such as currency, as that is likely to have meant something.
func (d *Dropped) place(kind event.Kind, name string) *DroppedField {
	if d.counts == nil {
		d.counts = map[fieldOfKind]*DroppedField{}
	}
	if len(d.counts) >= mostNames && !standardNames[name] {
		name = otherFields
	}
	key := fieldOfKind{kind, strings.Clone(name)} // or it would keep the whole record in memory
	if d.counts[key] == nil {
		d.counts[key] = &DroppedField{Kind: kind, Field: key.name}
	}
	return d.counts[key]
}

var standardNames = func() map[string]bool {
	names := map[string]bool{}
	for _, kind := range event.Kinds() {
		for _, field := range event.Fields(kind) {
			names[field.Name] = true
		}
	}
	return names
}()

// Take lists the fields by kind and name, and starts a new count.
func (d *Dropped) Take() []DroppedField {
	var fields []DroppedField
	for _, field := range d.counts {
		fields = append(fields, *field)
	}
	slices.SortFunc(fields, func(a, b DroppedField) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Field, b.Field))
	})
	clear(d.counts)
	return fields
}
