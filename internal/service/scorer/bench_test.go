package scorer

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

type discard struct{ stream.Log }

func (discard) Partitions(stream.Topic) int                                      { return 8 }
func (discard) Append(context.Context, stream.Topic, int, []stream.Record) error { return nil }

type splines struct{}

func (splines) Document(_ context.Context, activation records.Activate) ([]byte, error) {
	m := model.Model{
		Format: model.Format, Version: activation.Version, Family: model.Logit, Intercept: -5.5,
		Calibration: model.Line{Slope: 1}, Horizon: model.Line{Slope: 1}, Features: config.Default().Recipe().Formulas,
	}
	for _, name := range []string{
		"ebitda_to_assets", "liabilities_to_assets", "inventory_to_sales", "cash_to_liabilities", "interest_to_ebitda",
	} {
		m.Terms = append(m.Terms, model.Term{
			Column:       name,
			As:           model.QuadraticSpline,
			Clip:         []float64{0, 2},
			Knots:        []float64{0.1, 0.3, 0.6},
			Coefficients: []float64{0.3, -0.1, 0.2, -0.1},
		})
	}
	for _, name := range []string{"payment_remark", "tax_remark"} {
		m.Terms = append(m.Terms, model.Term{Column: name, As: model.Linear, Coefficients: []float64{1.3}})
	}
	for i, bound := range []float64{0.004, 0.008, 0.016, 0.032, 0.064, 0.128, 1} {
		m.Scale = append(m.Scale, rating.Grade{Name: fmt.Sprint(i + 1), MaxPD: bound, PD: bound / math.Sqrt2})
	}
	return m.Encode()
}

// BenchmarkPartition is one of eight partitions of a million firms, without the log: four statements
// and a remark for each firm.
func BenchmarkPartition(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	records := []stream.Record{
		{
			Value: []byte(`{"type":"clock","date":"2024-07-01","period_months":3}`),
		},
		{Value: []byte(`{"type":"activate","version":1}`)},
	}
	for round := range 5 {
		for _, number := range random.Perm(1_000_000) {
			id := fmt.Sprint(5560000000 + number)
			if stream.Place(id, 8) != 0 {
				continue
			}
			text := fmt.Sprintf(`{"type":"remark","date":"202%d-06-01","remark":"payment"`, random.IntN(5))
			assets := math.Exp(15 + random.NormFloat64())
			if round < 4 {
				text = fmt.Sprintf(`{"type":"statement","period_end":"202%d-12-31","total_assets":%.0f`, round, assets)
				for _, item := range []string{
					"current_assets", "cash", "inventory", "total_liabilities", "revenue",
					"ebitda", "ebit", "interest_expense", "net_income",
				} {
					text += fmt.Sprintf(`,%q:%.0f`, item, assets*random.Float64())
				}
			}
			e, err := event.Parse(fmt.Appendf(nil, `%s,"firm_id":%q}`, text, id))
			streamtest.Must(b, err)
			records = append(records, stream.Record{Key: []byte(id), Value: e.AppendJSON(nil)})
		}
	}
	metrics, err := telemetry.New()
	streamtest.Must(b, err)
	for b.Loop() {
		p := newPartition(consume.Env{Log: discard{}, Metrics: metrics}, splines{}, Options{}, stream.Claim{})
		for from := 0; from < len(records); from += 1000 {
			streamtest.Must(b, p.Handle(b.Context(), records[from:min(from+1000, len(records))]))
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(records)), "ns/event")
}

