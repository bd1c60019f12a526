package monitor_test

import (
	"context"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

var (
	newQuarter = records.Clock{Type: records.TypeClock, Date: quarterEnd + 1, PeriodMonths: 3}
	// toAll goes to every partition as an activation does, and takes no model.
	toAll = records.Sectors{Type: records.TypeSectors}
)

// slowLog holds back toAll from the second partition.
type slowLog struct {
	stream.Log
	release chan struct{}
}

func (l slowLog) Append(ctx context.Context, topic stream.Topic, partition int, batch []stream.Record) error {
	if partition == 1 && records.TypeOf(batch[0].Value) == toAll.Type {
		select {
		case <-l.release:
		case <-ctx.Done():
		}
	}
	return l.Log.Append(ctx, topic, partition, batch)
}

func TestTheDateWaitsForAnAnnouncementThatIsInOnlySomePartitions(t *testing.T) {
	s, release := newSite(t, envtest.New(t, 2)), make(chan struct{})
	s.Log = slowLog{s.Log, release}
	s.start()
	s.awaitTold(1, records.TypeRules)
	s.announce(toAll)
	s.awaitTold(0, toAll.Type)

	impatient, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	streamtest.ErrorIs(t, clock.Advance(impatient, s.Log, s.Store, newQuarter), context.DeadlineExceeded)
	close(release)
	streamtest.Must(t, clock.Advance(streamtest.Context(t), s.Log, s.Store, newQuarter))
	for partition := range 2 {
		streamtest.Equal(t, s.told(partition), []string{records.TypeRules, toAll.Type, "2024-04-01"})
	}
}

func TestAnAnnouncementFollowsADateThatACrashLeftInOnlySomePartitions(t *testing.T) {
	s := newSite(t, envtest.New(t, 2))
	s.update(func(tx *store.Tx) error { return store.Clock.Set(tx, newQuarter) })
	s.write(stream.Events, 0, newQuarter)
	s.announce(toAll)
	s.start()
	for partition := range 2 {
		s.awaitTold(partition, records.TypeRules)
		streamtest.Equal(t, s.told(partition), []string{"2024-04-01", toAll.Type, records.TypeRules})
	}
}
