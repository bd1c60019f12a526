// Package scorer folds the events topic into firms' states, and publishes scores, alerts and cohorts.
//
// Each partition of the topic has its own firms, and one goroutine that works through its records in order. Read
// partition.go first: it takes a record and hands it on by its type.
//
//   - A fact about a firm is added to the firm's state (news.go). If it is news, the firm is scored again (rescore.go)
//     and the warning rules may raise an alert (alert.go), with its reasons (explain.go).
//   - A clock record moves the business date (calendar.go). Facts that waited for their day become news, and at a
//     period's end the cohort of live firms goes to the monitor (cohort.go).
//   - Other control records (control.go) bring warning rules, an override, trouble in a borrower group (group.go), or
//     a new model (livemodel.go), under which the book is regraded while events keep coming (regrade.go).
//
// When two ids are merged, the facts go from the old one (handover.go) to the one that carries on (takeover.go).
// Each firm is in one portfolio, which picks its model and its warning rules (portfolio.go).
// An exchange rate rescores the firms whose sizes it moves (rates.go), which currencies.go keeps track of.
// ratings.go has what differs when the model passes on another system's ratings.
//
// Firms are kept packed in a table, and unpacked one at a time (tracked.go). checkpoint.go saves and restores them.
//
// What a partition publishes is a function of its log alone. Nothing here reads the wall clock or depends on where a
// batch ends, so a scorer that resumes from an old checkpoint publishes the same records again, byte for byte, and each
// firm's in the same order. [Reproduce] rests on that.
package scorer

import (
	"context"
	"time"

	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Models supplies the document that an activation names.
type Models interface {
	Document(ctx context.Context, activation records.Activate) ([]byte, error)
}

// Options are a scorer's settings.
type Options struct {
	// Formulas defines features, and Recorded names those that cohorts hold.
	Formulas        map[string]string
	Recorded        []string
	CheckpointEvery time.Duration
	// OwnFormulas takes the place of Formulas in each portfolio beside the default one.
	OwnFormulas map[string]map[string]string
	// Models has, by portfolio key, those whose inputs cohorts hold though they are not live.
	Models map[string][]*model.Model
}

func (o Options) formulasIn(portfolio string) map[string]string {
	if portfolio != "" {
		return o.OwnFormulas[portfolio]
	}
	return o.Formulas
}

// Run scores until ctx ends.
func Run(ctx context.Context, env consume.Env, models Models, options Options) error {
	telemetry.Expect(env.Metrics.Scores)
	for _, kind := range records.AlertRules() {
		telemetry.Expect(env.Metrics.Alerts, "kind", kind)
	}
	return consume.Run(ctx, env, consume.Job{
		Service:         topology.Scorer,
		Topics:          []stream.Topic{stream.Events},
		CheckpointEvery: options.CheckpointEvery,
		Timed:           true,
		Open: func(ctx context.Context, claim stream.Claim, state []byte) (consume.Handler, error) {
			p := newPartition(env, models, options, claim)
			return p, p.restore(ctx, state)
		},
	})
}
