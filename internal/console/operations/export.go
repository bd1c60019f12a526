package operations

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
)

// RecordExport names the folder to write the monitor's record to.
type RecordExport struct {
	Dir string
	// Scores asks for every score too.
	Scores bool
}

// ExportRecord writes the monitor's record to files, with the cohorts as Parquet.
func (c *Operations) ExportRecord(ctx context.Context, e RecordExport) error {
	if err := replay.WriteResults(ctx, c.env.Store, e.Dir, c.portfolio); err != nil {
		return err
	}
	cohorts, err := store.Get(ctx, c.env.Store, readCohorts)
	if err != nil {
		return err
	}
	if err := replay.WriteLines(filepath.Join(e.Dir, "cohorts.jsonl"), slices.Values(cohorts)); err != nil {
		return err
	}
	if e.Scores {
		if err := c.exportScores(ctx, filepath.Join(e.Dir, "scores.jsonl")); err != nil {
			return err
		}
	}
	return c.exportChunks(ctx, filepath.Join(e.Dir, "cohorts"))
}

// exportChunks writes the stored Parquet files unchanged, unless a portfolio is named.
func (c *Operations) exportChunks(ctx context.Context, dir string) error {
	dates, err := store.Get(ctx, c.env.Store, cohortdb.Dates)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, date := range dates {
		files := 0
		err := c.eachFileOf(ctx, date, func(file []byte) error {
			path := filepath.Join(dir, fmt.Sprintf("%s-%04d.parquet", date, files))
			files++
			return os.WriteFile(path, file, 0o644)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *Operations) eachFileOf(ctx context.Context, date event.Date, visit func(file []byte) error) error {
	if c.portfolio == "" {
		return cohortdb.EachFile(ctx, c.env.Store, date, visit)
	}
	return cohortdb.Scan(ctx, c.env.Store, date, c.settings.Stress.Recorded, func(own *cohort.Cohort) error {
		file, err := own.Parquet()
		if err != nil {
			return err
		}
		return visit(file)
	})
}
