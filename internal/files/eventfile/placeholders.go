package eventfile

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/pkg/event"
)

// isPlaceholder tells a mark for "no value" from text. Taken as an id it would merge
// unrelated firms, loans or remarks. A plain word such as NA may be a ticker or a region, though.
func isPlaceholder(field, cell string) bool {
	if len(cell) > len("#saknas!") || !table.IsMissing(cell) {
		return false
	}
	switch field {
	case "remark_id", "outcome_id", "loan_id", "group_id", "portfolio", "event_id", "merged_into", "currency", "scope":
		return true
	}
	notLetter := func(r rune) bool { return !unicode.IsLetter(r) }
	return strings.EqualFold(cell, "null") || strings.ContainsFunc(cell, notLetter)
}

var roundedByExcel = regexp.MustCompile(`^\d[.,]\d+E\+\d+$`)

// clean empties placeholders, and refuses an id that can't be the one that was meant.
func (l layout) clean(cells []string) error {
	for i, cell := range cells {
		if cell == "" || !l.texts[i] {
			continue
		}
		switch field := l.field(l.kind, l.names[i]); {
		case field == "currency" && strings.ContainsAny(cell, "#?"):
			// It is left to be rejected, as a failed lookup would otherwise pass for the base currency.
		case isPlaceholder(field, cell):
			cells[i] = ""
		case !strings.HasSuffix(field, "_id") && field != "merged_into":
		case roundedByExcel.MatchString(cell):
			reason := fmt.Sprintf("%q has lost digits in a spreadsheet; format the column as text, and save it again",
				cell)
			return &event.Error{Field: field, Reason: reason}
		case field == "firm_id" && len(cell) >= len(l.names[i])-1 && fieldname.Key(cell) == fieldname.Key(l.names[i]):
			return &event.Error{Field: field, Reason: "repeats the header"}
		}
	}
	return nil
}
