package kafkalog_test

import (
	"bytes"
	"context"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/kafkalog"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

// site is a cluster, and a prefix under which it has no topics yet.
type site struct{ kafkalog.Options }

func newSite(brokers []string, prefix string) site {
	return site{
		kafkalog.Options{Brokers: brokers, Prefix: prefix, Partitions: streamtest.Partitions, CreateTopics: true},
	}
}

func fakeSite(t *testing.T) (site, *kfake.Cluster) {
	cluster, err := kfake.NewCluster(kfake.NumBrokers(3), kfake.GroupMinSessionTimeout(time.Second))
	streamtest.Must(t, err)
	t.Cleanup(cluster.Close)
	return newSite(cluster.ListenAddrs(), "bank"), cluster
}

func (s site) events() string { return s.Prefix + ".events" }

func (s site) open(t testing.TB) *kafkalog.Log {
	t.Helper()
	log, err := kafkalog.Open(t.Context(), s.Options)
	streamtest.Must(t, err)
	t.Cleanup(func() { streamtest.Must(t, log.Close()) })
	return log
}

// client returns an unrelated Kafka client, which produces to the first partition of events.
func (s site) client(t *testing.T, opts ...kgo.Opt) *kgo.Client {
	t.Helper()
	client, err := kgo.NewClient(append(opts, kgo.SeedBrokers(s.Brokers...), kgo.MetadataMinAge(50*time.Millisecond),
		kgo.DefaultProduceTopic(s.events()), kgo.RecordPartitioner(kgo.ManualPartitioner()))...)
	streamtest.Must(t, err)
	t.Cleanup(client.Close)
	return client
}

// createTopic returns once the cluster lists the topic. Settings are name=value.
func (s site) createTopic(t *testing.T, topic stream.Topic, partitions int32, settings ...string) {
	t.Helper()
	name, client := s.Prefix+"."+string(topic), s.client(t)
	request := kmsg.NewPtrCreateTopicsRequest()
	request.Topics = []kmsg.CreateTopicsRequestTopic{{Topic: name, NumPartitions: partitions, ReplicationFactor: -1}}
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		request.Topics[0].Configs = append(request.Topics[0].Configs,
			kmsg.CreateTopicsRequestTopicConfig{Name: key, Value: &value})
	}
	response, err := request.RequestWith(t.Context(), client)
	streamtest.Must(t, err)
	streamtest.Equal(t, response.Topics[0].ErrorCode, 0)
	streamtest.Eventually(t, name+" is listed", func() bool {
		listed, err := (&kmsg.MetadataRequest{Topics: []kmsg.MetadataRequestTopic{{Topic: &name}}}).RequestWith(
			t.Context(), client)
		return err == nil && len(listed.Topics[0].Partitions) > 0
	})
}

// runSuite runs what must hold on the fake and on Apache Kafka alike.
func runSuite(t *testing.T, fresh func(*testing.T) site) {
	streamtest.Run(t, func(t *testing.T) streamtest.Opener {
		s := fresh(t)
		return func() stream.Log { return s.open(t) }
	})
	for name, check := range map[string]func(*testing.T, site){
		"missing topics are named":             namesMissingTopics,
		"an optional topic may be missing":     goesOnWithoutAnOptionalTopic,
		"processes create topics together":     createsTopicsTogether,
		"cohorts must match events":            refusesUnevenCohorts,
		"events are kept for ever":             keepsEventsForEver,
		"expiring events earn a warning":       warnsOfExpiringEvents,
		"too many replicas are refused":        refusesTooManyReplicas,
		"aborted transactions are hidden":      hidesAbortedTransactions,
		"an open transaction holds the end":    stopsAtOpenTransactions,
		"every codec is read":                  readsEveryCodec,
		"another client reads our records":     writesWhatOthersRead,
		"deleted offsets are out of range":     refusesDeletedOffsets,
		"batches shrink to a topic's limit":    shrinksBatches,
		"long polls delay nothing":             passesLongPolls,
		"members share and inherit partitions": sharesPartitions,
		"reports are committed":                commitsReports,
		"added partitions stop a member":       refusesAddedPartitions,
		"a refused session timeout is final":   reportsRefusedSessionTimeout,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(t, fresh(t))
		})
	}
}

func TestOnFake(t *testing.T) {
	t.Parallel()
	runSuite(t, func(t *testing.T) site {
		s, _ := fakeSite(t)
		return s
	})
}

