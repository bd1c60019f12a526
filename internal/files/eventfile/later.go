package eventfile

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/pkg/event"
)

// laterFields hold numbers, flags or dates in one kind of event, and came after the first release. Other kinds' files
// may have long had a column of such a name that holds anything, such as a loan's rate of "3m + 2%".
var laterFields = map[string]event.Kind{
	"rate": event.KindFX, "interim": event.KindStatement, "paid_on": event.KindRemark,
}

// isStranger is true of a column that has a later field's name, but means nothing in a kind of event.
func (l layout) isStranger(column int, kind event.Kind, decoder event.Decoder) bool {
	name := l.names[column]
	owner, isLater := laterFields[name]
	switch {
	case !isLater || kind == event.KindMacro || l.field(kind, name) != name:
		return false
	case kind == owner:
		return kind != event.KindFX && slices.Contains(decoder.Ignore, name)
	}
	return kind != event.KindStatement || !slices.Contains(decoder.Items, name)
}

// strangers lists the columns that are strangers in every row of the file.
func (l layout) strangers(decoder event.Decoder) []int {
	isTyped := l.has(l.kind, "type")
	hasRates := isTyped && l.lacking(event.KindFX) == 0
	var columns []int
	for i, name := range l.names {
		if l.isStranger(i, l.kind, decoder) && (!isTyped || name == "rate" && !hasRates) {
			columns = append(columns, i)
		}
	}
	return columns
}

// spareStrangers takes a row's fault away if it lies only in cells that the row's own type has no use for.
func (l layout) spareStrangers(row *table.Row, decoder event.Decoder) {
	at := slices.IndexFunc(l.names, func(name string) bool { return l.field(l.kind, name) == "type" })
	if row.Err == nil || at < 0 {
		return
	}
	kind, explained := event.Kind(fieldname.Key(row.Cells[at])), false
	for i, cell := range row.Unreadable {
		if !l.isStranger(i, kind, decoder) {
			return
		}
		explained = explained || cell == row.Err.Value
	}
	if !explained {
		return
	}
	for i, cell := range row.Unreadable {
		row.Cells[i] = cell
	}
	row.Err, row.Unreadable = nil, nil
}
