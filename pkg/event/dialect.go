package event

import (
	"cmp"
	"strconv"
	"strings"
)

// Dialect is a producer's own names and units.
type Dialect interface {
	// Field returns the field that a name stands for, or else the name. The kind is empty until it is known.
	Field(kind Kind, name string) string
	// Names lists the producer's names for a field, so that a misspelling of one is caught.
	Names(kind Kind, field string) []string
	// Exponent is the power of ten in which a field is counted: 3 for thousands.
	Exponent(kind Kind, field string) int
}

// Normalised is the field that marks a record as already in standard names
// and units. No Dialect applies to it, so it can't be scaled twice.
const Normalised = "normalised"

// AppendNormalised is AppendJSON with that mark, for a record that a Decoder will read again.
func (e Event) AppendNormalised(dst []byte) []byte {
	dst = e.AppendJSON(dst)
	return append(dst[:len(dst)-1], `,"`+Normalised+`":true}`...)
}

// typeField is the name under which a record gives its kind, or nothing if "type" means something else in it.
func (d Decoder) typeField(o *object, fallback Kind) string {
	if d.Dialect == nil {
		return "type"
	}
	for _, m := range o.members {
		if d.Dialect.Field(fallback, m.name) == "type" {
			return m.name
		}
	}
	return ""
}

func (o *object) translate(dialect Dialect, kind Kind) {
	for i := range o.members {
		m := &o.members[i]
		if m.taken {
			// Only the kind and the mark have been read.
			if m.name != Normalised {
				m.name = "type"
			}
			continue
		}
		field := dialect.Field(kind, m.name)
		for _, earlier := range o.members[:i] {
			if earlier.name == field {
				o.fail(field, "is given twice, the second time as %s", clipped(m.name))
			}
		}
		m.name, m.exponent = field, dialect.Exponent(kind, field)
	}
	for i, name := range o.blank {
		o.blank[i] = dialect.Field(kind, name)
	}
}

// scaled moves a number's decimal point. Multiplying would make 1.1 thousand differ from 1100.
func scaled(number string, exponent int) string {
	if exponent == 0 {
		return number
	}
	digits, power, found := strings.Cut(strings.ToLower(number), "e")
	written, err := strconv.ParseInt(cmp.Or(power, "0"), 10, 32)
	if err != nil || found && power == "" {
		return number // malformed, or out of range at any scale
	}
	return digits + "e" + strconv.FormatInt(written+int64(exponent), 10)
}
