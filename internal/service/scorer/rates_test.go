package scorer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

const forints = `,"currency":"HUF"`

func base(id int, currency string) string {
	return rules(id, func(p *alerting.Policy) {
		p.BaseCurrency, p.RateStaleDays, p.Rules.Remark.MinAmount = currency, 10, 100
	})
}

func fx(day, currency string, rate float64) string {
	return fmt.Sprintf(`{"type":"fx","date":%q,"currency":%q,"rate":%g}`, day, currency, rate)
}

func balance(id string, drawn int, currency string) string {
	return fmt.Sprintf(`{"type":"exposure","firm_id":"A","loan_id":%q,"date":"2020-05-01","exposure":%d,"currency":%q}`,
		id, drawn, currency)
}

func rateLines(t *testing.T, env consume.Env) (lines []string) {
	for _, s := range envtest.Decoded[records.Score](t, env.Log, stream.Scores) {
		line := fmt.Sprintf("%s %s %s %.4f", s.Date, s.FirmID, s.Trigger.Kind, *s.PD)
		for _, quote := range s.Rates {
			line += strings.TrimSuffix(fmt.Sprintf(" at %g: %s", quote.Rate, quote.Why), ": ")
		}
		lines = append(lines, line)
	}
	return lines
}

func TestARateRescoresOnlyTheFirmsThatItMoves(t *testing.T) {
	log := []string{
		base(1, "EUR"), clock("2020-05-01"), activate(sized),
		statement("A", "2019-12-31", 50, forints), statement("B", "2019-12-31", 50, `,"currency":"EUR"`),
		fx("2020-05-01", "HUF", 2), fx("2020-05-01", "HUF", 2), fx("2020-05-01", "PLN", 3),
		fx("2020-05-02", "HUF", 2), fx("2020-05-03", "HUF", 4), clock("2020-05-20"),
		fx("2020-05-20", "HUF", 4), clock("2020-05-21"), base(2, "HUF"),
	}
	whole, broken := run(t, log...), envtest.New(t, 1)
	streamtest.Equal(t, rateLines(t, whole), []string{
		"2020-05-01 A statement 0.7311 at 0: no rate from HUF to EUR is known",
		"2020-05-01 B statement 0.0265",
		"2020-05-01 A fx 0.0134 at 2",
		"2020-05-03 A fx 0.0067 at 4",
		"2020-05-14 A fx 0.0067 at 4: the rate from HUF to EUR is stale: the last is of 2020-05-03",
		"2020-05-20 A fx 0.0067 at 4",
		"2020-05-21 A fx 0.0265",
		"2020-05-21 B fx 0.7311 at 0: no rate from EUR to HUF is known",
	})
	streamtest.Equal(t, envtest.Get(t, whole.Store, book.ReadCurrencies).Problems, []string{
		"no rate from EUR to HUF is known; send fx events for the accounts of 1 firm",
	})

	for _, record := range log {
		feed(t, broken, record)
	}
	published := envtest.Records(t, whole.Log, stream.Scores)
	streamtest.Equal(t, streamtest.Values(envtest.Records(t, broken.Log, stream.Scores)), streamtest.Values(published))
	again, err := scorer.Reproduce(t.Context(), whole, documents{}, "A", envtest.Day("2020-05-15"))
	streamtest.Must(t, err)
	streamtest.Equal(t, string(again), string(published[4].Value))
}

func TestAModelOfRatiosTakesNoNoticeOfRates(t *testing.T) {
	env := run(t, base(1, "EUR"), clock("2020-05-01"), activate(1), statement("A", "2019-12-31", 50, forints),
		fx("2020-05-01", "HUF", 0.0027), fx("2020-05-02", "HUF", 0.0031), clock("2020-06-20"))
	streamtest.Equal(t, rateLines(t, env), []string{"2020-05-01 A statement 0.0067"})
}

func TestLoadingOldRatesCostsFewScores(t *testing.T) {
	log := []string{base(1, "EUR"), clock("2020-05-01"), activate(sized), statement("A", "2019-12-31", 50, forints)}
	for day := 1; day <= 30; day++ {
		log = append(log, fx(fmt.Sprintf("2020-01-%02d", day), "HUF", float64(day)))
	}
	lines := rateLines(t, run(t, append(log, clock("2020-05-09"))...))
	streamtest.Equal(t, lines[2:], []string{
		"2020-05-02 A fx 0.0009 at 30: the rate from HUF to EUR is stale: the last is of 2020-01-30",
	})
}

func TestAnAlertConvertsItsAmounts(t *testing.T) {
	env := run(t, base(1, "EUR"), clock("2020-05-01"), fx("2020-05-01", "HUF", 0.0025),
		balance("1", 1000, "EUR"), balance("2", 400_000, "HUF"), balance("3", 70, "PLN"),
		remark("A", "2020-04-01", `,"amount":39000`+forints), remark("A", "2020-04-02", `,"amount":80000`+forints),
		remark("A", "2020-04-03", `,"amount":5,"currency":"PLN"`))
	streamtest.Equal(t, alertLines(t, env), []string{
		"2020-05-01 A/1 New payment remark dated 2020-04-02, for EUR 200 (HUF 80,000).",
		"2020-05-01 A/2 New payment remark dated 2020-04-03, for PLN 5 (no rate from PLN to EUR is known).",
	})
	exposure := envtest.Decoded[records.Alert](t, env.Log, stream.Alerts)[0].Exposure
	streamtest.Equal(t, []any{exposure.EAD, exposure.Currency, exposure.Caveats()},
		[]any{2000.0, "EUR", []string{"the sums leave out PLN 70 in 1 loan: no rate from PLN to EUR is known"}})
}

func TestARegradeAddsNoLossesInDifferentCurrencies(t *testing.T) {
	other := strings.Replace(balance("1", 400_000, "HUF"), `"A"`, `"B"`, 1)
	env := run(t, clock("2020-05-01"), statement("A", "2019-12-31", 50, ""), statement("B", "2019-12-31", 50, ""),
		balance("1", 1000, "EUR"), other, activate(1))
	reports := envtest.Decoded[records.Regrade](t, env.Log, stream.Cohorts)
	streamtest.Equal(t, reports[len(reports)-1].Effect, records.Effect{Firms: 2, SeveralCurrencies: true})
}
