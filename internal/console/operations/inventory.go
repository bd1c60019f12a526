package operations

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Inventory is every portfolio's model at a glance. It is empty in an installation without portfolios.
type Inventory struct {
	Portfolios []Holding `json:"portfolios,omitempty"`
	// UnknownPortfolios are those that performing firms name and the settings lack.
	UnknownPortfolios []UnknownPortfolio `json:"unknown_portfolios,omitempty"`
}

// Holding is where one portfolio's model stands.
type Holding struct {
	Portfolio string `json:"portfolio"`
	// ModelVersion is null before the first model, and Family and LiveFrom are then absent.
	ModelVersion *int            `json:"model_version"`
	Family       model.Family    `json:"family,omitempty"`
	LiveFrom     event.Date      `json:"live_from,omitempty"`
	Verdicts     []drift.Verdict `json:"verdicts"`
	VerdictsOn   event.Date      `json:"verdicts_on,omitempty"`
	OpenFindings int             `json:"open_findings"`
	// UnscoredFirms have lost their PD by coming here before there was a model.
	UnscoredFirms int `json:"unscored_firms"`
	// MustAct says who must do what. It is absent if nobody must.
	MustAct string `json:"must_act,omitempty"`
}

// UnknownPortfolio counts the performing firms that have no PD for naming it.
type UnknownPortfolio struct {
	Portfolio string `json:"portfolio"`
	Firms     int    `json:"firms"`
}

func readInventory(tx *store.Tx) (inventory Inventory, _ error) {
	names, err := ledgerdb.Portfolios(tx)
	if err != nil || names == nil {
		return inventory, err
	}
	unscored, err := book.Unscored(tx)
	if err != nil {
		return inventory, err
	}
	for _, name := range names {
		holding, err := readHolding(tx.In(records.PortfolioKey(name)), name, unscored[name])
		if err != nil {
			return inventory, err
		}
		inventory.Portfolios = append(inventory.Portfolios, holding)
		delete(unscored, name)
	}
	for _, name := range slices.Sorted(maps.Keys(unscored)) {
		inventory.UnknownPortfolios = append(inventory.UnknownPortfolios, UnknownPortfolio{name, unscored[name]})
	}
	return inventory, nil
}

func readHolding(tx *store.Tx, name string, unscored int) (Holding, error) {
	status, statusErr := readStatus(tx)
	standing, standingErr := reviewdb.Standing(tx)
	if err := errors.Join(statusErr, standingErr); err != nil {
		return Holding{}, err
	}
	h := Holding{
		Portfolio: name, ModelVersion: status.ModelVersion, Verdicts: status.Verdicts, VerdictsOn: status.VerdictsOn,
		OpenFindings: len(status.OpenFindings), UnscoredFirms: unscored,
	}
	if champion := standing.Champion(); champion != nil {
		h.Family, h.LiveFrom = champion.Family, status.Changes[champion.Version-1].LiveFrom
	}
	h.MustAct = h.whoMustAct(standing, status.BusinessDate)
	if h.MustAct == "" && h.ModelVersion != nil && status.CohortProblems != nil {
		h.MustAct = "an operator: its cohorts lack what reviews need; run varsel backfill"
	}
	return h, nil
}

func (h Holding) whoMustAct(standing review.Standing, today event.Date) string {
	waiting := standing.Waiting()
	// A portfolio is reviewed only while it has firms, and the default one may never have any.
	reviewedLately := func(c review.Challenger) bool { return c.Date.AddMonths(3) >= today }
	hasFirms := h.UnscoredFirms > 0 || slices.ContainsFunc(standing.Challengers, reviewedLately)
	switch {
	case waiting != nil && waiting.Fate == review.Held:
		return fmt.Sprintf("an approver: decide on challenger %d", waiting.ID)
	case waiting != nil:
		return ""
	case h.ModelVersion == nil && hasFirms:
		return "the model's owner: its firms have no PD until a model is imported or can be fitted"
	case h.OpenFindings > 0:
		return "the model's owner: look into the open findings"
	}
	return ""
}
