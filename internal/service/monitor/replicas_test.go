//go:build integration

package monitor_test

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

// journal is a log that several goroutines write.
type journal struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (j *journal) Write(line []byte) (int, error) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return j.text.Write(line)
}

func (j *journal) has(words string) bool {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return strings.Contains(j.text.String(), words)
}

func TestIntegrationThreeReplicasDecideAsOneThoughTheLeaderDiesInAReview(t *testing.T) {
	alone := replicas(t, 1)[0]
	alone.configure = sampling
	stopAlone := alone.start()
	want := alone.play(func(int) {})
	stopAlone()

	sites, journals := replicas(t, 3), []*journal{{}, {}, {}}
	for i, s := range sites {
		s.configure = sampling
		s.Logger = slog.New(slog.NewTextHandler(journals[i], &slog.HandlerOptions{Level: slog.LevelDebug}))
	}
	// The leader hangs in its first review after it is doomed, and never stores anything of it.
	var doomed, hangs atomic.Bool
	leader := sites[0]
	leader.inFits(func() {
		if doomed.Load() {
			hangs.Store(true)
			<-t.Context().Done()
		}
	})
	kill := leader.start()
	streamtest.Eventually(t, "the first leads", func() bool { return leader.delivering.Load() == 1 })
	sites[1].start()
	sites[2].start()
	awaitShares(t, sites)

	const fatalQuarter = changeQuarter + 2
	got := sites[1].play(func(quarter int) {
		if quarter == fatalQuarter-1 {
			streamtest.Eventually(t, "the quarter is reviewed", func() bool {
				return leader.reviewed() == quarterEnd.AddMonths(3*quarter)
			})
			doomed.Store(true)
		}
		if quarter == fatalQuarter {
			streamtest.Eventually(t, "the review has begun", hangs.Load)
			kill()
		}
	})
	streamtest.Equal(t, got, want)
	for i, j := range journals {
		if !j.has("this monitor's partitions are summarised") || j.has("so the active one does") {
			t.Errorf("replica %d didn't summarise its own partitions, and only those", i)
		}
	}
}
