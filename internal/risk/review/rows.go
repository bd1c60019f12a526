package review

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// A followed cohort can be read in two ways. Its ratings have every firm, and are what the live model is measured on.
// Its sample has the features, and is what models are fitted and compared on. A small cohort's sample is all of it.

// fated is some or all firms of a followed cohort, with what became of each.
type fated struct {
	*cohort.Cohort
	end       event.Date
	defaulted []bool
	// observed is the part of the time for which a firm was followed: below 1
	// if it left early, and 0 if a late report shows that it was already gone.
	observed []float64
	reported float64
	// rate is the least chance that a survivor had of being here. All the defaults are.
	rate float64
}

func (f *followed) join(c *cohort.Cohort, rate float64) *fated {
	rows := f.reader.fates.Follow(c, f.end)
	return &fated{
		Cohort: c, end: f.end, defaulted: rows.Defaulted, observed: rows.Observed, reported: f.reported, rate: rate,
	}
}

// ratings reads every firm. Only the features tell which firms a source has rated, so a large cohort that another
// model scored isn't narrowed to those.
func (f *followed) ratings(segments bool) *fated {
	if f.sources != nil && f.rate == 1 {
		return f.sample()
	}
	return f.join(f.reader.ratings(f.Date, segments), 1)
}

// sample reads the defaults and some survivors.
func (f *followed) sample() *fated {
	draw := cohort.Draw{
		Rate: f.rate, Defaults: f.reader.tally(f.key(nil)).Defaults,
		Defaulted: func(firmID string) bool { return f.reader.fates[firmID].Fate(f.Date, f.end).Defaulted },
	}
	return f.join(ratedBy(f.reader.sample(f.Date, f.end, draw), f.sources), f.rate)
}

// even reads firms that all had the same chance.
func (f *followed) even() *cohort.Cohort {
	outline, _ := f.reader.outlineOf(f.Date)
	return ratedBy(f.reader.even(outline), f.sources)
}

// chance is that which a firm had of being here.
func (f *fated) chance(row int) float64 {
	if f.defaulted[row] {
		return 1
	}
	return cohort.Chance(f.rate, f.PDs[row])
}

// isEven tells the defaults, and survivors that all had the same chance. They serve the measures that take no weights.
func (f *fated) isEven(row int) bool {
	return f.rate == 1 || f.defaulted[row] || cohort.Lot(cohort.Hash(f.FirmIDs[row]), f.Date) < f.rate
}

// followedFirms is how many firms a row stands for, by the part of the time for which it was followed.
func (f *fated) followedFirms(row int) float64 { return f.observed[row] / f.chance(row) }

func (f *fated) atRisk(row int) float64 { return f.followedFirms(row) * f.reported }

func (f *fated) each(value func(row int) float64) []float64 {
	values := make([]float64, len(f.observed))
	for row := range values {
		values[row] = value(row)
	}
	return values
}

// weights says how many firms each row stands for. It is nil if they are all here.
func (f *fated) weights() []float64 {
	if f.rate == 1 {
		return nil
	}
	return f.each(func(row int) float64 { return 1 / f.chance(row) })
}

// period is a cohort as the version that scored it saw it.
func (f *fated) period(issuer *model.Model) drift.Period {
	return drift.Period{
		Start: f.Date, End: f.end, PDs: f.PDs, Grades: issuedGrades(f.Cohort, issuer), Defaulted: f.defaulted,
		AtRisk: f.each(f.atRisk),
	}
}

// issuedGrades reads grades by points from the cohort, since the source needn't hold an old version's criteria.
func issuedGrades(c *cohort.Cohort, issuer *model.Model) []int {
	if issuer.Criteria == nil {
		return issuer.Scale.Indexes(c.PDs)
	}
	return pick.Each(c.Grades, func(name string) int {
		return max(slices.IndexFunc(issuer.Scale, func(g rating.Grade) bool { return g.Name == name }), 0)
	})
}

func pdsOf(m *model.Model, firms model.Table) []float64 { return pick.Each(scoresOf(m, firms), m.PD) }

// gradesOf returns the positions of the grades that a model would give some firms.
func gradesOf(m *model.Model, firms model.Table) []int {
	return must(m.Grades(asReadBy(m, firms), pdsOf(m, firms)))
}

func sharesOf(m *model.Model, firms model.Table) []float64 { return m.Scale.Shares(gradesOf(m, firms)) }
