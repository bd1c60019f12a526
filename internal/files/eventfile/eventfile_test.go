package eventfile_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/pkg/event"
)

// transcript reads a file and returns a line for each note, event and reject, and for any error.
func transcript(t *testing.T, name, content string, kind event.Kind) string {
	t.Helper()
	dir := t.TempDir() + string(filepath.Separator)
	if err := os.WriteFile(dir+name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	var lines []string
	options := eventfile.Options{
		Kind: kind, Note: func(note string) { lines = append(lines, "note "+note) },
		Gate: admission.Gate{
			Decoder: event.Decoder{Items: []string{"goodwill"}, Ignore: []string{"BatchNo"}},
			Today:   func() event.Date { return event.NewDate(2024, 6, 30) },
		},
	}
	err := eventfile.Read(dir+name, options, func(row eventfile.Row) error {
		row.Event.ID, row.Event.KnownOn = "", 0
		if row.Reject != nil {
			lines = append(lines, fmt.Sprintf("reject %s <%s>", row.Reject, row.Reject.Value))
		} else {
			lines = append(lines, string(row.Event.AppendJSON(nil)))
		}
		return nil
	})
	if err != nil {
		lines = append(lines, "error "+err.Error())
	}
	return strings.ReplaceAll(strings.Join(lines, "\n"), dir, "")
}

func TestKindOfAFile(t *testing.T) {
	for _, c := range []struct {
		name, content string
		flag          event.Kind
		want          string
	}{
		{"firms.csv", "firm_id,date,outcome\n7,2024-01-31,exit", "", `{"type":"outcome"`},
		{"firm_remarks.csv", "firm_id,date,remark,outcome\n7,2024-01-31,tax,", "", `{"type":"remark"`},
		{"a.csv", "firm_id,sector\n7,41", "", `{"type":"firm"`},
		{"a.csv", "date,short_rate\n2024-01-31,4", "", `{"type":"macro"`},
		{"a.csv", "date,gdp\n2024-01-31,4", event.KindMacro, `{"type":"macro"`},
		{"a.jsonl", `{"type":"firm","firm_id":"7"}`, event.KindMacro, `{"type":"firm"`},
		{"firm_ratings.csv", "firm_id,date,source,grade\n7,2024-01-31,UC,3", "", `{"type":"rating"`},
		{"a.csv", "Firm id;Date;Source;PD\n7;2024-01-31;UC;0,02", "", `{"type":"rating"`},
		{"a.csv", "Date;Currency;Rate\n2024-01-31;sek;0,09", "", `{"type":"fx"`},
		{"macro_fx.csv", "date,currency,rate\n2024-01-31,SEK,0.09", "", `{"type":"fx"`},
		{"macro_fx.csv", "date,rate\n2024-01-31,0.09", "", `{"type":"macro"`},
		{"fx.csv", "date,curency,rate\n2024-01-31,SEK,0.09", "", "error fx.csv: read as fx: column curency"},
		{"fx_loans.csv", "firm_id,date,currency,rate\n7,2024-01-31,SEK,3", "", "error fx_loans.csv: neither"},
		{"a.csv", "firm_id,merged_into\n7,8", "", `{"type":"firm"`},
		{"operating.csv", "firm_id,date,costs\n7,2024-01-31,1", "", "error operating.csv: neither"},
		{"a.csv", "firm_id,pd\n7,0.1", "", "error a.csv: " + eventfile.ErrUnknownKind.Error()},
	} {
		if got := transcript(t, c.name, c.content, c.flag); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s with %q:\n%s", c.name, c.content, got)
		}
	}
}

func TestPDsInPercentAreRefused(t *testing.T) {
	header, row := "firm_id,date,source,pd\n7,2024-01-31,uc,0.5\n", "8,2024-01-31,uc,2.5\n"
	for content, want := range map[string]string{
		header + strings.Repeat(row, 10):                        `error a.csv: 10 of the 11 PDs from "uc" are above 1`,
		header + row:                                            "reject a.csv:3: pd: 2.5 is above 1",
		header + "8,2024-01-31,uc,0":                            "reject a.csv:3: pd: is 0",
		header + "8,2024-01-31,uc,1":                            "reject a.csv:3: pd: is 1",
		header + "8,2024-01-31,uc,":                             "reject a.csv:3: pd: is required, unless",
		"firm_id,period_end,total_assets,pd\n7,2023-12-31,1,2%": `{"type":"statement"`,
	} {
		if got := transcript(t, "a.csv", content, ""); !strings.Contains(got, want) {
			t.Errorf("%q:\n%s", content, got)
		}
	}
}

