package replay

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// WriteResults writes the monitor's record to files in a folder: that of one portfolio if it is named, or else all.
func WriteResults(ctx context.Context, db *store.Store, dir, only string) error {
	var divided bool
	err := db.View(ctx, func(tx *store.Tx) error {
		portfolios, err := ledgerdb.PortfoliosEver(tx)
		if err != nil {
			return err
		}
		divided = portfolios != nil
		if !divided || only != "" {
			portfolios = []string{cmp.Or(only, records.DefaultPortfolio)}
		}
		return writeRecords(tx, dir, portfolios, divided)
	})
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, "cohorts.csv"), func(w io.Writer) error {
		return writeCohorts(ctx, db.In(cmp.Or(only, store.WholeBook)), w, divided)
	})
}

// writeRecords writes one portfolio's lines after another's. Each names its portfolio if the book is divided.
func writeRecords(tx *store.Tx, dir string, portfolios []string, divided bool) error {
	var findings, changes, challengers, periods []json.RawMessage
	for _, name := range portfolios {
		in := tx.In(records.PortfolioKey(name))
		standing, standingErr := reviewdb.Standing(in)
		performance, performanceErr := reviewdb.Performance(in)
		status, statusErr := reviewdb.ReadStatus(in)
		modelsErr := writeModels(in, filepath.Join(dir, "models", in.Portfolio()), len(standing.Models))
		if err := errors.Join(standingErr, performanceErr, statusErr, modelsErr); err != nil {
			return err
		}
		if !divided {
			name = ""
		}
		findings = append(findings, Labelled(name, standing.Findings)...)
		changes = append(changes, Labelled(name, status.Changes)...)
		challengers = append(challengers, Labelled(name, standing.Challengers)...)
		periods = append(periods, Labelled(name, performance)...)
	}
	return errors.Join(
		WriteLines(filepath.Join(dir, "findings.jsonl"), slices.Values(findings)),
		WriteLines(filepath.Join(dir, "changes.jsonl"), slices.Values(changes)),
		WriteLines(filepath.Join(dir, "challengers.jsonl"), slices.Values(challengers)),
		WriteLines(filepath.Join(dir, "performance.jsonl"), slices.Values(periods)),
	)
}

// Labelled encodes objects, each with a portfolio's name as its last member unless that is empty.
func Labelled[T any](portfolio string, objects []T) []json.RawMessage {
	lines := make([]json.RawMessage, len(objects))
	for i, object := range objects {
		lines[i] = records.Encode(object)
		if portfolio != "" {
			lines[i] = fmt.Appendf(lines[i][:len(lines[i])-1], `,"portfolio":%s}`, records.Encode(portfolio))
		}
	}
	return lines
}

// writeModels also removes what an earlier run into the same folder left.
func writeModels(tx *store.Tx, dir string, versions int) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	path := func(version int) string { return filepath.Join(dir, fmt.Sprintf("%d.json", version)) }
	for version := 1; version <= versions; version++ {
		document, err := modeldb.Document(tx, version)
		if err != nil {
			return err
		}
		if err := os.WriteFile(path(version), document, 0o644); err != nil {
			return err
		}
	}
	for version := versions + 1; ; version++ {
		if os.Remove(path(version)) != nil {
			return nil
		}
	}
}

func writeCohorts(ctx context.Context, db *store.Store, w io.Writer, divided bool) error {
	dates, err := store.Get(ctx, db, cohortdb.Dates)
	if err != nil {
		return err
	}
	rows := csv.NewWriter(w)
	header := []string{"firm_id", "date", "pd", "grade", "model_version"}
	if divided {
		header = append(header, cohort.ColumnPortfolio)
	}
	// The writer keeps its first error, which is read at the end.
	_ = rows.Write(header)
	for _, date := range dates {
		c, err := cohortdb.Load(ctx, db, date, nil)
		if err != nil {
			return err
		}
		day := date.String()
		for i, id := range c.FirmIDs {
			row := []string{id, day, "", "", "", c.Portfolio(i)}
			if c.Versions[i] != 0 {
				row[2] = strconv.FormatFloat(c.PDs[i], 'g', -1, 64)
				row[3] = c.Grades[i]
				row[4] = strconv.Itoa(c.Versions[i])
			}
			_ = rows.Write(row[:len(header)])
		}
	}
	rows.Flush()
	return rows.Error()
}

// WriteLines writes a file of JSON lines.
func WriteLines[T any](path string, items iter.Seq[T]) error {
	return writeFile(path, func(w io.Writer) error {
		for item := range items {
			if _, err := w.Write(append(records.Encode(item), '\n')); err != nil {
				return err
			}
		}
		return nil
	})
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	return errors.Join(write(buffered), buffered.Flush(), file.Close())
}
