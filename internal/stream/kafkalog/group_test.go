package kafkalog_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func sharesPartitions(t *testing.T, s site) {
	// A member that left without saying so would outlast the test's patience.
	s.SessionTimeout = 2 * time.Minute
	topics := []stream.Topic{stream.Events, stream.Macro}
	first := streamtest.Join(t, s.open(t), topics...)
	all := first.Await(t, 4)

	log, started := s.open(t), time.Now()
	second := streamtest.Join(t, log, topics...)
	shared := slices.Concat(second.Await(t, 2), first.Await(t, 2))
	slices.Sort(shared)
	streamtest.Equal(t, shared, all)

	first.Leave(t)
	streamtest.Equal(t, second.Await(t, 4), all)
	t.Logf("two rebalances took %s", time.Since(started))
}

func commitsReports(t *testing.T, s site) {
	member, client := streamtest.Join(t, s.open(t), stream.Events), s.client(t)
	committed := func() int64 {
		request := kmsg.NewPtrOffsetFetchRequest()
		request.Group = s.Prefix + "." + streamtest.Group
		request.Topics = []kmsg.OffsetFetchRequestTopic{{Topic: s.events(), Partitions: []int32{2}}}
		response, err := request.RequestWith(t.Context(), client)
		streamtest.Must(t, err)
		return response.Topics[0].Partitions[0].Offset
	}
	member.Await(t, streamtest.Partitions)
	claim := member.Claims()["events[2]"]
	claim.Report(41)
	streamtest.Eventually(t, "the report is committed", func() bool { return committed() == 41 })

	claim.Report(42)
	member.Leave(t)
	streamtest.Equal(t, committed(), 42)
}

func finishAtOnce(context.Context, stream.Claim) error { return nil }

func refusesAddedPartitions(t *testing.T, s site) {
	log := s.open(t)
	request := kmsg.NewPtrCreatePartitionsRequest()
	request.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: s.Prefix + ".remarks", Count: 5}}
	_, err := request.RequestWith(t.Context(), s.client(t))
	streamtest.Must(t, err)

	err = log.Consume(streamtest.Context(t), "ingestors", stream.Inputs(), finishAtOnce)
	streamtest.ErrorSays(t, err, "remarks has gone from 3 partitions to 5", "restart")
}

func reportsRefusedSessionTimeout(t *testing.T, s site) {
	s.SessionTimeout = 24 * time.Hour
	err := s.open(t).Consume(streamtest.Context(t), "ingestors", stream.Inputs(), finishAtOnce)
	streamtest.ErrorSays(t, err, s.Prefix+".ingestors", "session timeout of 24h")
}
