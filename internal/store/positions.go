package store

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/stream"
)

// ErrFenced means that another member has claimed the partition since.
var ErrFenced = errors.New("another member has claimed the partition")

// Position is a service's checkpoint in one partition.
type Position struct {
	Service   string
	Topic     stream.Topic
	Partition int
	Epoch     int64
	Next      int64
	// State is whatever else the service needs to carry on from Next.
	State []byte
}

// Claim takes over a partition, so that earlier holders can no longer write its checkpoint.
func (t *Tx) Claim(service string, topic stream.Topic, partition int) (Position, error) {
	p := Position{Service: service, Topic: topic, Partition: partition}
	err := t.scanOne(`INSERT INTO positions (service, topic, part, epoch, next_offset) VALUES ($1, $2, $3, 1, $4)
		ON CONFLICT (service, topic, part) DO UPDATE SET epoch = positions.epoch + 1
		RETURNING epoch, next_offset, state`,
		[]any{service, string(topic), partition, stream.Oldest}, &p.Epoch, &p.Next, &p.State)
	return p, err
}

// Advance moves a claimed checkpoint, or returns ErrFenced.
func (t *Tx) Advance(p Position) error {
	changed, err := t.exec(`UPDATE positions SET next_offset = $1, state = $2
		WHERE service = $3 AND topic = $4 AND part = $5 AND epoch = $6`,
		p.Next, p.State, p.Service, string(p.Topic), p.Partition, p.Epoch)
	if err == nil && changed == 0 {
		return ErrFenced
	}
	return err
}

// Positions lists a service's checkpoints, without their states.
func (t *Tx) Positions(service string) ([]Position, error) {
	return list(t, func(p *Position) []any { return []any{&p.Service, &p.Topic, &p.Partition, &p.Epoch, &p.Next} },
		`SELECT service, topic, part, epoch, next_offset FROM positions WHERE service = $1`, service)
}
