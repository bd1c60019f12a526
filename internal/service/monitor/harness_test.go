package monitor_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/modelcache"
	"github.com/varsel-risk/varsel/internal/service/monitor"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

var quarterEnd = envtest.Day("2024-03-31")

// site is a monitor with no scorers: the test writes what they would, and reads what they would be told.
type site struct {
	consume.Env
	t *testing.T
	// today is the wall clock's date. While it is zero at the start, the monitor runs no clock.
	today atomic.Int64
	// delivering counts the monitors that are doing the leader's other work.
	delivering *atomic.Int64
	// configure, if set, changes the options.
	configure func(*monitor.Options)
}

func newSite(t *testing.T, env consume.Env) *site {
	return &site{Env: env, t: t, delivering: new(atomic.Int64)}
}

func (s *site) start() (stop func()) {
	options := monitor.Options{
		Review: review.DefaultSettings(), Governance: governance.Settings{Mode: governance.Automatic},
		Warnings: alerting.DefaultPolicy(), PeriodMonths: 3,
		Beside: []func(context.Context) error{func(ctx context.Context) error {
			s.delivering.Add(1)
			defer s.delivering.Add(-1)
			<-ctx.Done()
			return nil
		}},
	}
	if s.today.Load() != 0 {
		options.Today = func() event.Date { return event.Date(s.today.Load()) }
	}
	if s.configure != nil {
		s.configure(&options)
	}
	cache, err := modelcache.Open("", "varsel", s.Store, s.Logger, s.Metrics)
	streamtest.Must(s.t, err)
	return envtest.Start(s.t, func(ctx context.Context) error { return monitor.Run(ctx, s.Env, cache, options) })
}

// inFits has each fit begin by calling a function, on the fit's own goroutine.
func (s *site) inFits(call func()) { s.Tracer = telemetry.NewTracer(fitTracer{call: call}) }

type fitTracer struct {
	noop.Tracer
	call func()
}

func (f fitTracer) Start(ctx context.Context, name string, _ ...trace.SpanStartOption) (context.Context, trace.Span) {
	if name == "judge and fit" {
		f.call()
	}
	return ctx, noop.Span{}
}

func (s *site) write(topic stream.Topic, partition int, values ...any) {
	var batch []stream.Record
	for _, value := range values {
		batch = append(batch, stream.Record{Value: records.Encode(value)})
	}
	streamtest.Must(s.t, s.Log.Append(streamtest.Context(s.t), topic, partition, batch))
}

func (s *site) closePeriod(day event.Date) {
	for partition := range s.Log.Partitions(stream.Cohorts) {
		s.write(stream.Cohorts, partition,
			records.Close{Type: records.TypeClose, Date: day, Partition: partition, Cohort: true})
	}
}

func (s *site) update(work func(*store.Tx) error) {
	streamtest.Must(s.t, s.Store.Update(s.t.Context(), work))
}

func (s *site) announce(record any) {
	s.update(func(tx *store.Tx) error { return errors.Join(store.Serialise(tx), outbox.Announce(tx, record)) })
}

func (s *site) reviewed() event.Date { return envtest.Get(s.t, s.Store, store.Reviewed.Get) }

// told lists a partition's control records as a scorer takes them, which is without repeats. A clock's is its date.
func (s *site) told(partition int) (types []string) {
	ctx := streamtest.Context(s.t)
	end, err := s.Log.End(ctx, stream.Events, partition)
	streamtest.Must(s.t, err)
	streamtest.Must(s.t, stream.Scan(ctx, s.Log, stream.Events, partition, 0, end, func(r stream.Record) error {
		name := records.TypeOf(r.Value)
		if name == records.TypeClock {
			var moved records.Clock
			streamtest.Must(s.t, json.Unmarshal(r.Value, &moved))
			name = moved.Date.String()
		}
		if !slices.Contains(types, name) {
			types = append(types, name)
		}
		return nil
	}))
	return types
}

func (s *site) awaitTold(partition int, names ...string) {
	s.t.Helper()
	for _, name := range names {
		streamtest.Eventually(s.t, "scorers are told of "+name,
			func() bool { return slices.Contains(s.told(partition), name) })
	}
}
