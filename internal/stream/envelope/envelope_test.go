package envelope_test

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/envelope"
	"github.com/varsel-risk/varsel/internal/stream/schemaregistry"
	"github.com/varsel-risk/varsel/internal/stream/schemaregistry/registrytest"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

// bank has the records and schemas that testdata/avro.py wrote, and is five hours west of UTC.
type bank struct {
	Answers registrytest.Answers
	Records map[string][]byte
	mock    *registrytest.Mock
	gate    admission.Gate
}

func newBank(t testing.TB) (b bank) {
	text, err := os.ReadFile("testdata/avro.json")
	streamtest.Must(t, cmp.Or(err, json.Unmarshal(text, &b)))
	b.mock = registrytest.New(t, b.Answers)
	b.mock.Start()
	b.gate.Registry, err = schemaregistry.New(schemaregistry.Settings{URL: b.mock.URL}, slog.New(slog.DiscardHandler))
	streamtest.Must(t, err)
	b.gate.Zone = time.FixedZone("", -5*3600)
	return b
}

// admit returns the event, without an id that is only its hash, or the reason.
func admit(t *testing.T, gate admission.Gate, kind event.Kind, value []byte, headers ...stream.Header) string {
	e, _, err := gate.AdmitRecord(streamtest.Context(t), gate.Opener(), stream.Record{Value: value, Headers: headers},
		kind)
	if err != nil {
		return err.Error()
	}
	if e.ID == e.ContentHash() {
		e.ID = ""
	}
	return string(e.AppendJSON(nil))
}

func wantIn(t *testing.T, name, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("%s:\n%s\nlacks\n%s", name, got, want)
	}
}

func TestAvroFromAnotherEncoder(t *testing.T) {
	b := newBank(t)
	for name, want := range map[string]string{
		"nulls": `{"type":"statement","firm_id":"007","period_end":"2023-12-31",` +
			`"revision":0,"months":12,"total_assets":1250.5}`,
		"unions":              `"cash":1e+21,"employees":12,"equity":-0.125,`,
		"text in a union":     `"cash":7.5,`,
		"not a number":        `"months":12,"total_assets"`,
		"infinity":            `cash: "+Inf" is not a number`,
		"midnight in UTC":     `"known_on":"2024-05-01"`,
		"evening in New York": `"known_on":"2024-05-01"`,
	} {
		wantIn(t, name, admit(t, b.gate, event.KindStatement, b.Records[name]), want)
	}
	streamtest.Equal(t, admit(t, b.gate, event.KindRemark, b.Records["remark"]),
		`{"type":"remark","firm_id":"9007199254740993","known_on":"2024-02-01","date":"2024-02-01","remark":"tax",`+
			`"remark_id":"00000000-0000-0000-0000-000000000001","amount":0.45,"withdrawn":true}`)
}

const firm = `{"firm_id":"7","name":"AB"}`

func TestFrames(t *testing.T) {
	b := newBank(t)
	whole := b.Records["nulls"]
	// The record ends with a list of one null. Nulls take no room, so a count alone can claim any number.
	endless := append(binary.AppendVarint(slices.Clone(whole[:len(whole)-2]), 1<<40), 0)
	for name, c := range map[string]struct {
		gate        admission.Gate
		value, want string
	}{
		"JSON Schema":                  {b.gate, "\x00\x00\x00\x00\x03" + firm, `"name":"AB"`},
		"JSON Schema with no registry": {admission.Gate{}, "\x00\x00\x00\x00\x03" + firm, `"name":"AB"`},
		"Avro with no registry":        {admission.Gate{}, string(whole), "kafka.registry.url is not set"},
		"an unknown schema":            {b.gate, "\x00\x00\x00\x00\x09" + firm, "schema 9 is not in the registry"},
		"no id":                        {b.gate, "\x00\xff\x00\x00\x09" + firm, "neither UTF-8 JSON nor framed"},
		"cut short":                    {b.gate, string(whole[:9]), "doesn't fit Avro schema 1"},
		"too long":                     {b.gate, string(whole) + "xy", "2 bytes are left over"},
		"an endless list":              {b.gate, string(endless), "doesn't fit Avro schema 1"},
		"too large": {
			b.gate, string(whole) + strings.Repeat("x", event.MaxBytes), "the limit is 262144",
		},
	} {
		wantIn(t, name, admit(t, c.gate, event.KindFirm, []byte(c.value)), c.want)
	}
}

func TestABatchAsksOnceForAnUnknownSchema(t *testing.T) {
	b := newBank(t)
	opener := b.gate.Opener()
	for range 50 {
		_, err := opener.Open(t.Context(), stream.Record{Value: []byte("\x00\x00\x00\x00\x09")})
		streamtest.ErrorSays(t, err, "not in the registry")
	}
	b.mock.Close()
	streamtest.Equal(t, b.mock.Requests.Load(), 1)
}

const cloud = `{"specversion":"1.0","id":"41","source":"/ledger","type":"se.bank.firm.v1",`

