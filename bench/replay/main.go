//go:build linux

// Command replay simulates a bank, runs its history through the built program, and reports what each step took of
// memory, processor time, wall time and disk.
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/varsel-risk/varsel/bench/internal/trial"
)

type benchmark struct {
	program, dir string
	firms, years int
	keepData     bool
}

func main() {
	var b benchmark
	flag.StringVar(&b.program, "varsel", "bin/varsel", "the built program")
	flag.StringVar(&b.dir, "in", "", "the folder to work in (default: the temporary one)")
	flag.IntVar(&b.firms, "firms", 100_000, "number of live firms")
	flag.IntVar(&b.years, "years", 8, "number of years, which end with the last full one")
	flag.BoolVar(&b.keepData, "data", false, "replay with --data, and so sync to disk")
	flag.Parse()
	if err := b.run(); err != nil {
		log.Fatal(err)
	}
}

func (b benchmark) run() (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b.program, err = filepath.Abs(b.program)
	if err != nil {
		return err
	}
	b.dir, err = os.MkdirTemp(b.dir, "varsel-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)

	// The causes of default change halfway, so that the monitor has findings and refits to make.
	firstYear := time.Now().Year() - b.years
	simulate := fmt.Sprintf("simulate --out history --scenario changed-relationships "+
		"--firms %d --first-year %d --years %d", b.firms, firstYear, b.years)
	replay := fmt.Sprintf("replay ../simulate/history --out results --first-model-at %d-12-31",
		firstYear+min(2, b.years-1))
	if b.keepData {
		replay += " --data data"
	}
	rows := [][]string{{"Step", "Peak memory, MB", "CPU seconds", "Wall seconds", "Peak disk, MB"}}
	for _, arguments := range []string{simulate, replay} {
		row, err := b.measure(ctx, strings.Fields(arguments))
		if err != nil {
			return err
		}
		rows = append(rows, row)
	}
	fmt.Printf("%d firms over %d years, on %s\n\n", b.firms, b.years, trial.Hardware())
	trial.Table(os.Stdout, rows...)
	return nil
}

// measure runs a command in a folder of its own, which also takes its temporary files.
// The collector is left to the program, whatever this shell has set for it.
func (b benchmark) measure(ctx context.Context, arguments []string) ([]string, error) {
	dir, err := filepath.Abs(filepath.Join(b.dir, arguments[0]))
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return nil, err
	}
	var output bytes.Buffer
	command := exec.CommandContext(ctx, b.program, arguments...)
	command.Dir, command.Env = dir, append(os.Environ(), "TMPDIR="+dir, "GOGC=", "GOMEMLIMIT=")
	command.Stdout, command.Stderr = &output, os.Stderr
	started := time.Now()
	if err := command.Start(); err != nil {
		return nil, err
	}
	peakDisk := watchDisk(dir, command.Process.Pid)
	err = command.Wait()
	wall, disk := time.Since(started), peakDisk()
	if err != nil {
		return nil, fmt.Errorf("varsel %s: %w", strings.Join(arguments, " "), err)
	}
	fmt.Fprint(os.Stderr, &output)
	state := command.ProcessState
	return []string{
		arguments[0],
		fmt.Sprintf("%.0f", 1024*float64(state.SysUsage().(*syscall.Rusage).Maxrss)/1e6),
		fmt.Sprintf("%.0f", (state.UserTime() + state.SystemTime()).Seconds()),
		fmt.Sprintf("%.0f", wall.Seconds()),
		fmt.Sprintf("%.0f", float64(disk)/1e6),
	}, nil
}
