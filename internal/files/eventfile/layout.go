package eventfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// layout is what a file's columns mean.
type layout struct {
	// kind is empty if only the type column can say.
	kind event.Kind
	// names are for the decoder, which translates the bank's own.
	names []string
	// texts marks the columns that are known to hold text.
	texts   []bool
	dialect event.Dialect
	members []member
}

func newLayout(path string, columns []string, fields map[string]event.Field, options Options) (layout, error) {
	l := layout{dialect: options.Gate.Decoder.Dialect}
	for _, column := range columns {
		name := fields[fieldname.Key(column)].Name
		if i := fieldname.Index(options.Gate.Decoder.Ignore, column); name == "" && i >= 0 {
			name = options.Gate.Decoder.Ignore[i]
		}
		l.names = append(l.names, cmp.Or(name, snakeCase(column)))
		field, known := fields[fieldname.Key(column)]
		l.texts = append(l.texts, known && field.Type == event.TypeText)
		numeric := known && field.Type == event.TypeNumber && l.dialect == nil
		l.members = append(l.members, newMember(l.names[len(l.names)-1], numeric))
	}
	l.kind = cmp.Or(options.Kind, l.kindFromTelltale(l.dialect != nil), l.kindFromName(path),
		l.kindFromRest(options.Gate.Decoder.Series), l.kindFromTelltale(false))
	switch {
	case l.has(l.kind, "type") || len(columns) == 0:
		return l, nil
	case l.kind == "":
		return l, cmp.Or(l.misspeltTelltale(fields, options.Gate.Decoder), ErrUnknownKind)
	}
	return l, l.checkHeader(fields, options.Gate.Decoder)
}

func snakeCase(name string) string {
	between := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	words := strings.FieldsFunc(strings.ToLower(name), between)
	return cmp.Or(strings.Join(words, "_"), name)
}

// field is what a column would mean in a file of some kind.
func (l layout) field(kind event.Kind, name string) string {
	if l.dialect == nil {
		return name
	}
	return l.dialect.Field(kind, name)
}

func (l layout) has(kind event.Kind, fields ...string) bool {
	return slices.ContainsFunc(l.names, func(name string) bool { return slices.Contains(fields, l.field(kind, name)) })
}

var telltales = map[event.Kind][]string{
	event.KindStatement: {"period_end", "total_assets"}, event.KindRemark: {"remark"},
	event.KindOutcome: {"outcome"}, event.KindExposure: {"loan_id"},
}

