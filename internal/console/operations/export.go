package operations

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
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
		chunks, err := c.chunksOf(ctx, date)
		if err != nil {
			return err
		}
		for i, chunk := range chunks {
			path := filepath.Join(dir, fmt.Sprintf("%s-%04d.parquet", date, i))
			if err := os.WriteFile(path, chunk, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Operations) chunksOf(ctx context.Context, date event.Date) ([][]byte, error) {
	if c.portfolio == "" {
		return store.Get(ctx, c.env.Store, func(tx *store.Tx) ([][]byte, error) { return cohortdb.Chunks(tx, date) })
	}
	own, err := cohortdb.Load(ctx, c.env.Store, date, c.settings.Stress.Recorded)
	if err != nil || len(own.FirmIDs) == 0 {
		return nil, err
	}
	file, err := own.Parquet()
	return [][]byte{file}, err
}
