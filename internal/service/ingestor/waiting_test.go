package ingestor_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/ingestor"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/schemaregistry"
	"github.com/varsel-risk/varsel/internal/stream/schemaregistry/registrytest"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

func TestRecordsWaitForARegistryThatIsDown(t *testing.T) {
	env, mock := envtest.New(t, 1), registrytest.New(t, registrytest.Answers{
		"/schemas/ids/1": []byte(
			`{"schema":"{\"type\":\"record\",\"name\":\"Firm\",` +
				`\"fields\":[{\"name\":\"firm_id\",\"type\":\"string\"}]}"}`,
		),
	})
	mock.Fail(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	mock.Start()
	schemas, err := schemaregistry.New(schemaregistry.Settings{URL: mock.URL}, envtest.Quiet)
	streamtest.Must(t, err)
	streamtest.Must(t,
		env.Log.Append(t.Context(), stream.Firms, 0,
			[]stream.Record{{Value: []byte("\x00\x00\x00\x00\x01\x02A")}, {Value: []byte(`{"firm_id":"B"}`)}}),
	)
	run := func(ctx context.Context) error { return ingestor.Run(ctx, env, admission.Gate{Registry: schemas}, 0) }

	// Being stopped in the middle of the wait must not settle the record either.
	stop := envtest.Start(t, run)
	streamtest.Eventually(t, "the registry has been asked again", func() bool { return mock.Requests.Load() >= 3 })
	stop()
	streamtest.Equal(t, len(slices.DeleteFunc(envtest.Records(t, env.Log, stream.Events), isMark)), 0)

	envtest.Start(t, run)
	streamtest.Eventually(t, "the new ingestor waits too", func() bool { return mock.Requests.Load() >= 6 })
	mock.Mend()
	streamtest.Must(t, offsets.CatchUp(streamtest.Context(t), env.Log, env.Store, topology.Ingestor, stream.Firms))
	var firms []string
	for _, record := range slices.DeleteFunc(envtest.Records(t, env.Log, stream.Events), isMark) {
		firms = append(firms, string(record.Key))
	}
	streamtest.Equal(t, firms, []string{"A", "B"})
	streamtest.Equal(t, len(envtest.Records(t, env.Log, stream.Rejects)), 0)
}

// flood is a log in which one topic always has another batch ready.
type flood struct {
	stream.Log
	topic   stream.Topic
	batches atomic.Int64
}

func (f *flood) Read(ctx context.Context, topic stream.Topic, partition int, from int64) (stream.Batch, error) {
	if topic != f.topic {
		return f.Log.Read(ctx, topic, partition, from)
	}
	f.batches.Add(1)
	from = max(from, 0)
	record := stream.Record{Offset: from, Value: fmt.Appendf(nil, `{"type":"firm","firm_id":"%d"}`, from)}
	return stream.Batch{Records: []stream.Record{record}, Next: from + 1, End: from + 1e9}, nil
}

func TestAStalledDatabaseStopsIntakeInsteadOfFillingMemory(t *testing.T) {
	for topic, run := range map[stream.Topic]func(context.Context, consume.Env) error{
		stream.Firms: func(ctx context.Context, env consume.Env) error {
			return ingestor.Run(ctx, env, admission.Gate{}, 0)
		},
		stream.Events: runScorer,
	} {
		t.Run(string(topic), func(t *testing.T) {
			env := envtest.New(t, 1)
			log := &flood{Log: env.Log, topic: topic}
			env.Log = log
			defer envtest.Start(t, func(ctx context.Context) error { return run(ctx, env) })()
			streamtest.Eventually(t, "records flow", func() bool { return log.batches.Load() > 10 })

			var before, after int64
			streamtest.Must(t, env.Store.Update(t.Context(), func(*store.Tx) error {
				before = log.batches.Load()
				time.Sleep(300 * time.Millisecond) // the stall itself: no other transaction can write meanwhile
				after = log.batches.Load()
				return nil
			}))
			if after > before+1 {
				t.Errorf("%d batches were read while nothing could be stored", after-before)
			}
			streamtest.Eventually(t, "records flow again", func() bool { return log.batches.Load() > after+10 })
		})
	}
}
