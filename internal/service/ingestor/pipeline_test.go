package ingestor_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/ingestor"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

type oneModel struct{}

func (oneModel) Document(context.Context, records.Activate) ([]byte, error) {
	m := model.Model{
		Format:      model.Format,
		Version:     1,
		Family:      "logit",
		Intercept:   -6,
		Calibration: model.Line{Slope: 1},
		Horizon:     model.Line{Slope: 1},
		Features:    config.Default().Recipe().Formulas,
	}
	for _, column := range []string{"liabilities_to_assets", "payment_remark", "unemployment"} {
		m.Terms = append(m.Terms,
			model.Term{Column: column, Label: column, As: model.Linear, Coefficients: []float64{0.7}})
	}
	for i, bound := range []float64{0.004, 0.008, 0.016, 0.032, 0.064, 0.128, 1} {
		m.Scale = append(m.Scale, rating.Grade{Name: fmt.Sprint(i + 1), MaxPD: bound, PD: bound * 0.7})
	}
	return m.Encode()
}

func runScorer(ctx context.Context, env consume.Env) error {
	settings := config.Default()
	return scorer.Run(ctx, env, oneModel{},
		scorer.Options{Formulas: settings.Recipe().Formulas, Recorded: settings.Recorded()})
}

type fact struct {
	kind event.Kind
	json string
}

// process runs a new ingestor and scorer over facts, each on any partition of its topic.
func process(t *testing.T, random *rand.Rand, facts []fact) consume.Env {
	env := envtest.New(t, 2)
	out, ctx := stream.NewOutgoing(env.Log), streamtest.Context(t)
	control := func(record string) {
		out.AddToAll(stream.Events, "", []byte(record))
		streamtest.Must(t, out.Flush(ctx))
	}
	control(`{"type":"clock","date":"2024-04-01","period_months":3}`)
	control(`{"type":"activate","version":1}`)
	for _, f := range facts {
		topic := topology.TopicOf(f.kind)
		out.AddTo(topic, random.IntN(env.Log.Partitions(topic)), stream.Record{Value: []byte(f.json)})
	}
	streamtest.Must(t, out.Flush(ctx))
	defer envtest.Start(t, func(ctx context.Context) error { return ingestor.Run(ctx, env, admission.Gate{}, 0) })()
	defer envtest.Start(t, func(ctx context.Context) error { return runScorer(ctx, env) })()
	streamtest.Must(t, offsets.CatchUp(ctx, env.Log, env.Store, topology.Ingestor, stream.Inputs()...))
	control(`{"type":"clock","date":"2024-06-15","period_months":3}`)
	streamtest.Must(t, offsets.CatchUp(ctx, env.Log, env.Store, topology.Scorer, stream.Events))
	return env
}

// anyFacts draws from few values, so that facts often restate, amend and withdraw each other.
func anyFacts(random *rand.Rand, count int) (facts []fact) {
	oneOf := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for range count {
		kind := event.Kind(oneOf(
			"statement", "statement", "statement", "remark", "remark", "outcome", "exposure", "firm", "macro", "rating",
		))
		date, number := oneOf("2016-12-31", "2021-12-31", "2022-12-31", "2023-12-31"), oneOf("1", "2", "3")
		body := map[event.Kind]string{
			event.KindStatement: fmt.Sprintf(
				`"period_end":%q,"revision":%s,"total_assets":%s,"total_liabilities":%s,"equity":2`, date,
				oneOf("0", "1"), oneOf("4", "5", "4000"), number),
			event.KindRemark: fmt.Sprintf(`"date":%q,"remark":"payment","remark_id":%q,"amount":%s,"withdrawn":%s`,
				date, oneOf("", "A", "B"), number, oneOf("false", "false", "true")),
			event.KindOutcome:  fmt.Sprintf(`"date":%q,"outcome":%q`, date, oneOf("default", "cure", "cure", "exit")),
			event.KindExposure: fmt.Sprintf(`"date":%q,"loan_id":%q,"exposure":%s`, date, oneOf("L", "M"), number),
			event.KindFirm:     fmt.Sprintf(`"sector":%q,"region":%q`, number, oneOf("", "north")),
			event.KindMacro:    fmt.Sprintf(`"date":%q,"unemployment":%s`, date, number),
			event.KindRating:   fmt.Sprintf(`"date":%q,"source":"s%s","pd":0.0%[2]s`, date, number),
		}[kind]
		if kind != event.KindMacro {
			body += fmt.Sprintf(`,"firm_id":"%d"`, random.IntN(count/12))
		}
		// Some facts are known already, some wait for the clock, and some still wait at the end.
		facts = append(
			facts,
			fact{
				kind,
				fmt.Sprintf(`{%s,"known_on":%q}`, body, oneOf("2024-01-15", "2024-02-15", "2024-05-15", "2024-09-15")),
			},
		)
	}
	return facts
}

