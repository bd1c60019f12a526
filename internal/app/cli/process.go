package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
)

// The least room for garbage between collections. A service keeps small, and a replay makes garbage much faster.
const serviceRoom, replayRoom = 24 << 20, 160 << 20

// PaceForReplay paces the garbage collector for a command that runs the services on a history.
func PaceForReplay(ctx context.Context) { go paceCollector(ctx, replayRoom) }

// paceCollector sets the garbage collector's pace until ctx ends, unless GOGC does.
//
// Go lets the heap double between collections, because marking it is costly. Firms are
// bytes that need no marking, so they get a tenth, and only the rest is allowed to double.
func paceCollector(ctx context.Context, leastRoom uint64) {
	if os.Getenv("GOGC") != "" {
		return
	}
	const leastHeap = 4 << 20
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	for last := 0; ; {
		metrics.Read(samples)
		live, scannable := max(samples[0].Value.Uint64(), leastHeap), samples[1].Value.Uint64()
		percent := int(100 * max(leastRoom, live/10, min(scannable, live)) / live)
		// Setting it stops the world, so small changes wait.
		if 8*percent < 7*last || 7*percent > 8*last {
			debug.SetGCPercent(percent)
			last = percent
		}
		if wait.For(ctx, 100*time.Millisecond) != nil {
			return
		}
	}
}

// profileProcessor writes a CPU profile until it is stopped, if VARSEL_CPU_PROFILE names a file.
// The process id is added to it.
func profileProcessor() (stop func() error, err error) {
	path := os.Getenv("VARSEL_CPU_PROFILE")
	if path == "" {
		return func() error { return nil }, nil
	}
	file, err := os.Create(fmt.Sprintf("%s.%d", path, os.Getpid()))
	if err != nil {
		return nil, fmt.Errorf("VARSEL_CPU_PROFILE: %w", err)
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() error {
		pprof.StopCPUProfile()
		return file.Close()
	}, nil
}
