// Package topology says which topic holds each kind of event, and which service reads each topic.
package topology

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

// The readers' names, which are also their consumer groups'.
const (
	Ingestor = "ingestor"
	Scorer   = "scorer"
	Monitor  = "monitor"
	// Console lists the rejects topic for people.
	Console = "console"
)

// Published lists the topics that scorers write and the monitor records.
func Published() []stream.Topic { return []stream.Topic{stream.Cohorts, stream.Scores, stream.Alerts} }

// ReaderOf returns the service that keeps checkpoints in a topic, or nothing.
func ReaderOf(topic stream.Topic) string {
	switch {
	case slices.Contains(stream.Inputs(), topic):
		return Ingestor
	case slices.Contains(Published(), topic):
		return Monitor
	}
	return map[stream.Topic]string{stream.Events: Scorer, stream.Rejects: Console}[topic]
}

// Spent names the reader of each topic whose records live on elsewhere once they are read: inputs as events, and what
// scorers publish in the database.
func Spent() map[stream.Topic]string {
	readers := map[stream.Topic]string{}
	for _, topic := range append(stream.Inputs(), Published()...) {
		readers[topic] = ReaderOf(topic)
	}
	return readers
}

// IsInternal is true of the topics between the services, whose every record counts, in its order.
func IsInternal(topic stream.Topic) bool {
	return topic == stream.Events || slices.Contains(Published(), topic)
}

// Repartitioned is true if a topic has lost partitions, or has gained some where a firm's records must stay in order.
func Repartitioned(topic stream.Topic, before, now int) bool {
	return now < before || now > before && before != 0 && IsInternal(topic) && topic != stream.Scores
}

var inputTopics = map[event.Kind]stream.Topic{
	event.KindStatement: stream.Statements, event.KindRemark: stream.Remarks, event.KindOutcome: stream.Outcomes,
	event.KindExposure: stream.Exposures, event.KindFirm: stream.Firms, event.KindMacro: stream.Macro,
	event.KindRating: stream.Ratings, event.KindFX: stream.FX,
}

// TopicOf returns the input topic for a kind of event.
func TopicOf(kind event.Kind) stream.Topic { return inputTopics[kind] }

// TopicIn is TopicOf for Varsel's own writers. Their records name their kind, so any input topic can stand in for
// one that the log lacks.
func TopicIn(out *stream.Outgoing, kind event.Kind) stream.Topic {
	if topic := TopicOf(kind); out.Has(topic) {
		return topic
	}
	return stream.Firms
}

// KindOf returns the kind of event that an input topic is for.
func KindOf(topic stream.Topic) event.Kind {
	for kind, its := range inputTopics {
		if its == topic {
			return kind
		}
	}
	return ""
}
