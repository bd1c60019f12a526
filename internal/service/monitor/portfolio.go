package monitor

import (
	"fmt"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
)

// Portfolio is the settings that each portfolio has of its own.
type Portfolio struct {
	// Name is empty for the default one.
	Name       string
	Review     review.Settings
	Recipe     review.Recipe
	Governance governance.Settings
}

// portfolio is one that the monitor reviews.
type portfolio struct {
	Portfolio
	store *store.Store
}

func portfoliosOf(db *store.Store, options Options) []*portfolio {
	first := Portfolio{Review: options.Review, Recipe: options.Recipe, Governance: options.Governance}
	all := []*portfolio{{Portfolio: first, store: db}}
	for _, p := range options.Portfolios {
		all = append(all, &portfolio{Portfolio: p, store: db.In(p.Name)})
	}
	return all
}

// enact puts the portfolio's rules and formulas in force.
func (p *portfolio) enact(tx *store.Tx) error {
	if err := governance.Enact(tx, governance.Policy{Governance: p.Governance, Monitor: p.Review}); err != nil {
		return err
	}
	standing, err := reviewdb.Standing(tx)
	if err != nil {
		return err
	}
	return cohortdb.Define(tx, p.Recipe, standing.Champion())
}

// blame has an error name the portfolio.
func (p *portfolio) blame(err error) error {
	if p.Name == "" {
		return err
	}
	return fmt.Errorf("portfolio %s: %w", p.Name, err)
}
