package scorer

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Reproduce scores one firm again from the start of the events topic, and
// returns its last score dated on or before a day, or nil. It publishes nothing.
func Reproduce(ctx context.Context, env consume.Env, models Models, firmID string, day event.Date) ([]byte, error) {
	log := env.Log
	captured := &capture{Log: log, day: day}
	env.Log = captured
	claim := stream.Claim{Topic: stream.Events, Partition: stream.Place(firmID, log.Partitions(stream.Events))}
	p := newPartition(env, models, Options{}, claim)
	end, err := log.End(ctx, claim.Topic, claim.Partition)
	if err != nil {
		return nil, err
	}
	// From offset zero, so that history lost to retention is an error and not a different score.
	var offset int64
	for offset < end && p.today <= day {
		batch, err := log.Read(ctx, claim.Topic, claim.Partition, offset)
		if err != nil {
			return nil, err
		}
		relevant := slices.DeleteFunc(batch.Records, func(r stream.Record) bool { return !concerns(r, firmID) })
		if err := p.Handle(ctx, relevant); err != nil {
			return nil, err
		}
		offset = batch.Next
	}
	return captured.score, nil
}

// concerns reports whether a record can bear on a firm's score.
func concerns(record stream.Record, firmID string) bool {
	switch records.TypeOf(record.Value) {
	case records.TypeClock, records.TypeActivate, records.TypeRules, records.TypeSharedHistory, records.TypeOrdered,
		string(event.KindMacro), string(event.KindFX):
		return true
	}
	return string(record.Key) == firmID
}

// capture is a log that keeps the last score up to a day, and drops all else.
type capture struct {
	stream.Log
	day   event.Date
	score []byte
}

func (c *capture) Append(_ context.Context, topic stream.Topic, _ int, batch []stream.Record) error {
	if topic != stream.Scores {
		return nil
	}
	for _, record := range batch {
		var score records.Score
		if err := json.Unmarshal(record.Value, &score); err != nil {
			return err
		}
		if score.Date <= c.day {
			c.score = slices.Clone(record.Value)
		}
	}
	return nil
}
