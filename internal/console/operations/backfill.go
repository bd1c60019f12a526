package operations

import (
	"context"
	"errors"

	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/service/backfill"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Backfill names a folder of history to load into the running installation.
type Backfill struct {
	Dir    string
	Format table.Options
	Signed
	// RejectsFile, if set, is where the rows that are left out are listed.
	RejectsFile string
	// Note is told what was assumed in reading the files, and Progress how far the work has come. Both must be set.
	Note     func(string)
	Progress func(backfill.Progress)
}

// Backfilled is what a backfill did, and where each portfolio's model stands afterwards.
type Backfilled struct {
	backfill.Result
	Models []BackfilledModel `json:"models"`
}

// BackfilledModel is one portfolio's live version, or why it has none, and what its cohorts still lack.
type BackfilledModel struct {
	Portfolio      string   `json:"portfolio,omitempty"`
	ModelVersion   *int     `json:"model_version"`
	NoModel        string   `json:"no_model,omitempty"`
	CohortProblems []string `json:"cohort_problems,omitempty"`
}

// Backfill loads history, and returns once it is in the record. The services must be running.
func (c *Operations) Backfill(ctx context.Context, b Backfill) (Backfilled, error) {
	formulas := map[string]map[string]string{"": c.settings.Recipe.Formulas}
	for name, own := range c.settings.Portfolios {
		formulas[records.PortfolioKey(name)] = own.Recipe.Formulas
	}
	live := backfill.Installation{Log: c.env.Log, Store: c.env.Store, Formulas: formulas, Rehearse: c.settings.Rehearse}
	result, err := backfill.Run(ctx, live, backfill.Request{
		Dir: b.Dir, Format: b.Format, RejectsFile: b.RejectsFile, By: b.By, Reason: b.Reason,
		Note: b.Note, Progress: b.Progress,
	})
	if err != nil {
		return Backfilled{}, err
	}
	models, err := store.Get(ctx, c.env.Store, readBackfilledModels)
	return Backfilled{Result: result, Models: models}, err
}

func readBackfilledModels(tx *store.Tx) (models []BackfilledModel, err error) {
	names, err := ledgerdb.Portfolios(tx)
	if err != nil {
		return nil, err
	}
	if names == nil {
		names = []string{""}
	}
	for _, name := range names {
		in := tx.In(records.PortfolioKey(name))
		status, statusErr := readStatus(in)
		challengers, challengersErr := reviewdb.Challengers(in)
		if err := errors.Join(statusErr, challengersErr); err != nil {
			return nil, err
		}
		if status.ModelVersion == nil && len(challengers) == 0 {
			status.NoModel = "there are no live firms to score, or monitor.first_model_at has not come"
		}
		models = append(models, BackfilledModel{name, status.ModelVersion, status.NoModel, status.CohortProblems})
	}
	return models, nil
}
