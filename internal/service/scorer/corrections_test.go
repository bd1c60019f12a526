package scorer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

const ordered = `{"type":"ordered"}`

func reportedOutcomes(t *testing.T, env consume.Env) (lines []string) {
	for _, o := range envtest.Decoded[records.Outcome](t, env.Log, stream.Cohorts) {
		if o.Type == records.TypeOutcome {
			lines = append(lines, fmt.Sprint(o.KnownOn, " ", o.Outcome, " ", o.Date, " ", o.Withdrawn))
		}
	}
	return lines
}

func TestTiesOfAnEarlierReleaseKeepTheirWinnersAndLaterOnesAreCorrected(t *testing.T) {
	version := func(liabilities int) string {
		return statement("A", "2019-12-31", liabilities, `,"known_on":"2020-02-01"`)
	}
	env := run(t, clock("2020-03-01"), activate(1), version(60), version(50), ordered)
	feed(t, env, clock("2020-03-02"), version(50), version(10), version(60))
	streamtest.Equal(t, scoreLines(t, env), []string{
		"2020-03-01 A/1 statement v1 pd 0.0082 grade 3",
		"2020-03-01 A/2 statement v1 pd 0.0082 grade 3",
		"2020-03-02 A/3 statement v1 pd 0.0030 grade 1",
	})
	published := streamtest.Values(envtest.Records(t, env.Log, stream.Scores))
	for day, want := range map[string]string{"2020-03-01": published[1], "2020-03-02": published[2]} {
		again, err := scorer.Reproduce(t.Context(), env, documents{}, "A", envtest.Day(day))
		streamtest.Must(t, err)
		streamtest.Equal(t, string(again), want)
	}
}

func TestAWithdrawnDefaultIsScoredToldAndReported(t *testing.T) {
	mistake := outcome("A", "2020-03-05", "default")
	withdrawal := strings.Replace(mistake, "}", `,"withdrawn":true,"known_on":"2020-03-12"}`, 1)
	env := run(t, ordered, clock("2020-03-10"), activate(1), statement("A", "2019-12-31", 50, ""), mistake, withdrawal)
	feed(t, env, clock("2020-03-20"), mistake, withdrawal)
	streamtest.Equal(t, scoreLines(t, env)[1:], []string{
		"2020-03-10 A/2 outcome v1 pd 1.0000 grade D",
		"2020-03-12 A/3 outcome v1 pd 0.0067 grade 2",
	})
	streamtest.Equal(t, alertLines(t, env)[1:], []string{
		"2020-03-12 A/2 The default of 2020-03-05 is withdrawn, and the firm is in grade 2 at a PD of 0.67%.",
	})
	streamtest.Equal(t, reportedOutcomes(t, env),
		[]string{"2020-03-10 default 2020-03-05 false", "2020-03-12 default 2020-03-05 true"})
}

func TestAWithdrawalThatComesFirstKeepsTheFirmOutOfDefault(t *testing.T) {
	mistake := outcome("A", "2020-03-05", "default")
	withdrawal := strings.Replace(mistake, "}", `,"withdrawn":true}`, 1)
	env := run(t, ordered, clock("2020-03-10"), activate(1), statement("A", "2019-12-31", 50, ""), withdrawal, mistake)
	streamtest.Equal(t, append(alertLines(t, env), reportedOutcomes(t, env)...), nil)
	streamtest.Equal(t, strings.Contains(fmt.Sprint(scoreLines(t, env)), "grade D"), false)
}

func TestOtherAccountsAndAPaymentRaiseNoAlert(t *testing.T) {
	env := run(t, ordered, clock("2020-06-01"), activate(1), statement("A", "2019-12-31", 10, ""),
		statement("A", "2019-12-31", 300, `,"scope":"consolidated"`),
		statement("A", "2020-03-31", 300, `,"interim":true,"months":3`),
		remark("A", "2020-05-01", ""), remark("A", "2020-05-01", `,"paid_on":"2020-05-20"`))
	scores := scoreLines(t, env)
	streamtest.Equal(t, scores[2], "2020-06-01 A/3 statement v1 pd 0.0030 grade 1")
	streamtest.Equal(t, len(alertLines(t, env)), 1)
}

// A large firm stays unpacked between its events, which must change nothing.
func TestALargeFirmAmongOthersIsCheckpointedWhole(t *testing.T) {
	log := []string{ordered, clock("2020-06-01"), activate(1), statement("A", "2019-12-31", 10, "")}
	for i := range 150 {
		log = append(
			log,
			fmt.Sprintf(`{"type":"exposure","firm_id":"A","loan_id":"%d","date":"2020-06-0%d","exposure":1}`,
				i, 1+i%2),
			statement(fmt.Sprint("B", i), "2019-12-31", 10, ""),
		)
	}
	env := run(t, append(log, activate(2))...)
	feed(t, env, clock("2020-06-02"), remark("A", "2020-06-02", ""))
	alerts := envtest.Decoded[records.Alert](t, env.Log, stream.Alerts)
	streamtest.Equal(t, []any{len(alerts), alerts[0].Exposure.EAD, alerts[0].Before.ModelVersion}, []any{1, 150.0, 2})
}
