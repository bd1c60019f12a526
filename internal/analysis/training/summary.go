package training

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Summary says what a table holds, and what was left out of it.
type Summary struct {
	Rows            int        `json:"rows"`
	Defaults        int        `json:"defaults"`
	Censored        int        `json:"censored"`
	From            event.Date `json:"from"`
	Through         event.Date `json:"through"`
	OutcomesThrough event.Date `json:"outcomes_through"`
	Features        []string   `json:"features"`
	LeftOut         LeftOut    `json:"left_out"`
	Warnings        []string   `json:"warnings,omitempty"`
}

// Summary counts the rows by their fate.
func (p *Set) Summary() Summary {
	r := Summary{
		Rows: p.Table.Rows, From: slices.Min(p.Dates), Through: slices.Max(p.Dates),
		OutcomesThrough: p.OutcomesThrough, Features: p.Features, LeftOut: p.LeftOut, Warnings: p.Warnings,
	}
	if p.shelf != nil && p.shelf.periods > 0 {
		earlier := p.shelf.counts
		r.Rows += earlier.Rows
		r.From, r.Defaults, r.Censored = earlier.From, earlier.Defaults, earlier.Censored
	}
	for row, defaulted := range p.Defaulted {
		if defaulted {
			r.Defaults++
		} else if p.Observed[row] < 1 {
			r.Censored++
		}
	}
	return r
}

// WriteFile writes the table as Parquet if the name ends so, and otherwise as CSV.
func (p *Set) WriteFile(path string) error {
	write := p.WriteCSV
	if strings.EqualFold(filepath.Ext(path), ".parquet") {
		write = p.WriteParquet
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