// withoutTies drops the facts that only their order of arrival could tell from an earlier one.
func withoutTies(t *testing.T, facts []fact) []fact {
	seen := map[string]bool{}
	return slices.DeleteFunc(facts, func(f fact) bool {
		e, err := event.Decoder{}.Decode([]byte(f.json), f.kind)
		streamtest.Must(t, err)
		key := fmt.Sprint(e.Kind, e.FirmID, " ", e.KnownOn)
		if e.Kind != event.KindRemark {
			key += e.Date().String()
		}
		tied := seen[key]
		seen[key] = true
		return tied
	})
}

// standing is what a firm ends up as, leaving out the path that it took.
type standing struct {
	State []byte
	Score records.Score
}

func standings(t *testing.T, env consume.Env) map[string]standing {
	scores, all := map[string]records.Score{}, map[string]standing{}
	for _, s := range envtest.Decoded[records.Score](t, env.Log, stream.Scores) {
		// A firm that has exited gets a score only if it was seen alive, and one in default only on entering it.
		scores[s.FirmID] = map[firm.Status]records.Score{
			firm.Live:      {PD: s.PD, Grade: s.Grade, PeriodEnd: s.PeriodEnd, Flags: s.Flags},
			firm.Defaulted: {PD: s.PD},
		}[s.Status]
	}
	streamtest.Must(t, env.Store.View(t.Context(), func(tx *store.Tx) error {
		return firmdb.Each(tx, func(f firmstate.Firm) error {
			all[f.ID] = standing{f.State, scores[f.ID]}
			return nil
		})
	}))
	return all
}

func TestAnyOrderAndDuplicationGivesTheSameState(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			facts := withoutTies(t, anyFacts(random, 720))
			first := process(t, random, facts)
			want, flagged := standings(t, first), 0
			for _, s := range want {
				flagged += min(len(s.Score.Flags), 1)
			}
			rejected := len(envtest.Records(t, first.Log, stream.Rejects))
			if len(want) < 50 || flagged < 10 || rejected > 0 {
				t.Fatalf("%d firms, %d flagged, %d rejects", len(want), flagged, rejected)
			}
			var deliveries []fact
			for _, f := range facts {
				deliveries = append(deliveries, slices.Repeat([]fact{f}, 1+random.IntN(3))...)
			}
			random.Shuffle(len(deliveries), func(i, j int) {
				deliveries[i], deliveries[j] = deliveries[j], deliveries[i]
			})
			streamtest.Equal(t, standings(t, process(t, random, deliveries)), want)
		})
	}
}

func TestAFactPastAFirmsLimitIsRejectedAndBlocksNothing(t *testing.T) {
	var facts []fact
	for revision := range firm.MaxFacts(event.KindStatement) + 1 {
		facts = append(
			facts,
			fact{
				event.KindStatement,
				fmt.Sprintf(
					`{"firm_id":"7","period_end":"2023-12-31","known_on":"2025-01-01","total_assets":1,"revision":%d}`,
					revision),
			},
		)
	}
	env := process(t, rand.New(rand.NewPCG(1, 0)),
		append(facts, fact{event.KindOutcome, `{"firm_id":"7","date":"2024-05-01","outcome":"default"}`}))
	rejects := envtest.Decoded[records.Reject](t, env.Log, stream.Rejects)
	if len(rejects) != 1 || !strings.Contains(rejects[0].Reason, "7 already has 1000 statement records") {
		t.Errorf("rejects: %v", rejects)
	}
	streamtest.Equal(t, *standings(t, env)["7"].Score.PD, 1)
}
