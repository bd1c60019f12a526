package cohortdb

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/model"
)

var definitionsMark = store.NewMark[cohort.Definitions]("definitions")

// Definitions returns what the portfolio's features mean, by the settings of the monitor that was last active.
// The whole book goes by the default portfolio's.
func Definitions(tx *store.Tx) (cohort.Definitions, error) {
	if tx.Portfolio() == store.WholeBook {
		tx = tx.In("")
	}
	definitions, err := definitionsMark.Of(tx).Get(tx)
	definitions.Portfolio = tx.Portfolio()
	return definitions, err
}

// Define puts a portfolio's recipe in force. The first time, it also settles what the cohorts of release 0.1 are
// taken to mean: what the champion, if any, computes, and otherwise what these formulas do.
func Define(tx *store.Tx, recipe review.Recipe, champion *model.Model) error {
	formulas := recipe.Formulas
	definitions, err := Definitions(tx)
	if err != nil {
		return err
	}
	if definitions.Assumed == nil && formulas != nil {
		definitions.Assumed, err = alreadyRecorded(tx, formulas)
		if err != nil {
			return err
		}
		if champion != nil {
			maps.Copy(definitions.Assumed, champion.Features)
		}
	}
	definitions.Present, definitions.Fitted = formulas, nil
	if recipe.External == "" {
		definitions.Fitted = recipe.Columns()
	}
	return definitionsMark.Of(tx).Set(tx, definitions)
}

// alreadyRecorded drops the formulas of the features that are new since the last cohort of release 0.1.
func alreadyRecorded(tx *store.Tx, formulas map[string]string) (map[string]string, error) {
	recorded := maps.Clone(formulas)
	var chunk []byte
	err := query.ScanOne(tx, `SELECT parquet FROM cohort_chunks WHERE layout = '' ORDER BY date DESC LIMIT 1`,
		nil, &chunk)
	if errors.Is(err, store.ErrNotFound) {
		return recorded, nil
	}
	// A chunk that can't be read is for the review to report, and mustn't keep the monitor from starting.
	if columns, unreadable := cohort.ColumnsOf(chunk); unreadable == nil {
		maps.DeleteFunc(recorded, func(name, _ string) bool {
			return !strings.Contains(name, ":") && !slices.Contains(columns, name)
		})
	}
	return recorded, err
}
