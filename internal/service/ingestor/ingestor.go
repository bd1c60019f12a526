// Package ingestor checks what producers send, and passes it on to the scorers.
//
// It reads each input topic, such as statements or remarks. A valid record is written to the events topic in one
// normal form, keyed by firm, so that one scorer sees all of a firm's facts. A macro value or an exchange rate
// concerns every firm, and goes to every partition. An invalid record goes to the rejects topic with the reason, and
// holds up nothing.
//
// What is valid is decided by package admission, and the loop that calls Handle is package consume.
package ingestor

import (
	"context"
	"time"

	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Run ingests until ctx ends.
func Run(ctx context.Context, env consume.Env, gate admission.Gate, checkpointEvery time.Duration) error {
	topics, err := presentInputs(ctx, env)
	if err != nil {
		return err
	}
	if err := announceOrder(ctx, env.Log); err != nil && ctx.Err() == nil {
		return err
	}
	return consume.Run(ctx, env, consume.Job{
		Service:         topology.Ingestor,
		Topics:          topics,
		CheckpointEvery: checkpointEvery,
		Timed:           true,
		Open: func(_ context.Context, claim stream.Claim, _ []byte) (consume.Handler, error) {
			return newPartition(env, gate, claim), nil
		},
	})
}

// announceOrder goes before this ingestor's first fact in every partition, so that its corrections count.
func announceOrder(ctx context.Context, log stream.Log) error {
	out := stream.NewOutgoing(log)
	out.AddToAll(stream.Events, records.TypeOrdered, records.Encode(records.Ordered{Type: records.TypeOrdered}))
	return out.Flush(ctx)
}

// presentInputs leaves out a topic that the log lacks, unless it once had it and so has lost records.
func presentInputs(ctx context.Context, env consume.Env) ([]stream.Topic, error) {
	var present []stream.Topic
	for _, topic := range stream.Inputs() {
		if env.Log.Partitions(topic) > 0 {
			present = append(present, topic)
			continue
		}
		err := offsets.CheckPartitions(ctx, env.Log, env.Store, topic)
		if err != nil && ctx.Err() == nil {
			return nil, err
		}
		env.Logger.Warn("an input topic is missing, so its events can only come in files and through the API; "+
			"to take them from Kafka, create it and restart the ingestors", "topic", topic)
	}
	return present, nil
}

// partition is the ingestor of one partition of an input topic.
type partition struct {
	env   consume.Env
	gate  admission.Gate
	claim stream.Claim
	// kind is the kind of event that the topic is for.
	kind  event.Kind
	out   *stream.Outgoing
	trail *telemetry.Trail
	// dropped counts since the last checkpoint.
	dropped *admission.Dropped
	// buffer is scratch space for encoding an event.
	buffer []byte
}

func newPartition(env consume.Env, gate admission.Gate, claim stream.Claim) *partition {
	out, dropped := stream.NewOutgoing(env.Log), new(admission.Dropped)
	return &partition{
		env:     env,
		gate:    gate.Counting(dropped),
		dropped: dropped,
		claim:   claim,
		kind:    topology.KindOf(claim.Topic),
		out:     out,
		trail:   env.Tracer.Trail("ingest", claim, out),
	}
}

// Handle passes on or rejects each record.
func (p *partition) Handle(ctx context.Context, batch []stream.Record) (err error) {
	defer func() { p.trail.Leave().End(err) }()

	var rejects []records.Reject
	opener := p.gate.Opener()
	for _, record := range batch {
		p.trail.Enter(record.Headers, record.Offset)
		e, fields, fault := p.gate.AdmitRecord(ctx, opener, record, p.kind)
		switch {
		case fault == nil:
			p.passOn(e)
		case ctx.Err() != nil:
			return ctx.Err() // the record may only have been waiting for its schema
		default:
			rejects = append(rejects, p.reject(record, fields, fault))
		}
		if err := p.out.FlushIfFull(ctx); err != nil {
			return err
		}
	}
	p.reportRejects(ctx, rejects)
	return p.out.Flush(ctx)
}

// passOn queues an event for the scorer that has its firm, or for all scorers if it has none.
func (p *partition) passOn(e event.Event) {
	if e.Kind.IsShared() {
		p.out.AddToAll(stream.Events, string(e.Kind), e.AppendJSON(nil))
		return
	}
	// The business date lags after an outage, and must not backdate what comes meanwhile.
	if e.KnownOn == 0 && p.gate.Today != nil {
		e.ArrivedOn = p.gate.Today()
	}
	p.buffer = e.AppendJSON(p.buffer[:0])
	p.out.Add(stream.Events, e.FirmID, p.buffer)
}

// reject queues a record for the rejects topic, with the fields that could be read from it.
func (p *partition) reject(record stream.Record, fields []byte, fault error) records.Reject {
	source := records.TopicSource(p.claim, record.Offset)
	reject := records.NewReject(source, record.Key, record.Value, fault).ReadAs(p.kind, fields)
	reject.AddTo(p.out)
	p.trail.Rejected(p.env.Logger, reject)
	return reject
}

// reportRejects warns once for a whole batch, so that a broken producer doesn't flood the log.
func (p *partition) reportRejects(ctx context.Context, rejects []records.Reject) {
	if len(rejects) == 0 {
		return
	}
	p.env.Metrics.Rejects.Add(ctx, int64(len(rejects)))
	p.env.Logger.Warn("records were rejected", "count", len(rejects), "first", rejects[0].String())
}

// Checkpoint saves the dropped fields with the offset, so that a record which is read again isn't counted twice.
func (p *partition) Checkpoint() (consume.Checkpoint, error) {
	dropped, seen := p.dropped.Take(), time.Now()
	save := func(tx *store.Tx) error { return rejectdb.AddDropped(tx, rejectdb.ByTopic, dropped, seen) }
	return consume.Checkpoint{Save: save}, nil
}
