package operations

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

// withJobs runs a test on a clock that moves only when everything waits.
func withJobs(t *testing.T, test func(*testing.T, *jobs)) {
	synctest.Test(t, func(t *testing.T) {
		j := newJobs(envtest.Quiet)
		defer j.close()
		test(t, j)
	})
}

func TestSlowWorkRunsOnceAndIsRenewedBehindItsOldResult(t *testing.T) {
	withJobs(t, func(t *testing.T, j *jobs) {
		runs := 0
		ask := func() Computed[int] {
			asked := time.Now()
			c, err := compute(j, "slow", func(context.Context) (*int, error) {
				time.Sleep(20 * time.Second)
				runs++
				return new(runs), nil
			})
			streamtest.Must(t, err)
			streamtest.Equal(t, time.Since(asked) <= moment, true)
			return c
		}
		streamtest.Equal(t, []string{ask().State, ask().State}, []string{Running, Running})
		for _, step := range []struct {
			after time.Duration
			want  int
		}{{21 * time.Second, 1}, {150 * time.Second, 1}, {60 * time.Second, 1}, {21 * time.Second, 2}} {
			time.Sleep(step.after)
			streamtest.Equal(t, *ask().Result, step.want)
		}
	})
}

func TestWorkIsBoundedAndEndsWithTheConsole(t *testing.T) {
	withJobs(t, func(t *testing.T, j *jobs) {
		for i := range 2 * mostRetained {
			_, err := compute(j, fmt.Sprint("quick ", i), func(context.Context) (*int, error) { return &i, nil })
			streamtest.Must(t, err)
			time.Sleep(time.Second)
		}
		_, keptOldest := recall[int](j, "quick 0")
		streamtest.Equal(t, []any{len(j.byKey), keptOldest}, []any{mostRetained, false})

		started := make(chan struct{}, mostWaiting)
		endless := func(ctx context.Context) (*int, error) {
			started <- struct{}{}
			<-ctx.Done()
			return nil, ctx.Err()
		}
		for i := range mostWaiting {
			_, err := compute(j, fmt.Sprint("endless ", i), endless)
			streamtest.Must(t, err)
		}
		_, err := compute(j, "one too many", endless)
		streamtest.Equal(t, ProblemOf(err).Cause, Unavailable)
		j.close()
		streamtest.Equal(t, len(started), 1)
	})
}

func TestAFailureIsToldAndSoonTriedAgain(t *testing.T) {
	withJobs(t, func(t *testing.T, j *jobs) {
		for _, step := range []struct {
			work   func(context.Context) (*int, error)
			reason string
		}{
			{func(context.Context) (*int, error) { panic("out of range") }, "the computation failed: out of range"},
			{func(context.Context) (*int, error) { return nil, errors.New("no loans") }, "no loans"},
			{func(context.Context) (*int, error) { return new(1), nil }, ""},
		} {
			_, err := compute(j, "loss", step.work)
			streamtest.Must(t, err)
			time.Sleep(2 * failureFresh)
			c, _ := recall[int](j, "loss")
			streamtest.Equal(t, c.Reason, step.reason)
		}
	})
}

func TestWorkThatNobodyAsksForAnyMoreIsGivenUp(t *testing.T) {
	withJobs(t, func(t *testing.T, j *jobs) {
		var runs, stops atomic.Int64
		endless := func(ctx context.Context) (*int, error) {
			runs.Add(1)
			<-ctx.Done()
			stops.Add(1)
			return new(int), ctx.Err()
		}
		ask := func(j *jobs, key string) {
			c, err := compute(j, key, endless)
			streamtest.Must(t, err)
			streamtest.Equal(t, c.State, Running)
		}
		ask(j, "watched")
		ask(j.wantedFor(time.Second), "hung up on while it waited for its turn")
		for range 5 {
			time.Sleep(usualLease / 2)
			ask(j, "watched")
			ask(j.wantedFor(time.Second), "watched")
		}
		streamtest.Equal(t, []int64{runs.Load(), stops.Load()}, []int64{1, 0})
		time.Sleep(usualLease + time.Second)
		streamtest.Equal(t, []int64{runs.Load(), stops.Load()}, []int64{1, 1})
		ask(j, "watched")
		streamtest.Equal(t, runs.Load(), 2)
	})
}

func TestWorkIsStoppedBeforeItTakesTheLastOfTheMemory(t *testing.T) {
	const room, block = 32 << 20, 2 << 20
	runtime.GC()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(int64(readMemory().live + room)))
	withJobs(t, func(t *testing.T, j *jobs) {
		_, err := compute(j, "greedy", func(ctx context.Context) (*int, error) {
			var held [][]byte
			for len(held) < room/block && wait.For(ctx, time.Second) == nil {
				held = append(held, make([]byte, block))
				runtime.GC()
			}
			return new(len(held)), ctx.Err()
		})
		streamtest.Must(t, err)
		time.Sleep(time.Minute)
		c, _ := recall[int](j, "greedy")
		streamtest.Equal(t, c.Reason, errNoMemory.Error())
	})
}
