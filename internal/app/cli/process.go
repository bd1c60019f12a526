package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/varsel-risk/varsel/internal/base/wait"
)

// paceCollector sets the garbage collector's pace until ctx ends, unless GOGC does.
//
// Go lets the heap double between collections, because marking it is costly. Firms are
// bytes that need no marking, so they get a tenth, and only the rest is allowed to double.
func paceCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	const leastRoom, leastHeap = 24 << 20, 4 << 20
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

// limitMemory gives the runtime nine tenths of the container's memory, or else of the machine's, unless GOMEMLIMIT is
// set. The console stops its heavy work by that limit, and would otherwise go on until the process was killed.
func limitMemory(logger *slog.Logger) {
	if _, err := memlimit.Set(memlimit.WithProvider(availableMemory)); err != nil {
		logger.Warn("the memory limit couldn't be found; set GOMEMLIMIT", "error", err)
	}
}

// availableMemory allows for a container that has been promised more than the machine has.
func availableMemory() (uint64, error) {
	container, containerErr := memlimit.FromCgroup()
	machine, machineErr := memlimit.FromSystem()
	if containerErr == nil && (machineErr != nil || container < machine) {
		return container, nil
	}
	return machine, machineErr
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
