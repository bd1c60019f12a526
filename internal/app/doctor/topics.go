package doctor

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/kafkalog"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// leastRetention lets a service be down over a weekend.
const leastRetention = 72 * time.Hour

// checkTopics reports whether every topic can be read. Topics with the same fault share a result.
func checkTopics(r *Report, c config.Config, cluster kafkalog.Cluster) (readable bool) {
	readable = checkLayout(r, c, cluster)
	var faults Report
	topicsWith := map[Result][]string{}
	for _, topic := range stream.Topics() {
		state, exists := cluster.Topics[topic]
		if !exists {
			continue
		}
		var own Report
		checkReplication(&own, state)
		checkKeeping(&own, topic, state.Settings)
		for _, fault := range own {
			topicsWith[fault] = append(topicsWith[fault], c.Prefix+"."+string(topic))
			if !slices.Contains(faults, fault) {
				faults = append(faults, fault)
			}
		}
		readable = readable && state.Leaderless == 0
	}
	for _, fault := range faults {
		fault.Detail = listTopics(topicsWith[fault]) + ": " + fault.Detail
		*r = append(*r, fault)
	}
	return readable
}

func listTopics(names []string) string {
	if len(names) == len(stream.Topics()) {
		return "every topic"
	}
	return strings.Join(names, ", ")
}

func checkLayout(r *Report, c config.Config, cluster kafkalog.Cluster) (complete bool) {
	var missing []string
	needed := false
	for _, topic := range stream.Topics() {
		if cluster.Topics[topic].Partitions == 0 {
			missing = append(missing, c.Prefix+"."+string(topic))
			needed = needed || !topic.Optional()
		}
	}
	absent := fmt.Sprintf("missing under the prefix %s: %s", c.Prefix, listTopics(missing))
	switch events, cohorts := cluster.Topics[stream.Events].Partitions, cluster.Topics[stream.Cohorts].Partitions; {
	case events > 0 && cohorts > 0 && events != cohorts:
		r.fail("topics", fmt.Sprintf("events has %d partitions and cohorts has %d", events, cohorts),
			"Create cohorts anew, with exactly as many as events.")
	case missing == nil:
		r.pass("topics", "all %d exist under the prefix %s, with %d partitions of events",
			len(cluster.Topics), c.Prefix, events)
		return true
	case !needed:
		r.warn("topics", absent, "Varsel runs without such a topic, "+
			"and takes its events in files and through the API. "+
			"To take them from Kafka, create it, let this user read and write it, and restart the ingestors.")
		return true
	case !c.Kafka.CreateTopics:
		r.fail("topics", absent, "Check the prefix. "+
			"Then create them, with as many partitions of cohorts as of events, or turn on kafka.create_topics.")
	case c.Kafka.Replication > len(cluster.Brokers):
		r.fail("topics", absent,
			fmt.Sprintf("They can't be created: lower kafka.replication from %d to %d, or add brokers.",
				c.Kafka.Replication, len(cluster.Brokers)))
	default:
		r.warn("topics", absent, "The first service to start creates them. If you expected them, check the prefix.")
	}
	return false
}

func checkReplication(r *Report, t kafkalog.TopicState) {
	const check = "replication"
	needed, err := strconv.Atoi(t.Settings["min.insync.replicas"])
	switch {
	case t.Leaderless > 0:
		r.fail(check, "a partition has no leader", "Start the brokers that are down.")
	case t.InSync < min(needed, t.Replicas):
		r.fail(check, fmt.Sprintf("a write needs %d replicas, and only %d are in sync", needed, t.InSync),
			"Start the brokers that are down, and let them catch up.")
	case t.Replicas < 3:
		r.warn(check,
			fmt.Sprintf("the replication factor is %d, so a broker's loss can lose records or stop writes", t.Replicas),
			"For production, reassign them to three brokers with min.insync.replicas=2, "+
				"and set kafka.replication to 3.")
	case err == nil && needed < 2:
		r.warn(check, "one replica alone may acknowledge a write", "Set min.insync.replicas=2 with kafka-configs.sh.")
	}
	if t.Settings["unclean.leader.election.enable"] == "true" {
		r.warn(check, "a replica that lacks records may become the leader",
			"Set unclean.leader.election.enable=false with kafka-configs.sh.")
	}
}

// checkKeeping looks for settings under which Kafka drops or refuses a record that is needed.
func checkKeeping(r *Report, topic stream.Topic, settings map[string]string) {
	const check = "retention"
	if len(settings) == 0 {
		r.warn(check, "the settings couldn't be read",
			"Allow this user DescribeConfigs, or have Kafka's operator check retention and replication.")
		return
	}
	policy := settings["cleanup.policy"]
	switch compacted := strings.Contains(policy, "compact"); {
	case compacted && topology.IsInternal(topic):
		r.fail(check, "compaction keeps only a firm's last record", "Set cleanup.policy=delete with kafka-configs.sh.")
	case compacted && topology.ReaderOf(topic) != "":
		r.warn(check, "compaction may drop records before they are read",
			"Set cleanup.policy=delete with kafka-configs.sh, or key each input by its fact.")
	}
	if strings.Contains(policy, "delete") {
		checkExpiry(r, topic, settings)
	}
	if most, err := strconv.Atoi(settings["max.message.bytes"]); err == nil && most < stream.MaxRecordBytes {
		r.warn("record size", fmt.Sprintf("a batch over %d bytes is refused", most),
			"Set max.message.bytes to Kafka's default, 1048588, or more.")
	}
}

func checkExpiry(r *Report, topic stream.Topic, settings map[string]string) {
	const check, forEver = "retention", "Set retention.ms=-1 and retention.bytes=-1 with kafka-configs.sh."
	ms, msErr := strconv.ParseInt(settings["retention.ms"], 10, 64)
	size, sizeErr := strconv.ParseInt(settings["retention.bytes"], 10, 64)
	byAge, bySize := msErr == nil && ms >= 0, sizeErr == nil && size >= 0
	switch {
	case !byAge && !bySize, topology.ReaderOf(topic) == "":
	case topic == stream.Events:
		r.warn(check, "records expire, and past scores can't be reproduced without them", forEver)
	case topic == stream.Rejects:
		r.warn(check, "records expire, whether or not anyone has corrected them", forEver)
	case byAge && ms < leastRetention.Milliseconds():
		r.warn(check, fmt.Sprintf("records expire after %s, read or not", time.Duration(ms)*time.Millisecond),
			"Raise retention.ms above the longest outage that you plan for, and to three days at least.")
	case bySize:
		r.warn(check, fmt.Sprintf("records expire once a partition holds %d bytes, read or not", size),
			"Make sure that the longest outage's records fit, or set retention.bytes=-1.")
	}
}
