package scorer

import (
	"context"
	"errors"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// partition is the scorer of one partition of the events topic.
type partition struct {
	env     consume.Env
	models  Models
	options Options
	claim   stream.Claim
	out     *stream.Outgoing
	trail   *telemetry.Trail

	// today is the business date. It is zero until the first clock record.
	today event.Date
	// live has each portfolio's model, by its key, once it has one.
	live map[string]*liveModel
	// unscored is as firmstate.Partition has it.
	unscored map[string]int
	// regrading is nil unless a new model is being taken in.
	regrading  *regrading
	economy    firm.Economy
	currencies currencies

	// firms holds the firms packed, and current is the one that is unpacked.
	firms   *firmstate.Table
	current *tracked
	// large holds firms that stay unpacked until the table is next needed whole.
	large map[string]*tracked
	// ordered is false while facts merge as in the first release.
	ordered bool
	// groups lists the firms of each borrower group.
	groups map[string][]string
	// sources lists those whose ratings cohorts hold, in order of name.
	sources []string

	alerting firmstate.Alerting
	// unwatched is true while the date jumps over days that nobody watched, or an old macro value is taken in.
	// A change that has no other cause is then history, and not news.
	unwatched bool

	// awaited means that a replay is waiting for the next checkpoint.
	awaited bool

	// scoreCount, rejectCount, and alertCounts by kind, count what waits in out.
	rejectCount int64
	scoreCount  int64
	alertCounts map[string]int64

	// These are scratch space, which saves allocating for each record.
	buffer  []byte
	inputs  []model.Input
	reasons []records.Reason
}

func newPartition(env consume.Env, models Models, options Options, claim stream.Claim) *partition {
	out := stream.NewOutgoing(env.Log)
	return &partition{
		env:         env,
		models:      models,
		options:     options,
		claim:       claim,
		out:         out,
		trail:       env.Tracer.Trail("score", claim, out),
		live:        map[string]*liveModel{},
		unscored:    map[string]int{},
		currencies:  currencies{uses: map[string]firmstate.CurrencyUse{}},
		firms:       &firmstate.Table{},
		current:     &tracked{},
		large:       map[string]*tracked{},
		groups:      map[string][]string{},
		alerting:    firmstate.Alerting{Policy: alerting.DefaultPolicy()},
		alertCounts: map[string]int64{},
	}
}

// Handle applies each record in order, and publishes what they give rise to.
func (p *partition) Handle(ctx context.Context, batch []stream.Record) (err error) {
	defer func() { p.trail.Leave().End(err) }()

	for i, record := range batch {
		if i%firmstate.WarmCount == 0 {
			p.firms.Warm(batch[i:])
		}
		p.trail.Enter(record.Headers, record.Offset)
		err := p.apply(ctx, record.Value)
		if fault, isFault := errors.AsType[*event.Error](err); isFault {
			p.reject(ctx, record, fault)
		} else if err != nil {
			return err
		}
	}
	return p.flush(ctx)
}

// apply hands a record on by its type. It returns an *event.Error if the fault is the record's.
func (p *partition) apply(ctx context.Context, record []byte) error {
	switch recordType := records.TypeOf(record); recordType {
	case records.TypeClock, records.TypeActivate, records.TypeRules, records.TypeReplay, records.TypeSectors:
		return p.applyToBook(ctx, recordType, record)
	case records.TypeOrdered:
		p.ordered = true
		return nil
	case records.TypeHistory:
		return p.applyHistory(record)
	case records.TypeSharedHistory:
		return p.applyToBook(ctx, recordType, record)
	case records.TypeOverride:
		return p.applyOverride(record)
	case records.TypeSettle:
		p.awaited = true
		return p.finishRegrading(ctx)
	case records.TypeMerge:
		return p.applyMerge(record)
	case records.TypeHandover:
		return p.applyHandover(record)
	case records.TypeTroubles:
		return p.applyTroubles(ctx, record)
	default:
		return p.applyEvent(ctx, record)
	}
}

// reject sets a record aside. The ingestor has checked it, so either a firm is over its limit of facts, or another
// program has written straight to the topic.
func (p *partition) reject(ctx context.Context, record stream.Record, fault *event.Error) {
	source := records.TopicSource(p.claim, record.Offset)
	reject := records.NewReject(source, record.Key, record.Value, fault)
	reject.AddTo(p.out)
	p.trail.Rejected(p.env.Logger, reject)
	p.env.Metrics.Rejects.Add(ctx, 1)
}

// tellMonitor queues a record for the monitor, on the partition with this one's number.
func (p *partition) tellMonitor(record any) {
	p.out.AddTo(stream.Cohorts, p.claim.Partition, stream.Record{Value: records.Encode(record)})
}

// flush returns once all that is queued is in the log.
func (p *partition) flush(ctx context.Context) error {
	if p.scoreCount > 0 {
		p.env.Metrics.Scores.Add(ctx, p.scoreCount)
	}
	for kind, count := range p.alertCounts {
		p.env.Metrics.Alerts.Add(ctx, count, telemetry.With("kind", kind))
	}
	if p.rejectCount > 0 {
		p.env.Metrics.Rejects.Add(ctx, p.rejectCount)
	}
	p.scoreCount, p.rejectCount = 0, 0
	clear(p.alertCounts)
	return p.out.Flush(ctx)
}
