package parallel_test

import (
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/varsel-risk/varsel/internal/base/parallel"
)

func misbehave() { panic("out of range") }

func TestAPanicOnAnyGoroutineReachesTheCallerWithItsStack(t *testing.T) {
	const cores = 3
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	for faulty := range cores {
		// Each task waits for the others to begin, so each has a goroutine of its own.
		var begun sync.WaitGroup
		begun.Add(cores)
		var ended atomic.Int64
		caught := parallel.Catch(func() {
			parallel.Each(cores, func(task int) {
				begun.Done()
				begun.Wait()
				if task == faulty {
					parallel.Start(misbehave)()
				}
				ended.Add(1)
			})
		})
		if caught == nil || caught.Value != "out of range" || !strings.Contains(string(caught.Stack), "misbehave") {
			t.Fatalf("caught %v", caught)
		}
		if ended.Load() != cores-1 {
			t.Errorf("%d other tasks had ended", ended.Load())
		}
	}
}
