package mapping_test

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

const swedish = `
items: {shares: balance}
columns:
  all: {Org.nr: firm_id, Datum: date}
  statements: {Datum: period_end, Summa tillgångar: total_assets, Omsättning: revenue, Anställda: employees}
  remarks: {Type: remark}
  outcomes: {Händelse: outcome}
  exposures: {Lån: loan_id, amount: exposure}
  macro: {Ränta: short_rate}
units: {statements: 1000, market_value: 1000000, shares: 1, lgd: 0.01}
remark_codes: {101: payment}
outcome_codes: {KK: default}
`

func gateOf(t testing.TB, input string) (admission.Gate, error) {
	c := config.Default()
	streamtest.Must(t, yaml.Unmarshal([]byte(input), &c.Input))
	if err := c.Validate(); err != nil {
		return admission.Gate{}, err
	}
	return admission.Gate{Decoder: c.Input.Decoder()}, nil
}

func readRow(t *testing.T, gate admission.Gate, content string) (e event.Event, err error) {
	path := filepath.Join(t.TempDir(), "export.csv")
	streamtest.Must(t, os.WriteFile(path, []byte(content), 0o600))
	err = eventfile.Read(path, eventfile.Options{Gate: gate, Note: func(string) {}}, func(row eventfile.Row) error {
		e = row.Event
		if row.Reject != nil {
			t.Error(row.Reject)
		}
		return nil
	})
	return e, err
}

func TestFilesAndTopicsGiveTheEventOfACleanRecord(t *testing.T) {
	gate, err := gateOf(t, swedish)
	streamtest.Must(t, err)
	for kind, c := range map[event.Kind]struct{ file, record, clean string }{
		event.KindStatement: {
			"Bokslut i tkr\nORGNR;Datum;Summa Tillgångar;Omsättning;Anställda;Market " +
				"value;shares;months\n007;31.12.2023;1,1;4 350,07;12;0,5;9;6\n",
			`{"orgnr":"007","Datum":"2023-12-31","SummaTillgångar":1.1,"Omsättning":4.35007e3,"Anställda":12,` +
				`"market_value":"0.5","shares":9,"months":6}`,
			`{"firm_id":"007","period_end":"2023-12-31","total_assets":1100,"revenue":4350070,"employees":12,` +
				`"market_value":500000,"shares":9,"months":6}`,
		},
		event.KindRemark: {
			"Org.nr,Datum,Type,amount\n007,20240201,101,5\n",
			`{"Org.nr":"007","Datum":"2024-02-01","type":101,"amount":5}`,
			`{"firm_id":"007","date":"2024-02-01","remark":"payment","amount":5}`,
		},
		event.KindOutcome: {
			"Org.nr,Datum,Händelse\n007,2024-02-01,KK\n",
			`{"Org.nr":"007","date":"2024-02-01","Händelse":"KK"}`,
			`{"firm_id":"007","date":"2024-02-01","outcome":"default"}`,
		},
		event.KindExposure: {
			"Org.nr,Lån,Datum,Amount,LGD\n007,L,2024-02-01,5,57\n",
			`{"type":"exposure","Org.nr":"007","Lån":"L","Datum":"2024-02-01","amount":5,"lgd":57}`,
			`{"firm_id":"007","loan_id":"L","date":"2024-02-01","exposure":5,"lgd":0.57}`,
		},
		event.KindMacro: {
			"Datum;Ränta\n2024-02-01;3,5\n", `{"Datum":"2024-02-01","Ränta":3.5}`,
			`{"date":"2024-02-01","short_rate":3.5}`,
		},
	} {
		want, cleanErr := event.Decoder{Items: []string{"shares"}}.Decode([]byte(c.clean), kind)
		fromFile, fileErr := readRow(t, gate, c.file)
		fromTopic, topicErr := gate.Admit([]byte(c.record), kind)
		// What send, a replay or an upload has read passes the ingestor's gate too.
		twice, twiceErr := gate.Admit(want.AppendNormalised(nil), kind)
		streamtest.Must(t, cmp.Or(cleanErr, fileErr, topicErr, twiceErr))
		streamtest.Equal(t, []event.Event{fromFile, fromTopic, twice}, []event.Event{want, want, want})
	}
}

func TestMisspeltColumnsAreNamedWithTheNearestKnown(t *testing.T) {
	gate, err := gateOf(t, swedish)
	streamtest.Must(t, err)
	for header, phrase := range map[string]string{
		"Org.nr,Datum,Summa tillgångar,Omsätning":    "did you mean Omsättning",
		"Org.nr,Datum,Summa tilgångar":               "did you mean Summa tillgångar",
		"Org.nr,Datum,Summa tillgångar,total_assets": "total_assets is given twice",
	} {
		_, err := readRow(t, gate, header+"\n")
		streamtest.ErrorSays(t, err, phrase)
	}
	_, err = gate.Admit([]byte(`{"Org.nr":"7","Datum":"2023-12-31","total_assets":1,"Omsättnig":2}`),
		event.KindStatement)
	streamtest.ErrorSays(t, err, "did you mean Omsättning")
	_, err = readRow(t, admission.Gate{}, "firm_id,date,remrk\n7,2024-01-01,tax\n")
	streamtest.ErrorSays(t, err, "column remrk", "did you mean remark")
}