func TestCloudEvents(t *testing.T) {
	b := newBank(t)
	const opened = `{"type":"firm","event_id":"/ledger#41","firm_id":"7","name":"AB"}`
	inBase64 := func(data []byte) string {
		return cloud + `"data_base64":"` + base64.StdEncoding.EncodeToString(data) + `"}`
	}
	for name, c := range map[string]struct {
		topic       event.Kind
		value, want string
	}{
		"structured":      {event.KindFirm, cloud + `"data":` + firm + `}`, opened},
		"typed by itself": {"", cloud + `"data":` + firm + `}`, opened},
		"the topic goes first": {
			event.KindOutcome,
			cloud + `"data":{"firm_id":"7","date":"2024-01-01","outcome":"exit"}}`,
			`{"type":"outcome"`,
		},
		"encoded twice": {"", cloud + `"data":"{\"firm_id\":\"7\",\"name\":\"AB\"}"}`, opened},
		"in base64":     {"", inBase64([]byte(firm)), opened},
		"around Avro": {
			event.KindStatement, inBase64(b.Records["nulls"]), `"event_id":"/ledger#41","firm_id":"007"`,
		},
		"in a frame":        {"", "\x00\x00\x00\x00\x03" + cloud + `"data":` + firm + `}`, opened},
		"with an id inside": {"", cloud + `"data":{"firm_id":"7","event_id":"own"}}`, `"event_id":"own"`},
		"with a long id": {
			"", strings.Replace(cloud, "41", strings.Repeat("4", 300), 1) + `"data":` + firm + `}`, `"name":"AB"`,
		},
		"with no data":       {"", cloud + `"data":[1]}`, "no object in data"},
		"with bad base64":    {"", cloud + `"data_base64":"?"}`, "not base64"},
		"of another version": {"", `{"specversion":"2.0"}`, `specversion is "2.0"`},
		"only named so":      {event.KindFirm, `{"firm_id":"7","name":"specversion"}`, `"name":"specversion"`},
	} {
		wantIn(t, name, admit(t, b.gate, c.topic, []byte(c.value)), c.want)
	}
	headers := []stream.Header{{Key: "ce_id", Value: []byte("41")}, {Key: "ce_source", Value: []byte("/ledger")}}
	wantIn(t, "binary", admit(t, b.gate, event.KindFirm, []byte(firm), headers...), opened)
	wantIn(t, "binary Avro", admit(t, b.gate, event.KindRemark, b.Records["remark"], headers...),
		`"event_id":"/ledger#41"`)
}

// FuzzOpen holds whatever is let in to be readable by a scorer, which would otherwise lose it.
func FuzzOpen(f *testing.F) {
	b := newBank(f)
	for _, record := range b.Records {
		f.Add(record, []byte("41"))
	}
	f.Add([]byte(cloud+`"data":{"firm_id":"7","period_end":"2023-12-31","total_assets":1}}`), []byte{})
	f.Add([]byte(cloud+`"data_base64":"e30="}`), []byte{})
	f.Fuzz(func(t *testing.T, value, id []byte) {
		original, record := bytes.Clone(
			value,
		), stream.Record{
			Value:   value,
			Headers: []stream.Header{{Key: "ce_id", Value: id}},
		}
		e, _, err := b.gate.AdmitRecord(t.Context(), &envelope.Opener{Registry: b.gate.Registry}, record,
			event.KindStatement)
		streamtest.Equal(t, bytes.Equal(value, original), true)
		if err == nil {
			parsed, err := event.Parse(e.AppendJSON(nil))
			streamtest.Must(t, err)
			streamtest.Equal(t, parsed, e)
		}
	})
}

func TestAvroHasScopesFlagsAndRates(t *testing.T) {
	const date = `{"type":"int","logicalType":"date"}`
	schemas := []string{
		`{"type":"record","name":"S","fields":[{"name":"firm_id","type":"string"},{"name":"period_end","type":` + date +
			`},{"name":"total_assets","type":"int"},{"name":"interim","type":"boolean"},` +
			`{"name":"scope","type":{"type":"enum","name":"Scope","symbols":["SOLO","CONSOLIDATED"]}},` +
			`{"name":"currency","type":["null","string"]}]}`,
		`{"type":"record","name":"R","fields":[{"name":"date","type":` + date + `},` +
			`{"name":"currency","type":"string"},` +
			`{"name":"rate","type":{"type":"bytes","logicalType":"decimal","precision":9,"scale":4}}]}`,
	}
	answers := registrytest.Answers{}
	for i, schema := range schemas {
		answers[fmt.Sprint("/schemas/ids/", i+1)] = fmt.Appendf(nil, `{"schema":%q}`, schema)
	}
	mock := registrytest.New(t, answers)
	mock.Start()
	registry, err := schemaregistry.New(schemaregistry.Settings{URL: mock.URL}, slog.New(slog.DiscardHandler))
	streamtest.Must(t, err)
	gate := admission.Gate{Registry: registry}

	const lastOf2023 = "\x94\xb4\x02"
	statement := "\x00\x00\x00\x00\x01" + "\x027" + lastOf2023 + "\x0a" + "\x01" + "\x02" + "\x02\x06sek"
	wantIn(t, "statement", admit(t, gate, event.KindStatement, []byte(statement)),
		`"currency":"SEK","scope":"consolidated","interim":true,"total_assets":5}`)
	rate := "\x00\x00\x00\x00\x02" + lastOf2023 + "\x06HUF" + "\x02\x1a"
	wantIn(t, "rate", admit(t, gate, event.KindFX, []byte(rate)), `"date":"2023-12-31","currency":"HUF","rate":0.0026}`)
}
