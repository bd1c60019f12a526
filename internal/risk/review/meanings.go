package review

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// The settings may redefine a feature while models that compute it in the old way are still in play. A table then has
// the present meaning under the feature's name, and the others under pinned names. Each model reads its own, and only
// in the cohorts that hold it.

// Inputs returns the names under which a table has a model's inputs, where features are defined by some formulas.
func Inputs(m *model.Model, formulas map[string]string) []string {
	return pick.Each(m.Columns().Names(), func(name string) string {
		own := cohort.Meaning(m.Features, name)
		if own == "" || formulas != nil && own == cohort.Meaning(formulas, name) {
			return name
		}
		return cohort.Pin(name, own)
	})
}

// asReadBy returns a table with a model's own meaning of each input under that input's name.
func asReadBy(m *model.Model, table model.Table) model.Table {
	for column, values := range table.Numbers {
		name, meaning := cohort.Unpin(column)
		if meaning != "" && meaning == cohort.Meaning(m.Features, name) {
			table.Numbers = maps.Clone(table.Numbers)
			table.Numbers[name] = values
		}
	}
	return table
}

// AddLacks notes the features that a cohort doesn't hold in the meaning that they are wanted in.
func (p *Panel) AddLacks(date event.Date, features []string) { p.lacks[date] = features }

// lacking returns those of some features that a cohort lacks.
func (p *Panel) lacking(date event.Date, features []string) []string {
	return pick.Where(p.lacks[date], func(feature string) bool { return slices.Contains(features, feature) })
}

// bookLacks returns the inputs of some models that the book lacks, which it can only if it is a cohort.
func (r *round) bookLacks(models ...*model.Model) []string {
	return r.lackingInBook(r.inputsOf(models...))
}

func (r *round) lackingInBook(features []string) []string {
	return pick.Where(r.book.Lacks, func(feature string) bool { return slices.Contains(features, feature) })
}

// cannotSeeInputs reports that the book doesn't show what the champion scores on, so that no remedy can be drawn.
func (r *round) cannotSeeInputs() bool {
	return len(r.bookLacks(r.champion)) > 0 || r.unseenInput() != ""
}

// define gives a draft the formulas of its features. One that comes of a model with other meanings keeps those.
func (r *round) define(m *model.Model) error {
	if m.Source() != "" || !slices.Equal(Inputs(m, r.recipe.Formulas), m.Columns().Names()) {
		return nil
	}
	m.Features = nil
	return r.recipe.define(m)
}

// inputsOf lists the inputs of some models, any of which may be nil.
func (r *round) inputsOf(models ...*model.Model) (inputs []string) {
	for _, m := range models {
		if m != nil && len(r.panel.lacks) > 0 {
			inputs = append(inputs, Inputs(m, r.recipe.Formulas)...)
		}
	}
	return inputs
}

// holding returns the round with only the cohorts that hold some features.
func (r *round) holding(features []string) *round {
	holds := func(f *followed) bool { return len(r.panel.lacking(f.Date, features)) == 0 }
	if len(r.panel.lacks) == 0 {
		return r
	}
	narrow := *r
	narrow.periods, narrow.matured = pick.Where(r.periods, holds), pick.Where(r.matured, holds)
	return &narrow
}

// forFitting returns the round in which new coefficients are fitted, and says what it has had to leave out, if
// anything. The default model does without a few features rather than without most of its defaults.
// The round is nil if the book lacks a feature that the model must have.
func (r *round) forFitting() (_ *round, leftOut string) {
	if r.standing.championIsImported() && !r.recipe.namesAModel() {
		return r, ""
	}
	columns := r.recipe.Columns()
	lacking := r.lackingInBook(columns)
	bookLacks := len(lacking) > 0
	var dates []event.Date
	for _, f := range r.periods {
		if own := r.panel.lacking(f.Date, columns); len(own) > 0 {
			lacking, dates = append(lacking, own...), append(dates, f.Date)
		}
	}
	if bookLacks {
		dates = append(dates, r.book.Date)
	}
	if dates == nil {
		return r, ""
	}
	lacking = slices.Compact(slices.Sorted(slices.Values(lacking)))
	lack := DescribeLack(lacking, DescribeCohorts(dates))

	whole := r.holding(columns)
	keepsEnough := !bookLacks && 2*whole.periods.defaults() >= r.periods.defaults()
	switch {
	case !keepsEnough && r.recipe.canDoWithout(lacking):
		return r.without(lacking), lack + ", so the fit does without; " + Mend
	case bookLacks:
		whole = nil
	}
	return whole, lack + ", so they are left out; " + Mend
}

// canDoWithout reports whether the recipe chooses its own terms, and would have most of its candidates left.
func (r Recipe) canDoWithout(features []string) bool {
	named := r.Spec.Columns().Names()
	isNamed := func(feature string) bool { return slices.Contains(named, feature) }
	return len(r.Spec.Terms) == 0 && !slices.ContainsFunc(features, isNamed) && 2*len(features) < len(r.Candidates)
}

func (r *round) without(candidates []string) *round {
	fewer, reviewer := *r, *r.Reviewer
	reviewer.recipe.Candidates = pick.Where(r.recipe.Candidates, func(name string) bool {
		return !slices.Contains(candidates, name)
	})
	fewer.Reviewer = &reviewer
	return &fewer
}

// fitting fields new coefficients on what the cohorts hold, and has each challenger say what was left out.
// If that leaves too little to try, it says so in a challenger that has no window.
func (r *round) fitting(change model.Change, field func(*round) []Challenger) (challengers []Challenger) {
	narrow, leftOut := r.forFitting()
	if narrow != nil {
		challengers = field(narrow)
	}
	if leftOut == "" {
		return challengers
	}
	if challengers == nil && (narrow == nil || len(narrow.periods) < len(r.periods)) {
		challengers = []Challenger{{Change: change, Reason: "too few defaults are left to fit and try a model on"}}
	}
	for i := range challengers {
		challengers[i].Reason = strings.TrimPrefix(challengers[i].Reason+"; "+leftOut, "; ")
	}
	return challengers
}

// Mend tells people how cohorts get the features that they lack.
const Mend = "varsel backfill mends that"

// DescribeLack says that some cohorts, as DescribeCohorts gives them, lack some features.
func DescribeLack(features []string, dates string) string {
	const mostNamed = 5
	names := pick.Each(features, func(feature string) string {
		if name, meaning := cohort.Unpin(feature); meaning != "" {
			return name + " as the live model computes it"
		}
		return feature
	})
	if more := len(names) - mostNamed; more > 0 {
		names = append(names[:mostNamed], fmt.Sprintf("%d more features", more))
	}
	return fmt.Sprintf("the cohorts of %s lack the present meaning of %s", dates, strings.Join(names, ", "))
}

// DescribeCohorts gives period ends, which are in order, as runs such as "2019-03-31 to 2021-12-31".
func DescribeCohorts(dates []event.Date) string {
	const longestPeriodMonths = 3
	var runs []string
	first := 0
	for last, date := range dates {
		if last+1 < len(dates) && dates[last+1] <= date.AddMonths(longestPeriodMonths) {
			continue
		}
		run := dates[first].String()
		if last > first {
			run += " to " + date.String()
		}
		runs, first = append(runs, run), last+1
	}
	return strings.Join(runs, ", ")
}
