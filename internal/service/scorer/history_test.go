package scorer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

func history(firm string, facts ...string) string {
	return fmt.Sprintf(`{"type":"history","firm_id":%q,"facts":[%s]}`, firm, strings.Join(facts, ","))
}

func TestHistoryDisplacesNothingAndWarnsOfNothing(t *testing.T) {
	const filed = `,"known_on":"2024-04-01"`
	withdrawal := `{"type":"outcome","firm_id":"A","date":"2024-04-20","outcome":"default","withdrawn":true}`
	env := run(t, clock("2024-05-01"), activate(1), statement("A", "2023-12-31", 50, filed), withdrawal)
	before := scoreLines(t, env)

	old := []string{
		history("A", statement("A", "2023-12-31", 99, filed), outcome("A", "2024-04-20", "default")),
		history("B", statement("B", "2022-12-31", 10, `,"known_on":"2023-04-01"`),
			statement("B", "2023-12-31", 99, filed), remark("B", "2024-04-29", "")),
		history("C", statement("C", "2023-12-31", 99, filed), outcome("C", "2024-04-20", "default")),
	}
	feed(t, env, append(old, clock("2024-05-02"))...)
	feed(t, env, old...)

	var scored []string
	for _, score := range envtest.Decoded[records.Score](t, env.Log, stream.Scores)[len(before):] {
		scored = append(scored, fmt.Sprint(score.FirmID, " ", score.Status, " ", score.Trigger.Kind))
	}
	streamtest.Equal(t, strings.Join(scored, ", "), "B live backfill, C defaulted backfill")
	streamtest.Equal(t, len(alertLines(t, env)), 0)

	var reported []string
	for _, o := range envtest.Decoded[records.Outcome](t, env.Log, stream.Cohorts) {
		if o.Type == records.TypeOutcome {
			reported = append(reported, fmt.Sprint(o.FirmID, " ", o.Withdrawn))
		}
	}
	streamtest.Equal(t, strings.Join(reported, ", "), "A true, C false")
}
