package schemas_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/schemas"
)

const modelSchema = "model"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// compiled holds every schema, which compiling checks against draft 2020-12.
var compiled = sync.OnceValue(func() map[stream.Topic]*jsonschema.Schema {
	all := map[stream.Topic]*jsonschema.Schema{}
	for _, name := range append(stream.Topics(), modelSchema) {
		file, compiler := string(name)+".schema.json", jsonschema.NewCompiler()
		compiler.AssertFormat()
		compiler.AssertContent()
		if err := compiler.AddResource(
			file,
			must(jsonschema.UnmarshalJSON(bytes.NewReader(must(schemas.Files.ReadFile(file))))),
		); err != nil {
			panic(err)
		}
		all[name] = compiler.MustCompile(file)
	}
	return all
})

func validate(name stream.Topic, record []byte) error {
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(record))
	if err != nil {
		return err
	}
	return compiled()[name].Validate(value)
}

func TestExamplesAreValidAndReadable(t *testing.T) {
	for name, schema := range compiled() {
		if schema.Description == "" || len(schema.Examples) == 0 {
			t.Errorf("%s needs a description and an example", name)
		}
		for _, example := range schema.Examples {
			record := must(json.Marshal(example))
			err := validate(name, record)
			if kind := topology.KindOf(name); err == nil && kind != "" {
				_, err = event.Decoder{}.Decode(record, kind)
			} else if err == nil && name == modelSchema {
				_, err = model.Decode(record)
			}
			if err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

// variant returns the schema of one type of record on a topic that has several.
func variant(topic stream.Topic, recordType string) *jsonschema.Schema {
	for _, choice := range compiled()[topic].OneOf {
		if choice.Ref.Properties["type"].Validate(recordType) == nil {
			return choice.Ref
		}
	}
	panic("no schema for " + recordType + " on " + string(topic))
}

func TestEveryWrittenFieldIsDescribed(t *testing.T) {
	for goType, schema := range map[reflect.Type]*jsonschema.Schema{
		reflect.TypeFor[records.Score]():    compiled()[stream.Scores],
		reflect.TypeFor[records.Alert]():    compiled()[stream.Alerts],
		reflect.TypeFor[records.Reject]():   compiled()[stream.Rejects],
		reflect.TypeFor[records.Clock]():    variant(stream.Events, records.TypeClock),
		reflect.TypeFor[records.Activate](): variant(stream.Events, records.TypeActivate),
		reflect.TypeFor[records.Override](): variant(stream.Events, records.TypeOverride),
		reflect.TypeFor[records.Replay]():   variant(stream.Events, records.TypeReplay),
		reflect.TypeFor[records.Sectors]():  variant(stream.Events, records.TypeSectors),
		reflect.TypeFor[records.Troubles](): variant(stream.Events, records.TypeTroubles),
		reflect.TypeFor[records.Merge]():    variant(stream.Events, records.TypeMerge),
		reflect.TypeFor[records.Handover](): variant(stream.Cohorts, records.TypeHandover),
		reflect.TypeFor[records.Trouble]():  variant(stream.Cohorts, records.TypeTrouble),
		reflect.TypeFor[records.Regrade]():  variant(stream.Cohorts, records.TypeRegrade),
		reflect.TypeFor[records.Chunk]():    variant(stream.Cohorts, records.TypeChunk),
		reflect.TypeFor[records.Outcome]():  variant(stream.Cohorts, records.TypeOutcome),
		reflect.TypeFor[records.Close]():    variant(stream.Cohorts, records.TypeClose),
		reflect.TypeFor[model.Model]():      compiled()[modelSchema],
	} {
		compareFields(t, goType.String(), goType, schema)
	}
}

// compareFields wants a property for each JSON field and no other, required unless the field can be left out.
func compareFields(t *testing.T, path string, goType reflect.Type, schema *jsonschema.Schema) {
	if schema.Ref != nil {
		schema = schema.Ref
	}
	switch kind := goType.Kind(); {
	case kind == reflect.Pointer:
		compareFields(t, path, goType.Elem(), schema)
	case kind == reflect.Slice && goType.Elem().Kind() == reflect.Struct:
		compareFields(t, path, goType.Elem(), schema.Items2020)
	case kind == reflect.Struct:
		left := maps.Clone(schema.Properties)
		for _, field := range reflect.VisibleFields(goType) {
			name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
			if name == "-" || name == "" && field.Anonymous {
				continue
			}
			optional := strings.Contains(options, "omit")
			if left[name] == nil || optional == slices.Contains(schema.Required, name) {
				t.Errorf("%s.%s must be in its schema, with required %t", path, name, !optional)
				continue
			}
			if holdsItself := field.Type == reflect.SliceOf(goType); !holdsItself {
				compareFields(t, path+"."+name, field.Type, left[name])
			}
			delete(left, name)
		}
		if len(left) > 0 || schema.AdditionalProperties != nil {
			t.Errorf(
				"the schema of %s is closed, or has fields that are never written: %v",
				path,
				slices.Collect(maps.Keys(left)),
			)
		}
	}
}

func TestEveryEventFieldIsDescribed(t *testing.T) {
	for _, kind := range event.Kinds() {
		sent, normalised := compiled()[topology.TopicOf(kind)], variant(stream.Events, string(kind))
		for _, field := range event.Fields(kind) {
			if property := sent.Properties[field.Name]; property == nil || property.Description == "" ||
				normalised.Properties[field.Name] == nil {
				t.Errorf("%s.%s is not described", kind, field.Name)
			}
		}
	}
}
