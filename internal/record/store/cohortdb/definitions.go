package cohortdb

import (
	"maps"

	"github.com/varsel-risk/varsel/internal/record/store"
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
		definitions.Assumed = maps.Clone(formulas)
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
