package review

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// book is the live firms: the latest cohort, or those of today when a model is imported. Its rows are all of them, or
// an even sample, which serves for shares and distributions. What people are told as a count comes from each.
type book struct {
	*cohort.Cohort
	// scan is nil if the rows are all the firms.
	scan func(visit func(model.Table)) error
}

func (r *reader) latestBook() book {
	latest := r.latest()
	b := book{Cohort: r.even(latest)}
	if latest.Firms > r.limit {
		b.scan = func(visit func(model.Table)) error {
			return r.source.Scan(latest.Date, func(c *cohort.Cohort) { visit(c.Features) })
		}
	}
	return b
}

func bookOf(firms cohort.Firms, today event.Date) book {
	return book{Cohort: &cohort.Cohort{Date: today, Features: firms.Sample}, scan: firms.Scan}
}

// each visits every firm, some at a time and in no set order.
func (b book) each(visit func(model.Table)) {
	if b.scan == nil {
		visit(b.Features)
		return
	}
	read(0, b.scan(visit))
}

// mean is that of values that each gave. A sum's last digits depend on its order, so a scan's values are sorted.
func (b book) mean(values []float64) float64 {
	if b.scan != nil {
		values = slices.Clone(values)
		slices.Sort(values)
	}
	return stat.Mean(values, nil)
}

// among returns the firms that some sources have rated.
func (b book) among(sources []string) book {
	some := book{Cohort: ratedBy(b.Cohort, sources)}
	if b.scan != nil {
		some.scan = func(visit func(model.Table)) error {
			return b.scan(func(firms model.Table) { visit(ratedBy(&cohort.Cohort{Features: firms}, sources).Features) })
		}
	}
	return some
}

// census returns every firm of the latest cohort, with its rating and if need be its segments.
func (r *round) census(segments bool) *cohort.Cohort {
	if r.book.scan == nil {
		return r.book.Cohort
	}
	return r.reader.ratings(r.book.Date, segments)
}

// gradedBook returns firms of the latest cohort, and the champion's grades for them. They are all its firms, unless
// it is large and the champion went live too late to score it.
func (r *round) gradedBook(segments bool) (*cohort.Cohort, []int) {
	if r.book.scan == nil || r.panel.latest().Version != r.champion.Version {
		return r.book.Cohort, gradesOf(r.champion, r.book.Features)
	}
	firms := r.census(segments)
	return firms, issuedGrades(firms, r.champion)
}

func (r *round) pdsToday(m *model.Model) []float64 { return pdsOf(m, r.book.Features) }