func TestRead(t *testing.T) {
	const statement = `{"type":"statement","firm_id":"007","period_end":"2023-12-31","revision":0,"months":12,`
	for name, c := range map[string]struct{ file, content, want string }{
		"as a spreadsheet saves it": {
			"a.csv", "\ufeffFirm ID;Period End;Total Assets;Goodwill;Batch No\r\n007;31.12.2023;1 250,5;(3);9\r\n",
			statement + `"goodwill":-3,"total_assets":1250.5}`,
		},
		"bad rows don't stop it": {
			"a.csv", "firm_id,period_end,total_assets\n1,2023-12-31,-5\n2,2032-12-31,5\n3,2023-12-31,many\n007," +
				"2023-12-31,5\n",
			"reject a.csv:2: total_assets: -5 is below the least allowed, 0 <1,2023-12-31,-5>\n" +
				"reject a.csv:3: period_end: 2032-12-31 is in the future; today is 2024-06-30 <2,2032-12-31,5>\n" +
				`reject a.csv:4: total_assets: "many" is not a number <3,2023-12-31,many>` + "\n" + statement +
				`"total_assets":5}`,
		},
		"a missing column is one error": {
			"a.csv", "firm_id,period_end\n1,2023-12-31\n2,2023-12-31\n",
			"error a.csv: read as statements: column total_assets is required",
		},
		"a misspelt column is one error": {
			"a.csv", "firm_id,period_end,total_assets,revenu\n1,2023-12-31,5,\n",
			"error a.csv: read as statements: column revenu is not a known field; " +
				"did you mean revenue? If not, list it under ignore_fields",
		},
		"an empty cell doesn't make its neighbour a misspelling": {
			"a.csv", "firm_id,period_end,total_assets,ebit,ebitda,ebita\n007,2023-12-31,5,,,1\n007,2023-12-31,6,,,1\n",
			"note a.csv: column ebita is not a known field and is left out\n" + statement + `"total_assets":5}` + "\n" +
				statement + `"total_assets":6}`,
		},
		"one JSON line may misspell what the others have": {
			"firms.jsonl", `{"firm_id":"1","sector":"41"}` + "\n" + `{"firm_id":"2","sectr":"41"}`,
			`{"type":"firm","firm_id":"1","sector":"41"}` + "\n" +
				`reject firms.jsonl:2: sectr: is not a known field; did you mean sector? ` +
				`If not, list it under ignore_fields <{"firm_id":"2","sectr":"41"}>`,
		},
		"macro columns are series if they hold numbers": {
			"macro.csv", "Date;GDP growth;Source\n2023-12-31;-0,4;SCB\n2024-03-31;soon;SCB\n",
			"note macro.csv: column source is not a known field and is left out\n" +
				`{"type":"macro","date":"2023-12-31","gdp_growth":-0.4}` + "\n" +
				`reject macro.csv:3: GDP growth: "soon" is not a number <2024-03-31;soon;SCB>`,
		},
		"ids saved as floats": {
			"firms.csv", "firm_id,name\n12.0,A\n13.0,B\n",
			"note firms.csv:2: firm_id 12.0 looks like a number saved with decimals; " +
				"ids are text, so it is another firm than 12\n" +
				`{"type":"firm","firm_id":"12.0","name":"A"}` + "\n" + `{"type":"firm","firm_id":"13.0","name":"B"}`,
		},
	} {
		if got := transcript(t, c.file, c.content, ""); got != c.want {
			t.Errorf("%s:\n%s\nwant\n%s", name, got, c.want)
		}
	}
}

func TestVisitorsErrorStopsTheFile(t *testing.T) {
	path, full, visits := filepath.Join(t.TempDir(), "firms.csv"), errors.New("full"), 0
	if err := os.WriteFile(path, []byte("firm_id,name\n1,A\n2,B\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := eventfile.Read(path, eventfile.Options{}, func(eventfile.Row) error {
		visits++
		return full
	})
	if !errors.Is(err, full) || visits != 1 {
		t.Errorf("%d visits, %v", visits, err)
	}
}
