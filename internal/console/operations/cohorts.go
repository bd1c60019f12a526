package operations

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Cohort is one period's cohort, as it is listed.
type Cohort = cohortdb.Listed

// Cohorts lists every cohort, oldest first, with what it lacks of the features that the portfolio's reviews need.
func (c *Operations) Cohorts(ctx context.Context, p Paging) (Page[Cohort], error) {
	all, err := store.Get(ctx, c.env.Store, readCohorts)
	return pageOf(p, all, err)
}

func readCohorts(tx *store.Tx) ([]Cohort, error) {
	definitions, definitionsErr := cohortdb.Definitions(tx)
	standing, standingErr := reviewdb.Standing(tx)
	if err := errors.Join(definitionsErr, standingErr); err != nil {
		return nil, err
	}
	features := definitions.Fitted
	if champion := standing.Champion(); champion != nil {
		features = append(features, review.Inputs(champion, definitions.Present)...)
	}
	return cohortdb.List(tx, features)
}

// readCohortProblems says what is wrong with the cohorts that a review would use.
func readCohortProblems(tx *store.Tx) (problems []string, err error) {
	cohorts, cohortsErr := readCohorts(tx)
	policy, policyErr := governance.PolicyInForce(tx)
	lacking := map[string][]event.Date{}
	for _, c := range cohorts {
		if c.Date < cohorts[len(cohorts)-1].Date.AddMonths(-12*policy.Monitor.HistoryYears) {
			continue
		}
		if c.Missing != 0 {
			problems = append(problems, fmt.Sprintf(
				"the cohort of %s is not used, as %d of its firms were stored and the scorers counted %d; %s",
				c.Date, c.Stored(), c.Stored()+c.Missing, review.Mend))
		}
		for _, feature := range c.Lacks {
			lacking[feature] = append(lacking[feature], c.Date)
		}
	}
	// Features that changed together share a line.
	features := map[string][]string{}
	for _, feature := range slices.Sorted(maps.Keys(lacking)) {
		dates := review.DescribeCohorts(lacking[feature])
		features[dates] = append(features[dates], feature)
	}
	for _, dates := range slices.Sorted(maps.Keys(features)) {
		problems = append(problems, review.DescribeLack(features[dates], dates)+"; "+review.Mend)
	}
	return problems, errors.Join(cohortsErr, policyErr)
}
