//go:build linux

package main

import "path/filepath"

const recordMemoryLimitBytes = 400e6

// recordRuns are what the console's heavy pages compute.
var recordRuns = []command{
	{"a year's report", "report --json"},
	{"stress, estimated", "stress --shock recession --json --by lender,sector"},
	{"loss of the live book", "loss --json"},
}

// runOnRecord measures the work that reads a whole installation. The limit is meant for 100,000 firms.
func runOnRecord(program, data string) error {
	data, err := filepath.Abs(data)
	if err != nil {
		return err
	}
	return varsel{program: program, data: data}.measure(recordRuns, noTimeLimit, recordMemoryLimitBytes)
}
