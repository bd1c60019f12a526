package monitor

import (
	"errors"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// scoresHeld bounds the bytes of scores that wait for a checkpoint, when one process records every partition.
const scoresHeld = 64 << 20

// scoreIntake is the intake of a partition of scores. Nobody is notified of a score, so they may gather into blocks.
type scoreIntake struct {
	*intake
	recorder *ledgerdb.Recorder
}

var _ consume.Gatherer = scoreIntake{}

func newScoreIntake(in *intake) scoreIntake {
	s := scoreIntake{in, ledgerdb.NewRecorder(in.claim.Partition)}
	in.take = s.take
	return s
}

func (s scoreIntake) take(record []byte) error {
	head, err := records.ReadScoreHead(record)
	if err != nil {
		return errors.Join(errStranger, err)
	}
	s.recorder.Add(ledgerdb.Entry{FirmID: head.FirmID, Sequence: head.Sequence, Date: head.Date, Body: record})
	return nil
}

// GatherFor gives a steady flow the time to make blocks that are large enough to need no merging.
func (s scoreIntake) GatherFor() time.Duration {
	const steadyBytes = 256 << 10
	if s.recorder.Waiting() < steadyBytes {
		return time.Second
	}
	return 3 * time.Second
}

func (s scoreIntake) Full() bool {
	return s.recorder.Waiting() >= scoresHeld/s.env.Log.Partitions(stream.Scores)
}

func (s scoreIntake) Checkpoint() (consume.Checkpoint, error) {
	spans := s.trail.Leave()
	return consume.Checkpoint{Save: s.recorder.Take(), Saved: func() { spans.End(nil) }}, nil
}
