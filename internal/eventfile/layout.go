package eventfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/varsel-risk/varsel/internal/ingestor"
	"github.com/varsel-risk/varsel/internal/table"
	"github.com/varsel-risk/varsel/pkg/event"
)

// layout is what a file's columns mean.
type layout struct {
	// kind is empty if only the type column can say.
	kind  event.Kind
	names []string
}

func newLayout(path string, columns []string, fields map[string]event.Field, options Options) (layout, error) {
	var l layout
	for _, column := range columns {
		name := fields[table.Key(column)].Name
		if i := slices.IndexFunc(options.Gate.Decoder.Ignore, func(ignored string) bool { return table.Key(ignored) == table.Key(column) }); name == "" && i >= 0 {
			name = options.Gate.Decoder.Ignore[i]
		}
		l.names = append(l.names, cmp.Or(name, snakeCase(column)))
	}
	l.kind = cmp.Or(options.Kind, l.kindFromTelltale(), kindFromName(path), l.kindFromRest())
	switch {
	case l.has("type") || len(columns) == 0:
		return l, nil
	case l.kind == "":
		return l, ErrUnknownKind
	}
	return l, l.checkHeader(fields, options.Gate.Decoder)
}

func snakeCase(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return cmp.Or(strings.Join(words, "_"), name)
}

func (l layout) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(l.names, name) })
}

// kindFromTelltale goes by columns that only one kind has, if they agree.
func (l layout) kindFromTelltale() event.Kind {
	var found []event.Kind
	for kind, telltales := range map[event.Kind][]string{
		event.KindStatement: {"period_end", "total_assets"}, event.KindRemark: {"remark"},
		event.KindOutcome: {"outcome"}, event.KindExposure: {"loan_id"},
	} {
		if l.has(telltales...) {
			found = append(found, kind)
		}
	}
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

// kindFromName tries "firm" late, as it is often only a prefix, as in firm_remarks.csv.
func kindFromName(path string) event.Kind {
	name := strings.ToLower(filepath.Base(path))
	for _, kind := range []event.Kind{event.KindStatement, event.KindRemark, event.KindOutcome, event.KindExposure, event.KindMacro, event.KindFirm} {
		if strings.Contains(name, string(kind)) {
			return kind
		}
	}
	return ""
}

func (l layout) kindFromRest() event.Kind {
	switch {
	case l.has("firm_id") && !l.has("date") && l.has("name", "sector", "region", "registered_on", "group_id"):
		return event.KindFirm
	case l.has("date") && !l.has("firm_id") && l.has("unemployment", "short_rate", "credit_spread", "house_prices"):
		return event.KindMacro
	}
	return ""
}

// checkHeader decodes a row of sound values, so that a missing or misspelt
// column is one error and not one for every row.
func (l layout) checkHeader(fields map[string]event.Field, decoder event.Decoder) error {
	sound := map[string]string{"remark": event.RemarkPayment, "outcome": event.OutcomeDefault}
	cells := make([]string, len(l.names))
	for i, name := range l.names {
		cells[i] = cmp.Or(sound[name], "1")
		if fields[table.Key(name)].Type == event.TypeDate {
			cells[i] = "2000-01-01"
		}
	}
	_, err := decoder.Decode(l.object(cells, false), l.kind)
	if fault, ok := errors.AsType[*event.Error](err); ok && fault.Field != "" {
		return fmt.Errorf("read as %s: column %s %s", ingestor.TopicOf(l.kind), fault.Field, fault.Reason)
	}
	return err
}

func (l layout) event(row table.Row, gate ingestor.Gate) (event.Event, error) {
	if fault := row.Err; fault != nil {
		if fault.Column == "" {
			return event.Event{}, errors.New(fault.Reason)
		}
		return event.Event{}, &event.Error{Field: fault.Column, Reason: fmt.Sprintf("%.60q %s", fault.Value, fault.Reason)}
	}
	// A JSON object that lacks a field may have misspelt it. An empty cell under its own heading hasn't.
	headed := !bytes.HasPrefix(row.Raw, []byte("{"))
	return gate.Admit(l.object(row.Cells, headed), l.kind)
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