func TestMistakesInAMappingAreNamed(t *testing.T) {
	for input, phrase := range map[string]string{
		"columns: {statement: {A: cash}}":             "input.columns.statement is not all",
		"columns: {remarks: {A: cash}}":               `input.columns.remarks.A: "cash" is not a field`,
		"columns: {all: {A b: cash, ab: equity}}":     "stands for cash",
		"columns: {all: {A: cash}, firms: {A: name}}": "another type of value",
		"units: {statements: 1024}":                   "input.units.statements: 1024 is not a power of ten",
		"units: {statements: -1}":                     "not a power of ten",
		"units: {statements: 0}":                      "not a power of ten",
		"units: {months: 10}":                         "input.units.months",
		"units: {all: 1000}":                          "input.units.all",
		"outcome_codes: {default: exit}":              "input.outcome_codes.default",
	} {
		_, err := gateOf(t, input)
		streamtest.ErrorSays(t, err, phrase)
	}
}

// FuzzMapping holds a record to be translated once, however often it passes a gate.
func FuzzMapping(f *testing.F) {
	gate, err := gateOf(f, swedish)
	streamtest.Must(f, err)
	for _, number := range []string{"1.1", `"1e"`, "1e27", `"+.5E-3"`, "1e-99999999999"} {
		f.Add(strings.Replace(`{"Org.nr":7,"Datum":"2023-12-31","Summa tillgångar":#,"normalised":false}`, "#",
			number, 1))
	}
	f.Fuzz(func(t *testing.T, record string) {
		if once, err := gate.Admit([]byte(record), event.KindStatement); err == nil {
			twice, err := gate.Admit(once.AppendNormalised(nil), once.Kind)
			streamtest.Must(t, err)
			streamtest.Equal(t, twice, once)
		}
	})
}

func TestScopesCurrenciesAndRatesAreMapped(t *testing.T) {
	gate, err := gateOf(t, `
columns:
  all: {Valuta: currency, Datum: date}
  statements: {Typ: scope, Delår: interim}
  fx: {Kurs: rate}
units: {statements: 1000, exposures: 1000, rate: 0.01}
scope_codes: {K: consolidated, B: solo}`)
	streamtest.Must(t, err)
	for content, want := range map[string]string{
		"Datum;Valuta;Kurs\n2024-01-31;huf;0,26": `"currency":"HUF","rate":0.0026}`,
		"firm_id;period_end;Typ;Delår;Valuta;total_assets\n7;2024-06-30;K;ja;SEK;2": `"currency":"SEK",` +
			`"scope":"consolidated","interim":true,"total_assets":2000}`,
		"firm_id;loan_id;Datum;exposure;revision\n7;L;2024-01-31;2;3": `"exposure":2000,"revision":3}`,
	} {
		e, err := readRow(t, gate, content)
		streamtest.Must(t, err)
		if got := string(e.AppendJSON(nil)); !strings.HasSuffix(got, want) {
			t.Errorf("%q gives %s", content, got)
		}
	}
	_, err = gateOf(t, "scope_codes: {K: group}")
	streamtest.ErrorSays(t, err, "scope_codes", "solo or consolidated")
}

func TestALaterFieldsNameKeepsTheMeaningThatABankGaveIt(t *testing.T) {
	gate, err := gateOf(t, "columns: {ratings: {Rate: grade}}")
	streamtest.Must(t, err)
	e, err := readRow(t, gate, "firm_id,date,source,Rate\n7,2024-01-31,uc,BB")
	streamtest.Must(t, err)
	streamtest.Equal(t, e.Rating.Grade, "BB")
}

func TestAMisspeltSeriesIsCaughtIfTheSettingsNameIt(t *testing.T) {
	c := config.Default()
	c.Input.MacroSeries = []string{"gdp_growth"}
	c.Features.Define = map[string]string{"fuel": "macro( oil_price ) / 100"}
	gate := admission.Gate{Decoder: c.Decoder()}
	for typed, meant := range map[string]string{
		"gdp_grwoth": "gdp_growth", "oilprice": "oil_price", "unemploymnet": "unemployment",
	} {
		_, err := gate.Admit([]byte(`{"date":"2024-01-31","`+typed+`":2}`), event.KindMacro)
		streamtest.ErrorSays(t, err, "did you mean "+meant)
	}
	_, err := readRow(t, gate, "date,gdp_growth,oil_prise\n2024-01-31,2,80")
	streamtest.ErrorSays(t, err, "read as macro", "did you mean oil_price")
}
