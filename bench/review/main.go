//go:build linux

// Command review builds a record of many firms and years, and reports the time and peak memory that the monitor takes
// for a restart, a review and a refit. Each is a process of its own, so each starts with nothing in memory.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"time"
)

// The targets, which are for two million firms over ten years on two cores.
const reviewLimit, memoryLimitBytes = 30 * time.Second, 2e9

type benchmark struct {
	dir                      string
	firms, years, partitions int
	profiles                 string
}

func main() {
	var b benchmark
	flag.StringVar(&b.dir, "in", "", "the folder to work in (default: the temporary one)")
	flag.IntVar(&b.firms, "firms", 2_000_000, "number of live firms")
	flag.IntVar(&b.years, "years", 10, "number of years, at least 4")
	flag.IntVar(&b.partitions, "partitions", 4, "number of partitions")
	flag.StringVar(&b.profiles, "profiles", "", "a folder to write each step's CPU profile to")
	own := flag.String("step", "", "used by the benchmark itself, to run the monitor for one step")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	if *own != "" {
		err = b.monitor(ctx, step(*own))
	} else {
		err = b.run(ctx)
	}
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// step is what the monitor has to do in one process.
type step string

const (
	firstModel step = "first model"
	upgrade    step = "upgrade"
	restart    step = "restart"
	oneReview  step = "review"
	refit      step = "review and refit"
)

func (b benchmark) run(ctx context.Context) (err error) {
	if b.years < 4 {
		return errors.New("-years must be at least 4")
	}
	b.dir, err = os.MkdirTemp(b.dir, "varsel-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	r, err := b.newRecord(ctx)
	if err != nil {
		return err
	}
	defer r.db.Close()

	fmt.Printf("%d firms over %d years, on %d partitions\n", b.firms, b.years, b.partitions)
	const firstQuarters = 5
	var missed error
	// The upgrade meets all the years since the first model, without their summaries.
	for _, next := range []struct {
		step     step
		quarters int
	}{{firstModel, firstQuarters}, {upgrade, 4*b.years - firstQuarters - 1}, {restart, 0}, {oneReview, 1}, {refit, 1}} {
		if err := r.grow(ctx, next.quarters); err != nil {
			return err
		}
		elapsed, peak, err := b.measure(ctx, next.step)
		if err != nil {
			return err
		}
		if peak > memoryLimitBytes || next.step == oneReview && elapsed > reviewLimit {
			missed = errors.Join(missed, fmt.Errorf("the %s misses its target", next.step))
		}
	}
	return errors.Join(r.describe(ctx, filepath.Join(b.dir, recordFile)), missed)
}

// measure runs a step, and prints what it took.
func (b benchmark) measure(ctx context.Context, s step) (elapsed time.Duration, peakBytes float64, err error) {
	program, err := os.Executable()
	if err != nil {
		return 0, 0, err
	}
	process := exec.CommandContext(ctx, program,
		"-step", string(s), "-in", b.dir, "-partitions", fmt.Sprint(b.partitions), "-profiles", b.profiles)
	process.Stderr = os.Stderr
	start := time.Now()
	// The step reports its own peak, since the kernel's count for a child begins at its parent's size.
	peak, err := process.Output()
	if err != nil {
		return 0, 0, fmt.Errorf("%s: %w", s, err)
	}
	elapsed = time.Since(start)
	if _, err := fmt.Sscan(string(peak), &peakBytes); err != nil {
		return 0, 0, fmt.Errorf("%s: %w", s, err)
	}
	processor := process.ProcessState.UserTime() + process.ProcessState.SystemTime()
	fmt.Printf("%-18s %6.1f s  (processor %6.1f s)  %5.0f MB\n",
		s, elapsed.Seconds(), processor.Seconds(), peakBytes/1e6)
	return elapsed, peakBytes, nil
}

// printPeak prints the most bytes that this process has had in memory.
func printPeak() error {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes int
	_, err = fmt.Sscan(rest, &kilobytes)
	fmt.Println(1024 * kilobytes)
	return err
}
