package replayapp

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
)

// keepHeapTight has garbage collected sooner as the heap grows, unless GOGC says otherwise. A large book's heap is
// mostly packed firms, which cost the collector nothing to trace, so room for twice as much again would buy no time.
func keepHeapTight() (stop func()) {
	const headroomBytes, leastPercent, mostPercent = 192 << 20, 20, 200
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	ctx, cancel := context.WithCancel(context.Background())
	var watcher sync.WaitGroup
	watcher.Go(func() {
		defer debug.SetGCPercent(debug.SetGCPercent(mostPercent))
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for wait.For(ctx, 200*time.Millisecond) == nil {
			metrics.Read(live)
			percent := 100 * headroomBytes / max(live[0].Value.Uint64(), 1)
			debug.SetGCPercent(int(min(max(percent, leastPercent), mostPercent)))
		}
	})
	return func() {
		cancel()
		watcher.Wait()
	}
}