// kindFromTelltale goes by columns that only one kind has, if they agree. A bank's
// name may mean one thing in each kind, so a kind can be made to have all that it requires too.
func (l layout) kindFromTelltale(complete bool) event.Kind {
	var found []event.Kind
	for kind, fields := range telltales {
		if l.has(kind, fields...) && (!complete || l.lacking(kind) == 0) {
			found = append(found, kind)
		}
	}
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

// lacking counts the required fields of a kind that have no column.
func (l layout) lacking(kind event.Kind) int {
	notLacking := func(f event.Field) bool { return !f.Required || l.has(kind, f.Name) }
	return len(slices.DeleteFunc(event.Fields(kind), notLacking))
}

// misspeltTelltale keeps a file from passing as no event file, which a replay would skip, over one letter.
func (l layout) misspeltTelltale(fields map[string]event.Field, decoder event.Decoder) error {
	for _, l.kind = range event.Kinds() {
		if l.lacking(l.kind) != 1 || telltales[l.kind] == nil {
			continue
		}
		if err := l.checkHeader(fields, decoder); err != nil && strings.Contains(err.Error(), "did you mean") {
			return err
		}
	}
	return nil
}

// kindFromName tries "firm" late, as it is often only a prefix, as in firm_remarks.csv.
func (l layout) kindFromName(path string) event.Kind {
	name := strings.ToLower(filepath.Base(path))
	// This goes first, since every currency's rates in macro_fx.csv would become one series.
	mayLackOne := !strings.Contains(name, string(event.KindMacro))
	if fxName.MatchString(name) && (l.mayHoldRates(0) || mayLackOne && l.mayHoldRates(1)) {
		return event.KindFX
	}
	kinds := []event.Kind{
		event.KindStatement, event.KindRemark, event.KindOutcome, event.KindExposure, event.KindMacro,
	}
	for _, kind := range kinds {
		if strings.Contains(name, string(kind)) {
			return kind
		}
	}
	switch {
	case ratingsName.MatchString(name) && l.has(event.KindRating, "date", "source"):
		return event.KindRating
	case strings.Contains(name, string(event.KindFirm)):
		return event.KindFirm
	}
	return ""
}

var (
	// ratingsName doesn't match operating_costs.csv.
	ratingsName = regexp.MustCompile(`(^|[^a-z])rating`)
	fxName      = regexp.MustCompile(`(^|[^a-z])fx|exchange.?rate`)
)

// mayHoldRates is false of a firm's record with a currency and a rate, such as a loan's.
func (l layout) mayHoldRates(mostLacking int) bool {
	return l.lacking(event.KindFX) <= mostLacking && !l.has(event.KindFirm, "firm_id")
}

func (l layout) kindFromRest(series []string) event.Kind {
	const firm, macro = event.KindFirm, event.KindMacro
	switch {
	case l.has(firm, "firm_id") && !l.has(firm, "date") &&
		l.has(firm, "name", "sector", "region", "registered_on", "group_id", "portfolio", "merged_into"):
		return event.KindFirm
	case l.lacking(event.KindRating) == 0 && l.has(event.KindRating, "pd", "grade"):
		return event.KindRating
	case l.has(macro, "date") && !l.has(macro, "firm_id") &&
		l.has(macro, "unemployment", "short_rate", "credit_spread", "house_prices"):
		return event.KindMacro
	case l.mayHoldRates(0):
		return event.KindFX
	case l.has(macro, "date") && !l.has(macro, "firm_id") && l.has(macro, series...):
		return event.KindMacro
	}
	return ""
}

// checkHeader decodes a row of sound values, so that a missing or misspelt
// column is one error and not one for every row.
func (l layout) checkHeader(fields map[string]event.Field, decoder event.Decoder) error {
	sound := map[string]string{
		"remark": event.RemarkPayment, "outcome": event.OutcomeDefault, "months": "12", "pd": "0.5",
		"currency": "EUR", "rate": "1", "scope": event.ScopeSolo, "merged_into": "1",
	}
	if l.kind == event.KindStatement {
		// A bank's own item may have a name that has since become a field's.
		maps.DeleteFunc(sound, func(name, _ string) bool { return slices.Contains(decoder.Items, name) })
	}
	cells := make([]string, len(l.names))
	for i, name := range l.names {
		cells[i] = cmp.Or(sound[l.field(l.kind, name)], "0")
		if fields[fieldname.Key(name)].Type == event.TypeDate {
			cells[i] = "2000-01-01"
		}
	}
	_, err := decoder.Decode(l.object(cells, false), l.kind)
	if fault, ok := errors.AsType[*event.Error](err); ok && fault.Field != "" {
		return fmt.Errorf("read as %s: column %s %s", topology.TopicOf(l.kind), fault.Field, fault.Reason)
	}
	return err
}

func (l layout) event(row table.Row, gate admission.Gate) (event.Event, error) {
	if fault := row.Err; fault != nil {
		if fault.Column == "" {
			return event.Event{}, errors.New(fault.Reason)
		}
		reason := fmt.Sprintf("%.60q %s", fault.Value, fault.Reason)
		return event.Event{}, &event.Error{Field: fault.Column, Reason: reason}
	}
	if err := l.clean(row.Cells); err != nil {
		return event.Event{}, err
	}
	return gate.Admit(l.typedObject(row.Cells, isHeaded(row)), l.kind)
}

// isNormalised reports whether a row says that it is already in standard units.
func (l layout) isNormalised(row table.Row) bool {
	i := slices.Index(l.names, event.Normalised)
	return i >= 0 && i < len(row.Cells) && row.Cells[i] == "1"
}

func (l layout) isDated(kind event.Kind, row table.Row) bool {
	for i, cell := range row.Cells {
		if cell != "" && (l.names[i] == "known_on" || l.field(kind, l.names[i]) == "known_on") {
			return true
		}
	}
	return false
}

// isHeaded tells an empty cell under its own heading from a field that a JSON object lacks, and so may have misspelt.
func isHeaded(row table.Row) bool { return !bytes.HasPrefix(row.Raw, []byte("{")) }

// asWritten is a bad row as an object, with its unreadable cells, or nil if its cells may be under the wrong headings.
func (l layout) asWritten(row table.Row, gate admission.Gate) []byte {
	if row.Err != nil && !slices.Contains(slices.Collect(maps.Values(row.Unreadable)), row.Err.Value) {
		return nil
	}
	cells := slices.Clone(row.Cells)
	for i, cell := range row.Unreadable {
		cells[i] = cell
	}
	// Out of its column, 1.25 among decimal commas would pass. Such a row must be corrected, not just sent again.
	gate.Decoder.OnIgnored = nil
	if _, err := gate.Admit(l.object(cells, isHeaded(row)), l.kind); err == nil {
		if len(row.Unreadable) == 0 {
			return nil
		}
		for i := range row.Unreadable {
			cells[i] += " (?)"
		}
	}
	return l.object(cells, isHeaded(row))
}

// object writes a row as the JSON that a producer could have sent, so that files and topics share one validation.
func (l layout) object(cells []string, withBlanks bool) []byte {
	object := append(make([]byte, 0, 512), '{')
	for i, cell := range cells {
		if cell == "" && !withBlanks {
			continue
		}
		if len(object) > 1 {
			object = append(object, ',')
		}
		// The reader hands out valid UTF-8, so quoting can't fail.
		object, _ = jsontext.AppendQuote(object, l.names[i])
		object, _ = jsontext.AppendQuote(append(object, ':'), cell)
	}
	return append(object, '}')
}