func namesMissingTopics(t *testing.T, s site) {
	s.CreateTopics = false
	_, err := kafkalog.Open(t.Context(), s.Options)
	streamtest.ErrorSays(t, err, s.events(), s.Prefix+".remarks", "create them")
}

func goesOnWithoutAnOptionalTopic(t *testing.T, s site) {
	for _, topic := range stream.Topics() {
		if !topic.Optional() {
			s.createTopic(t, topic, 1)
		}
	}
	s.CreateTopics = false
	streamtest.Equal(t, s.open(t).Partitions(stream.Ratings), 0)
	s.CreateTopics, s.Replication = true, 100
	refused := s.open(t)
	streamtest.Equal(t, refused.Partitions(stream.Ratings)+refused.Partitions(stream.FX), 0)
	s.Replication = 0
	allowed := s.open(t)
	streamtest.Equal(t, allowed.Partitions(stream.Ratings)+allowed.Partitions(stream.FX), 2)
}

func createsTopicsTogether(t *testing.T, s site) {
	var group errgroup.Group
	for partitions := range 4 {
		group.Go(func() error {
			opts := s.Options
			opts.Partitions = 2 + partitions
			log, err := kafkalog.Open(t.Context(), opts)
			if err != nil {
				return err
			}
			return log.Close()
		})
	}
	streamtest.Must(t, group.Wait())

	s.CreateTopics, s.Partitions = false, 0
	log := s.open(t)
	streamtest.Equal(t, log.Partitions(stream.Scores), log.Partitions(stream.Events))
	streamtest.Equal(t, log.Partitions(stream.Rejects), 1)
}

func refusesUnevenCohorts(t *testing.T, s site) {
	s.createTopic(t, stream.Cohorts, 5)
	_, err := kafkalog.Open(t.Context(), s.Options)
	streamtest.ErrorSays(t, err, "cohorts has 5 partitions", "events has 3")
}

func keepsEventsForEver(t *testing.T, s site) {
	var logged bytes.Buffer
	s.Logger = slog.New(slog.NewTextHandler(&logged, nil))
	s.open(t)
	request := kmsg.DescribeConfigsRequest{Resources: []kmsg.DescribeConfigsRequestResource{
		{ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: s.events(), ConfigNames: []string{"retention.ms"}},
	}}
	response, err := request.RequestWith(t.Context(), s.client(t))
	streamtest.Must(t, err)
	streamtest.Equal(t, *response.Resources[0].Configs[0].Value, "-1")
	streamtest.Equal(t, strings.Contains(logged.String(), "discard"), false)
}

func warnsOfExpiringEvents(t *testing.T, s site) {
	s.createTopic(t, stream.Events, 2, "retention.ms=86400000")
	var logged bytes.Buffer
	s.Logger = slog.New(slog.NewTextHandler(&logged, nil))
	streamtest.Equal(t, s.open(t).Partitions(stream.Cohorts), 2)
	if !strings.Contains(logged.String(), "setting=retention.ms is=86400000 should_be=-1") {
		t.Errorf("no warning in %q", &logged)
	}
}

func refusesTooManyReplicas(t *testing.T, s site) {
	s.Replication = 99
	_, err := kafkalog.Open(t.Context(), s.Options)
	streamtest.ErrorSays(t, err, s.events(), "Replication Factor")
}

func TestOpenSaysWhatToDoWhenNoBrokerAnswers(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	streamtest.Must(t, err)
	defer silent.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	_, err = kafkalog.Open(ctx, newSite([]string{silent.Addr().String()}, "bank").Options)
	streamtest.ErrorSays(t, err, silent.Addr().String(), "check the addresses")
}

func TestOpenChecksOptions(t *testing.T) {
	s, _ := fakeSite(t)
	for phrase, spoil := range map[string]func(*kafkalog.Options){
		"no brokers":      func(o *kafkalog.Options) { o.Brokers = nil },
		`"my bank"`:       func(o *kafkalog.Options) { o.Prefix = "my bank" },
		"one partition":   func(o *kafkalog.Options) { o.Partitions = 0 },
		"replication":     func(o *kafkalog.Options) { o.Replication = -1 },
		"session timeout": func(o *kafkalog.Options) { o.SessionTimeout = -time.Second },
	} {
		opts := s.Options
		spoil(&opts)
		_, err := kafkalog.Open(t.Context(), opts)
		streamtest.ErrorSays(t, err, phrase)
	}
}
