package schemas_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

var least = map[event.Kind]string{
	event.KindStatement: `{"firm_id":"7","period_end":"2000-01-01","total_assets":1}`,
	event.KindRemark:    `{"firm_id":"7","date":"2023-12-31","remark":"tax"}`,
	event.KindOutcome:   `{"firm_id":"7","date":"2023-12-31","outcome":"exit"}`,
	event.KindExposure:  `{"firm_id":"7","loan_id":"L","date":"2023-12-31","exposure":1}`,
	event.KindFirm:      `{"firm_id":"7"}`,
	event.KindMacro:     `{"date":"2023-12-31","short_rate":1}`,
	event.KindRating:    `{"firm_id":"7","date":"2023-12-31","source":"v","pd":0.1}`,
	event.KindFX:        `{"date":"2023-12-31","currency":"HUF","rate":0.0025}`,
}

// with returns the least record of a kind with one field set, or removed if the value is empty.
func with(kind event.Kind, field, value string) []byte {
	var record map[string]json.RawMessage
	if err := json.Unmarshal([]byte(least[kind]), &record); err != nil {
		panic(err)
	}
	record[field] = json.RawMessage(value)
	if value == "" {
		delete(record, field)
	}
	return must(json.Marshal(record))
}

var anyValue = []string{
	``, `null`, `""`, `"  "`, `true`, `false`, `[]`, `{"a":1}`,
	`0`, `1`, `-1`, `0.5`, `12`, `25`, `1000000001`, `1e31`, `-1e31`,
	`"1"`, `"1,5"`, `"NaN"`, `"0x1"`, `"true"`, `"yes"`, `"word"`, `"a\tb"`,
	`"2023-12-31"`, `" 2023-12-31 "`, `"2023-12-31T23:30:00.5+01:00"`, `"2023-12-31T23:30:00"`, `"2023-12-31 23:30:00"`,
	`"2023-13-01"`, `"0023-12-31"`, `"31/12/2023"`, `20231231`,
	`"Payment"`, `" tax "`, `"late_filing"`, `"DEFAULT"`, `"cure"`, `" eur"`, `"Consolidated"`,
	`"` + strings.Repeat("å", 200) + `"`, `"` + strings.Repeat("å", 201) + `"`, `"` + strings.Repeat("å", 1001) + `"`,
}

// verdicts also holds what the ingestor would write to the schema of events.
func verdicts(t *testing.T, kind event.Kind, record []byte) (schemaErr, decoderErr error) {
	t.Helper()
	e, decoderErr := event.Decoder{}.Decode(record, kind)
	if decoderErr == nil {
		if err := validate(stream.Events, e.AppendJSON(nil)); err != nil {
			t.Errorf("%.150s, once normalised: %v", record, err)
		}
	}
	return validate(topology.TopicOf(kind), record), decoderErr
}

func TestSchemaAndDecoderAgree(t *testing.T) {
	for _, kind := range event.Kinds() {
		fields := append(
			event.Fields(kind),
			event.Field{Name: "stranger", Type: event.TypeNumber},
			event.Field{Name: "Other Stranger"},
			event.Field{Name: "firm_id"},
		)
		for _, field := range fields {
			for _, value := range append(anyValue, `" `+strings.ToUpper(string(kind))+`"`) {
				record := with(kind, field.Name, value)
				schemaErr, decoderErr := verdicts(t, kind, record)
				// A schema sees 1e31 as a whole number, where the decoder sees no digits to take as an id.
				exponentAsText := strings.HasSuffix(value, "e31") && field.Type == event.TypeText && schemaErr == nil
				if (schemaErr == nil) != (decoderErr == nil) && !exponentAsText {
					t.Errorf("%s %.150s\nschema: %v\ndecoder: %v", kind, record, schemaErr, decoderErr)
				}
			}
		}
	}
}

// These are the rules that docs/reference/events.md lists as beyond the schemas.
func TestOnlyTheDecoderRefuses(t *testing.T) {
	for rule, record := range map[string][]byte{
		"a day that the month lacks":    with(event.KindStatement, "period_end", `"2023-02-30"`),
		"known before the period ended": with(event.KindStatement, "known_on", `"1999-12-31"`),
		"out of range, as text":         with(event.KindStatement, "months", `"25"`),
		"an id with a decimal point":    with(event.KindStatement, "firm_id", `7.0`),
		"a misspelt field":              with(event.KindStatement, "revenu", `1`),
		"a field given twice":           []byte(`{"firm_id":"8",` + least[event.KindStatement][1:]),
		"too many bytes":                with(event.KindStatement, "note", `"`+strings.Repeat("x", event.MaxBytes)+`"`),
	} {
		if schemaErr, decoderErr := verdicts(t, event.KindStatement, record); schemaErr != nil || decoderErr == nil {
			t.Errorf("%s\nschema: %v\ndecoder: %v", rule, schemaErr, decoderErr)
		}
	}
}

func TestOnlyTheSchemaRefusesATypeOnAnotherTopic(t *testing.T) {
	if schemaErr, decoderErr := verdicts(t,
		event.KindStatement,
		with(event.KindFirm, "type", `"firm"`),
	); schemaErr == nil ||
		decoderErr != nil {
		t.Errorf("schema: %v\ndecoder: %v", schemaErr, decoderErr)
	}
}
