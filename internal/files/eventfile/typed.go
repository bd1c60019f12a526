package eventfile

import (
	"github.com/go-json-experiment/json/jsontext"
)

// member is how a column is written in an object.
type member struct {
	// head is its quoted name and a colon.
	head    []byte
	numeric bool
}

func newMember(name string, numeric bool) member {
	head, _ := jsontext.AppendQuote(nil, name) // the reader hands out valid UTF-8
	return member{head: append(head, ':'), numeric: numeric}
}

// typedObject means the same as object, but has bare numbers and nulls, which the decoder reads several times faster.
func (l layout) typedObject(cells []string, withBlanks bool) []byte {
	object := append(make([]byte, 0, 512), '{')
	for i, cell := range cells {
		if cell == "" && !withBlanks {
			continue
		}
		if len(object) > 1 {
			object = append(object, ',')
		}
		object = append(object, l.members[i].head...)
		switch {
		case cell == "":
			object = append(object, "null"...)
		case l.members[i].numeric && isBareNumber(cell):
			object = append(object, cell...)
		default:
			object, _ = jsontext.AppendQuote(object, cell)
		}
	}
	return append(object, '}')
}

// isBareNumber is true of a number that JSON allows and that has no exponent.
func isBareNumber(cell string) bool {
	if cell[0] == '-' {
		cell = cell[1:]
	}
	point := -1
	for i := range len(cell) {
		if cell[i] == '.' && point < 0 {
			point = i
		} else if cell[i] < '0' || cell[i] > '9' {
			return false
		}
	}
	leadingZero := len(cell) > 1 && cell[0] == '0' && point != 1
	return point != 0 && point != len(cell)-1 && !leadingZero
}