// BenchmarkLargeFirm compares many facts of one firm with as many of different firms. Two firms take turns, so that
// neither is simply the current one.
func BenchmarkLargeFirm(b *testing.B) {
	const loan = `{"type":"exposure","firm_id":"%d","loan_id":"L%d","date":"2024-06-%02d","exposure":1000}`
	const remark = `{"type":"remark","firm_id":"%d","remark_id":"R%d","date":"2024-06-%02d","remark":"payment"}`
	for _, c := range []struct {
		name, format string
		facts, days  int
	}{
		{"loans", loan, 20_000, 1}, {"loans_for_5_days", loan, 20_000, 5},
		{"remarks", remark, 2000, 1}, {"remarks_over_the_limit", remark, 4000, 1},
	} {
		for _, firms := range []int{2, 2 * c.facts} {
			var accounts, facts []stream.Record
			for id := range firms {
				accounts = append(accounts, record(
					`{"type":"statement","firm_id":"%d","period_end":"2023-12-31","total_assets":9,"cash":1}`, id))
			}
			for i := range 2 * c.facts * c.days {
				facts = append(facts, record(c.format, i%firms, i%(2*c.facts), 1+i/(2*c.facts)))
			}
			b.Run(fmt.Sprintf("%s/%d_firms", c.name, firms), func(b *testing.B) { timeAfter(b, accounts, facts) })
		}
	}
}

func record(format string, args ...any) stream.Record {
	return stream.Record{Value: fmt.Appendf(nil, format, args...)}
}

// timeAfter times some records, and the checkpoint after them, in a partition that has had others.
func timeAfter(b *testing.B, before, timed []stream.Record) {
	metrics, err := telemetry.New()
	streamtest.Must(b, err)
	env := consume.Env{Log: discard{}, Metrics: metrics, Logger: slog.New(slog.DiscardHandler)}
	start := []stream.Record{
		record(`{"type":"ordered"}`), record(`{"type":"clock","date":"2024-07-01","period_months":3}`),
		record(`{"type":"activate","version":1}`),
	}
	for b.Loop() {
		b.StopTimer()
		p := newPartition(env, splines{}, Options{}, stream.Claim{})
		streamtest.Must(b, p.Handle(b.Context(), append(start, before...)))
		b.StartTimer()
		streamtest.Must(b, p.Handle(b.Context(), timed))
		streamtest.Must(b, p.finishRegrading(b.Context()))
		_, err := p.Checkpoint()
		streamtest.Must(b, err)
	}
}

// BenchmarkRegrade is a new model for one of eight partitions of a million firms, without the log.
func BenchmarkRegrade(b *testing.B) {
	var accounts []stream.Record
	for number := range 1_000_000 {
		if id := fmt.Sprint(5560000000 + number); stream.Place(id, 8) == 0 {
			accounts = append(accounts, record(`{"type":"statement","firm_id":%q,"period_end":"2023-12-31",`+
				`"total_assets":9000,"total_liabilities":%d,"cash":10,"inventory":9,"revenue":8000,"ebitda":700,`+
				`"interest_expense":60}`, id, number%9000))
		}
	}
	timeAfter(b, accounts, []stream.Record{record(`{"type":"activate","version":2}`)})
}

// BenchmarkDailyRates is a year's rates in 30 currencies, for 125,000 firms of which one in a hundred reports in one.
func BenchmarkDailyRates(b *testing.B) {
	policy := alerting.DefaultPolicy()
	policy.ID, policy.BaseCurrency, policy.RateStaleDays = 1, "EUR", 400
	book := []stream.Record{{Value: records.Encode(policy)}}
	code := func(number int) string { return string([]byte{'X', 'A' + byte(number/26), 'A' + byte(number%26)}) }
	for id := range 125_000 {
		currency := "EUR"
		if id%100 == 0 {
			currency = code(id / 100 % 30)
		}
		book = append(book, record(
			`{"type":"statement","firm_id":"%d","period_end":"2023-12-31","total_assets":9,"currency":%q}`,
			id, currency))
	}
	var rates []stream.Record
	for i := range 365 * 30 {
		day := event.NewDate(2023, 7, 1) + event.Date(i/30)
		rates = append(rates, record(`{"type":"fx","date":"%s","currency":%q,"rate":%d}`, day, code(i%30), 1+i))
	}
	timeAfter(b, book, rates)
}
