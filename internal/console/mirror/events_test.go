package mirror

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func TestAFirmsPageTellsOfCorrectionsAndKindsOfAccounts(t *testing.T) {
	var state firm.State
	today := event.NewDate(2024, 9, 1)
	const accounts = `"type":"statement","total_assets":1,`
	for _, members := range []string{
		accounts + `"period_end":"2023-12-31","known_on":"2024-02-01"`,
		accounts + `"period_end":"2023-12-31","known_on":"2024-03-01","scope":"consolidated"`,
		accounts + `"period_end":"2024-03-31","known_on":"2024-04-30","interim":true`,
		`"type":"remark","date":"2024-05-01","remark":"tax","paid_on":"2024-05-09"`,
		`"type":"outcome","date":"2024-06-01","outcome":"default"`,
		`"type":"outcome","date":"2024-06-01","outcome":"default","withdrawn":true`,
	} {
		e, err := event.Parse([]byte(`{"firm_id":"A",` + members + `}`))
		streamtest.Must(t, err)
		state.Add(e, today)
	}
	var texts []string
	for _, e := range events(&state, &firm.Rates{}, today) {
		texts = append(texts, e.Text)
	}
	streamtest.Equal(t, texts, []string{
		"Withdrawn: defaulted", "A tax remark, paid on 2024-05-09", "Interim accounts to 2024-03-31",
		"Consolidated accounts for the year to 2023-12-31", "Accounts for the year to 2023-12-31",
	})
	state.PreferConsolidated(true)
	counting, others := Statements(&state, today)
	streamtest.Equal(t, []any{counting[0].Scope, len(others), others[1].Interim}, []any{"consolidated", 2, true})
}
