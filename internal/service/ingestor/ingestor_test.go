package ingestor_test

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/ingestor"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

func ingest(t *testing.T, env consume.Env, topic stream.Topic, values ...[]byte) {
	t.Helper()
	for _, value := range values {
		streamtest.Must(t, env.Log.Append(t.Context(), topic, 0, []stream.Record{{Key: []byte("any"), Value: value}}))
	}
	gate := admission.Gate{Today: func() event.Date { return envtest.Day("2024-06-01") }}
	stop := envtest.Start(t, func(ctx context.Context) error { return ingestor.Run(ctx, env, gate, 0) })
	streamtest.Must(t, offsets.CatchUp(streamtest.Context(t), env.Log, env.Store, topology.Ingestor, topic))
	stop()
}

func isMark(r stream.Record) bool { return records.TypeOf(r.Value) == records.TypeOrdered }

func TestBadRecordsAreKeptWholeAndBlockNothing(t *testing.T) {
	env := envtest.New(t, 3)
	values := [][]byte{
		[]byte("\xff\x00 not json"),
		[]byte(`{"firm_id":"007","date":"2024-02-30","remark":"tax"}`),
		[]byte(`{"firm_id":"007","date":"2042-05-01","remark":"tax"}`),
		nil,
		[]byte(`{"firm_id":"007","date":"2024-05-01","remark":"TAX","event_id":"e"}`),
	}
	ingest(t, env, stream.Remarks, values...)

	var places []string
	for i, reject := range envtest.Decoded[records.Reject](t, env.Log, stream.Rejects) {
		places = append(places, fmt.Sprint(reject.Source, " ", reject.Field))
		streamtest.Equal(t, []string{string(reject.Key), string(reject.Value)}, []string{"any", string(values[i])})
	}
	streamtest.Equal(t, places, []string{"remarks[0]@0 ", "remarks[0]@1 date", "remarks[0]@2 date", "remarks[0]@3 "})
	events := slices.DeleteFunc(envtest.Records(t, env.Log, stream.Events), isMark)
	streamtest.Equal(t, streamtest.Values(events), []string{
		`{"type":"remark","event_id":"e","firm_id":"007","known_on":"2024-05-01","date":"2024-05-01","remark":"tax"}`,
	})
	streamtest.Equal(t, string(events[0].Key), "007")
}

func TestTheLargestRecordIsRejectedInParts(t *testing.T) {
	env, huge := envtest.New(t, 1), bytes.Repeat([]byte("0123456789"), stream.MaxRecordBytes/10-1)
	ingest(t, env, stream.Statements, huge)
	var joined []byte
	for i, part := range envtest.Decoded[records.Reject](t, env.Log, stream.Rejects) {
		streamtest.Equal(t, [2]int{part.Part, part.Parts}, [2]int{i + 1, 4})
		joined = append(joined, part.Value...)
	}
	streamtest.Equal(t, bytes.Equal(joined, huge), true)
}

func TestMacroGoesToEveryPartitionOnce(t *testing.T) {
	env := envtest.New(t, 3)
	ingest(t, env, stream.Macro, []byte(`{"date":"2024-03-31","unemployment":7}`))
	ingest(t, env, stream.Macro)
	for partition := range 3 {
		batch, err := env.Log.Read(t.Context(), stream.Events, partition, 0)
		streamtest.Must(t, err)
		streamtest.Equal(t, records.TypeOf(batch.Records[0].Value), records.TypeOrdered)
		streamtest.Equal(t, len(slices.DeleteFunc(batch.Records, isMark)), 1)
	}
}

func TestDroppedFieldsAreCountedOnceAndOnlyInAcceptedRecords(t *testing.T) {
	env := envtest.New(t, 1)
	good := []byte(`{"firm_id":"7","date":"2024-05-01","outcome":"exit","currency":"SEK","branch":null}`)
	ingest(t, env, stream.Outcomes, good, good, []byte(`{"firm_id":"7","colour":"red"}`))
	ingest(t, env, stream.Outcomes, good)
	dropped := envtest.Get(t, env.Store, rejectdb.Dropped)
	streamtest.Equal(t, len(dropped), 1)
	want := admission.DroppedField{Kind: event.KindOutcome, Field: "currency", Count: 3}
	streamtest.Equal(t, dropped[0].DroppedField, want)
	streamtest.Equal(t, dropped[0].Source, rejectdb.ByTopic)
	streamtest.Equal(t, time.Since(dropped[0].LastSeen) < time.Hour, true)
}

func TestAFloodOfNamesHidesNoStandardField(t *testing.T) {
	env := envtest.New(t, 1)
	var flood strings.Builder
	for i := range 300 {
		fmt.Fprintf(&flood, `"own_%d":1,`, i)
	}
	ingest(t, env, stream.Outcomes,
		[]byte(`{`+flood.String()+`"firm_id":"7","date":"2024-05-01","outcome":"exit","merged_into":"8"}`))
	counts := map[string]int{}
	for _, f := range envtest.Get(t, env.Store, rejectdb.Dropped) {
		counts[f.Field] = f.Count
	}
	streamtest.Equal(t, [3]int{len(counts), counts["merged_into"], counts["(other fields)"]}, [3]int{102, 1, 200})
}
