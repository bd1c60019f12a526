package review

import (
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// amongRated returns the round with only the firms that each of some models can score, any of which may be nil.
// An external model has no PD for a firm that its source hadn't rated, as in the cohorts from before it went live.
func (r *round) amongRated(models ...*model.Model) *round {
	sources := sourcesOf(r.sources, models...)
	if len(sources) == len(r.sources) {
		return r
	}
	narrow := *r
	narrow.sources, narrow.book = sources, r.book.among(sources)
	meaning := cohort.Hash(fmt.Sprint(pick.Each(sources, func(source string) string {
		return cohort.Meaning(r.recipe.Formulas, firm.RatingPrefix+source)
	})))
	narrow.periods, narrow.matured = r.periods.among(sources, meaning), r.matured.among(sources, meaning)
	return &narrow
}

// sourcesOf adds those of some models to others, in order of name.
func sourcesOf(others []string, models ...*model.Model) []string {
	sources := slices.Clone(others)
	for _, m := range models {
		if m.Source() != "" {
			sources = append(sources, m.Source())
		}
	}
	slices.Sort(sources)
	return slices.Compact(sources)
}

// ratedBy returns the firms that have a rating from each source.
func ratedBy(c *cohort.Cohort, sources []string) *cohort.Cohort {
	for _, source := range sources {
		// Under another master scale, nothing says who was rated. The PDs that were published can still be tested.
		if slices.Contains(c.Lacks, firm.RatingPrefix+source) {
			continue
		}
		var rows []int
		for row, pd := range c.Features.Numbers[firm.RatingPrefix+source] {
			if !math.IsNaN(pd) {
				rows = append(rows, row)
			}
		}
		c = c.Only(rows)
	}
	return c
}

func (w window) among(sources []string, meaning uint64) window {
	var narrow window
	for _, f := range w {
		if some := f.among(sources, meaning); some.Firms > 0 {
			narrow = append(narrow, some)
		}
	}
	return narrow
}
