package event_test

import (
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
)

func TestFieldsThatChangeAMeaning(t *testing.T) {
	const statement = `{"type":"statement","firm_id":"7","period_end":"2023-12-31","total_assets":1,`
	const outcome = `{"type":"outcome","firm_id":"7","date":"2023-12-31","outcome":"exit",`
	for _, c := range []struct {
		decoder      event.Decoder
		record, want string
	}{
		{
			record: statement + `"currency":"huf","scope":"Consolidated"}`,
			want:   `"currency":"HUF","scope":"consolidated"`,
		},
		{record: statement + `"interim":true}`, want: `"revision":0,"interim":true`},
		{record: statement + `"currency":"kr"}`, want: "not a code of three letters"},
		{record: statement + `"scope":"group"}`, want: "not solo or consolidated"},
		{record: statement + `"curency":"HUF"}`, want: "did you mean currency?"},
		{record: statement + `"score":3,"currency_cd":"x"}`, want: `"months":12,"total_assets":1}`},
		{event.Decoder{Ignore: []string{"currency"}}, statement + `"currency":"kr"}`, `"months":12,"total_assets":1}`},
		{event.Decoder{Items: []string{"interim"}}, statement + `"interim":1}`, `"months":12,"interim":1,`},
		{record: outcome + `"withdrawn":1,"outcome_id":4}`, want: `"outcome_id":"4","withdrawn":true}`},
		{record: outcome + `"withdrawm":1}`, want: "did you mean withdrawn?"},
		{record: `{"type":"firm","firm_id":"7","merged_into":"7"}`, want: "the firm's own id"},
		{record: `{"type":"fx","date":"2023-12-31","currency":"huf","rate":0}`, want: "rate: is 0"},
		{record: `{"type":"macro","date":"2023-12-31","unemploymnt":7}`, want: "did you mean unemployment?"},
		{
			event.Decoder{Series: []string{"exports"}},
			`{"type":"macro","date":"2023-12-31","export":7}`, "mean exports?",
		},
		{record: `{"type":"macro","date":"2023-12-31","long_rate":7}`, want: `"long_rate":7}`},
	} {
		e, err := c.decoder.Decode([]byte(c.record), "")
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: %v, want %s", c.record, err, c.want)
			}
			continue
		}
		normal := string(e.AppendJSON(nil))
		again, err := event.Parse([]byte(normal))
		if !strings.Contains(normal, c.want) || err != nil || string(again.AppendJSON(nil)) != normal {
			t.Errorf("%s becomes %s, want %s; reading that gives %v", c.record, normal, c.want, err)
		}
	}
}
