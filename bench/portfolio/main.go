//go:build linux

// Command portfolio times varsel loss and varsel stress on a million loans, from
// start to exit, and fails if one takes more than 5 s or 1 GB.
//
// With -data, it instead measures a report, a stress run and the loss distribution on that
// data folder, and fails if one takes more than 400 MB.
package main

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const timeLimit, memoryLimitBytes = 5 * time.Second, 1e9

const noTimeLimit = time.Duration(math.MaxInt64)

type command struct{ name, arguments string }

var runs = []command{
	{"loss, fixed rates", "loss --portfolio pds.csv --json"},
	{"loss, one gamma factor", "loss --portfolio pds.csv --json --pd-volatility 0.5 --sector-correlation 1"},
	{"loss, 20 gamma sectors", "loss --portfolio pds.csv --json --pd-volatility 0.5 --by lender,sector"},
	{
		"stress, 13 quarters",
		"stress --portfolio accounts.csv --model model.json --scenario scenario.csv --json --by lender,sector",
	},
}

func main() {
	program := flag.String("varsel", "bin/varsel", "the built program")
	loans := flag.Int("loans", 1_000_000, "number of loans, each to a firm of its own")
	dir := flag.String("keep", "", "a folder to keep the input files in")
	data := flag.String("data", "", "an installation's data folder, to measure the work that reads its record")
	flag.Parse()
	path, err := filepath.Abs(*program)
	switch {
	case err != nil:
	case *data != "":
		err = runOnRecord(path, *data)
	default:
		err = run(path, *loans, *dir)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(program string, loans int, dir string) (err error) {
	if dir == "" {
		dir, err = os.MkdirTemp("", "varsel-bench-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	v := varsel{program: program, dir: dir}
	if err := writeInputs(dir, loans); err != nil {
		return err
	}
	for _, arguments := range []string{
		"simulate --out bank --scenario business-cycle --firms 2000",
		"stress --history bank --scenario scenario.csv --save-model model.json",
	} {
		if _, err := v.run(arguments); err != nil {
			return err
		}
	}
	return v.measure(runs, timeLimit, memoryLimitBytes)
}

// varsel is the program, with the folder that it runs in and its data folder, if any.
type varsel struct{ program, dir, data string }

func (v varsel) run(arguments string) (*os.ProcessState, error) {
	var messages bytes.Buffer
	process := exec.Command(v.program, strings.Fields(arguments)...)
	if v.data != "" {
		process.Args = append(process.Args, "--data", v.data)
	}
	process.Dir, process.Stderr = v.dir, &messages
	if err := process.Run(); err != nil {
		return nil, fmt.Errorf("varsel %s: %w: %s", arguments, err, &messages)
	}
	return process.ProcessState, nil
}

// measure prints each command's time and peak memory, and fails if one passes a limit.
func (v varsel) measure(commands []command, longest time.Duration, mostBytes float64) (missed error) {
	for _, r := range commands {
		start := time.Now()
		state, err := v.run(r.arguments)
		if err != nil {
			return err
		}
		elapsed, peak := time.Since(start), 1024*float64(state.SysUsage().(*syscall.Rusage).Maxrss)
		processor := state.UserTime() + state.SystemTime()
		fmt.Printf("%-24s %5.2f s  (processor %5.2f s)  %4.0f MB\n",
			r.name, elapsed.Seconds(), processor.Seconds(), peak/1e6)
		if elapsed > longest || peak > mostBytes {
			missed = errors.Join(missed, fmt.Errorf("%s misses its target", r.name))
		}
	}
	return missed
}

// writeInputs spreads exposures over six orders of magnitude, with PDs that give some 20 defaults in a thousand.
func writeInputs(dir string, loans int) error {
	random := rand.New(rand.NewPCG(1, 1))
	const loanColumns = "firm_id,loan_id,lender,sector,exposure,undrawn,"
	loan := func(i int) string {
		drawn := 1e3 * math.Pow(1e6, random.Float64())
		return fmt.Sprintf("%07d,L%d,bank %d,sector %d,%.2f,%.2f",
			i, i, random.IntN(5), random.IntN(20), drawn, drawn*random.Float64()/3)
	}
	return errors.Join(
		writeRows(filepath.Join(dir, "pds.csv"), loanColumns+"pd", loans, func(i int) string {
			return fmt.Sprintf("%s,%.5f", loan(i), min(0.02*random.ExpFloat64(), 0.9))
		}),
		writeRows(
			filepath.Join(dir, "accounts.csv"),
			loanColumns+"total_assets,total_liabilities,age_years",
			loans,
			func(i int) string {
				assets := math.Exp(8 + 1.5*random.NormFloat64())
				return fmt.Sprintf("%s,%.1f,%.1f,%d", loan(i), assets, assets*1.2*random.Float64(), random.IntN(40))
			},
		),
		writeRows(
			filepath.Join(dir, "scenario.csv"),
			"date,unemployment,short_rate,credit_spread,house_prices",
			14,
			func(q int) string {
				end := time.Date(2025, time.Month(1+3*q), 0, 0, 0, 0, 0, time.UTC)
				return fmt.Sprintf("%s,%.1f,4,%.1f,%d",
					end.Format(time.DateOnly), 6+0.4*float64(q), 2+0.1*float64(q), 100-2*q)
			},
		),
	)
}

func writeRows(path, header string, rows int, row func(i int) string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, header)
	for i := range rows {
		fmt.Fprintln(out, row(i))
	}
	return errors.Join(out.Flush(), file.Close())
}
