package scorer_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// documents serves version v with an intercept of v − 7, so that version 1 gives
// logit PD = −6 + 2·leverage + 2·remark + late + 0.5·unemployment.
type documents struct{}

// These versions pass on the ratings of vendor, the second with one added to their log-odds.
const external, recalibrated = 20, 21

// sized gives logit PD = −log(assets) + 2·leverage.
const sized = 40

func (documents) Document(_ context.Context, activation records.Activate) ([]byte, error) {
	linear := func(column string, coefficient float64) model.Term {
		return model.Term{Column: column, Label: column, As: model.Linear, Coefficients: []float64{coefficient}}
	}
	m := model.Model{
		Format:      model.Format,
		Version:     activation.Version,
		Family:      "logit",
		Intercept:   float64(activation.Version - 7),
		Calibration: model.Line{Slope: 1},
		Horizon:     model.Line{Slope: 1},
		Features:    config.Default().Recipe().Formulas,
		Terms: []model.Term{
			linear("liabilities_to_assets", 2),
			linear("payment_remark", 2),
			linear("late_accounts", 1),
			linear("unemployment", 0.5),
		},
	}
	if activation.Version == external || activation.Version == recalibrated {
		m = *model.NewExternal(model.Supplied{Source: "vendor", StaleMonths: 12})
		m.Version, m.Features, m.FixedScale = activation.Version, map[string]string{"grade:2": "0.0056"}, true
		m.Calibration.Intercept, m.Horizon.Intercept = float64(activation.Version-external)-1.25, 1.25
	}
	if activation.Version == sized {
		m.Intercept, m.Terms = 0, []model.Term{linear("log_assets", -1), linear("liabilities_to_assets", 2)}
	}
	for i, bound := range []float64{0.004, 0.008, 0.016, 0.032, 0.064, 0.128, 1} {
		m.Scale = append(m.Scale, rating.Grade{Name: fmt.Sprint(i + 1), MaxPD: bound, PD: bound * 0.7})
	}
	if activation.Version == 4 {
		m.Date = envtest.Day("2020-03-31")
	}
	return m.Encode()
}

func clock(day string) string {
	return fmt.Sprintf(`{"type":"clock","date":%q,"period_months":3}`, day)
}

func activate(version int) string { return fmt.Sprintf(`{"type":"activate","version":%d}`, version) }

func statement(firm, periodEnd string, liabilities int, more string) string {
	return fmt.Sprintf(`{"type":"statement","firm_id":%q,"period_end":%q,"total_assets":100,"total_liabilities":%d%s}`,
		firm, periodEnd, liabilities, more)
}

func remark(firm, day, more string) string {
	return fmt.Sprintf(`{"type":"remark","firm_id":%q,"date":%q,"remark":"payment"%s}`, firm, day, more)
}

func outcome(firm, day, kind string) string {
	return fmt.Sprintf(`{"type":"outcome","firm_id":%q,"date":%q,"outcome":%q}`, firm, day, kind)
}

// feed appends records, and runs a scorer from its last checkpoint until it has dealt with them.
func feed(t *testing.T, env consume.Env, records ...string) {
	t.Helper()
	out := stream.NewOutgoing(env.Log)
	for _, record := range records {
		out.Add(stream.Events, "A", []byte(record))
	}
	streamtest.Must(t, out.Flush(t.Context()))
	settings := config.Default()
	stop := envtest.Start(t, func(ctx context.Context) error {
		return scorer.Run(ctx, env, documents{},
			scorer.Options{Formulas: settings.Recipe().Formulas, Recorded: settings.Recorded()})
	})
	streamtest.Must(t, offsets.CatchUp(streamtest.Context(t), env.Log, env.Store, topology.Scorer, stream.Events))
	stop()
}

func run(t *testing.T, records ...string) consume.Env {
	t.Helper()
	env := envtest.New(t, 1)
	feed(t, env, records...)
	return env
}

func scoreLines(t *testing.T, env consume.Env) (lines []string) {
	for _, s := range envtest.Decoded[records.Score](t, env.Log, stream.Scores) {
		pd := "none"
		if s.PD != nil {
			pd = fmt.Sprintf("%.4f", *s.PD)
		}
		lines = append(lines,
			fmt.Sprintf("%s %s %s v%d pd %s grade %s", s.Date, s.ID, s.Trigger.Kind, s.ModelVersion, pd, s.Grade))
	}
	return lines
}

func alertLines(t *testing.T, env consume.Env) (lines []string) {
	for _, a := range envtest.Decoded[records.Alert](t, env.Log, stream.Alerts) {
		lines = append(lines, fmt.Sprintf("%s %s %s", a.Date, a.ID, a.Message))
	}
	return lines
}
