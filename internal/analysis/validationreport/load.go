package validationreport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/risk/validation"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Load validates a year of the monitor's data, or the latest that has matured for zero.
func Load(ctx context.Context, db *store.Store, wantedYear int, options validation.Options) (*Record, error) {
	h, err := store.Get(ctx, db, readHistory)
	if err != nil {
		return nil, err
	}
	r := h.record
	portfolios, err := store.Get(ctx, db, ledgerdb.PortfoliosEver)
	if err != nil {
		return nil, err
	}
	if portfolios != nil {
		r.Portfolio = cmp.Or(db.Portfolio(), records.DefaultPortfolio)
		r.Censoring += censoringOfMoves
	}
	if r.Status.ModelVersion == nil {
		return nil, fmt.Errorf("there is no model to report on: %s", r.Status.NoModel)
	}
	if err := h.validateYears(ctx, db, wantedYear, options); err != nil {
		return nil, err
	}
	overridden, err := store.Get(ctx, db, func(tx *store.Tx) ([]overriddenFirm, error) {
		return readOverridden(tx, r.AsOf)
	})
	if err != nil {
		return nil, err
	}
	r.Overrides = judgeOverrides(overridden, h.models, r.Cohort, r.AsOf)
	champion := h.models[r.ModelVersion-1]
	r.Source = champion.Source()
	r.Benchmarks, err = loadBenchmarks(ctx, db, h.fates, r.Cohort, r.Cohort.AddMonths(12), champion)
	return r, err
}

// validateYears sums up each year within the history, and validates the wanted one in full, however old it is.
// It holds one year's firms at a time, since tests of ranking need them all together.
func (h history) validateYears(ctx context.Context, db *store.Store, wanted int, options validation.Options) error {
	if wanted != 0 {
		err := db.View(ctx, func(tx *store.Tx) error {
			return store.CohortsKept.Check(tx, event.NewDate(wanted-1, 12, 31))
		})
		if err != nil {
			return err
		}
	}
	r, initial := h.record, options
	for _, date := range h.yearEnds(wanted) {
		y, err := h.loadYear(ctx, db, date, nil)
		if err != nil {
			return err
		}
		if y.rows == nil {
			continue
		}
		result := validation.Run(y.sample(), options)
		if r.Years == nil {
			initial.InitialAUC = givenOr(options.InitialAUC, result.AUCTest.AUC)
			initial.InitialCV = givenOr(options.InitialCV, result.Concentration.CV)
		}
		r.Years = append(r.Years, Year{
			Sample: y.describe(h.performance), Firms: result.Rows, Level: result.Level, Ranking: result.Ranking,
		})
	}
	validation.Explain(&r.Years)
	chosen, err := choose(r.Years, wanted)
	if err != nil {
		return err
	}
	reference := r.Years[0]
	r.Sample, r.ReferenceYear = chosen.Sample, reference.Year
	if chosen.Year == reference.Year {
		return h.validate(ctx, db, options)
	}
	if err := h.validate(ctx, db, initial); err != nil {
		return err
	}
	r.Validation.Stability, err = h.stability(ctx, db, reference, chosen)
	return err
}

// yearEnds lists the cohorts of 31 December that have been followed for a year, and are wanted or within the history.
func (h history) yearEnds(wantedYear int) []event.Date {
	return pick.Where(h.matured, func(date event.Date) bool {
		latest := h.matured[len(h.matured)-1].AddMonths(12)
		wanted := date.Time().Year()+1 == wantedYear
		return date.Time().Month() == time.December && (wanted || h.settings.Remembers(date, latest))
	})
}

func (h history) loadYear(ctx context.Context, db *store.Store, date event.Date, features []string) (year, error) {
	firms, err := cohortdb.Load(ctx, db, date, features)
	if err != nil {
		return year{}, err
	}
	return yearOf(h.fates.Follow(firms, date.AddMonths(12)), h.models), nil
}

func givenOr(given *float64, measured validation.Figure) *float64 {
	if given == nil && measured.Defined() {
		return &measured.Value
	}
	return given
}

// history is what the store holds beside the cohorts, read at one moment.
type history struct {
	record      *Record
	settings    review.Settings
	models      []*model.Model
	performance []review.Performance
	// matured are the dates of the cohorts that have been followed for twelve months.
	matured []event.Date
	fates   cohort.Fates
}

func readHistory(tx *store.Tx) (history, error) {
	clock, clockErr := store.Clock.Get(tx)
	reviewed, reviewedErr := store.Reviewed.Get(tx)
	standing, standingErr := reviewdb.Standing(tx)
	performance, performanceErr := reviewdb.Performance(tx)
	status, statusErr := reviewdb.ReadStatus(tx)
	policy, policyErr := governance.PolicyInForce(tx)
	matured, maturedErr := cohortdb.Watched(tx, 12, reviewed)
	fates, fatesErr := cohortdb.ReadFates(tx, reviewed)
	record := &Record{
		AsOf:                reviewed,
		Censoring:           censoring,
		Status:              status,
		Findings:            append([]review.Finding{}, standing.Findings...),
		RejectedChallengers: pick.Where(standing.Challengers, wasRejected),
		Decided: pick.Where(standing.Challengers, func(c review.Challenger) bool {
			return c.Decision != nil
		}),
		Periods: pick.Where(performance,
			func(p review.Performance) bool { return p.HorizonMonths == clock.PeriodMonths }),
	}
	cohorts, cohortsErr := cohortdb.List(tx, nil)
	for _, c := range cohorts {
		if c.Rebuilt {
			record.Rebuilt = append(record.Rebuilt, c.Date)
		}
	}
	readErr := errors.Join(clockErr, reviewedErr, standingErr, performanceErr, statusErr,
		policyErr, maturedErr, fatesErr, cohortsErr)
	return history{record, policy.Monitor, standing.Models, performance, matured, fates}, readErr
}

// wasRejected leaves out the reviews that only waited for data enough for a first model.
func wasRejected(c review.Challenger) bool {
	return c.Version == 0 && !c.Waiting() && (c.Change != model.Initial || c.Window != "")
}

// validate runs every test on the record's own year.
func (h history) validate(ctx context.Context, db *store.Store, options validation.Options) error {
	r := h.record
	chosen, err := h.loadYear(ctx, db, r.Cohort, nil)
	if err != nil {
		return err
	}
	later, err := cohortdb.Load(ctx, db, chosen.Through, nil)
	if err != nil {
		return err
	}
	if len(later.Versions) > 0 {
		r.LaterModelVersion = slices.Max(later.Versions)
	}
	successors, err := store.Get(ctx, db, func(tx *store.Tx) (map[string]string, error) {
		return cohortdb.Successors(tx, chosen.Through)
	})
	if err != nil {
		return err
	}
	sample := chosen.sample()
	sample.LaterGrades = chosen.gradesIn(later, successors)
	options.Cutoff = &chosen.model.Cutoff
	r.Validation = validation.Run(sample, options)
	return nil
}

// gradesIn leaves a censored firm without a later grade, also if its exit was reported after that grade was given.
func (y year) gradesIn(later *cohort.Cohort, successors map[string]string) []string {
	return pick.Each(y.rows, func(row int) string {
		if place := later.Find(y.FirmIDs[row], successors); place >= 0 && y.Observed[row] == 1 {
			return later.Grades[place]
		}
		return ""
	})
}

// mostCells bounds the values of inputs that are held of one cohort, so a large book is read a few inputs at a time.
const mostCells = 1 << 20

// stability compares PDs, grades and the chosen year's model's inputs,
// where both cohorts hold them as it computes them.
func (h history) stability(
	ctx context.Context, db *store.Store, reference, chosen Year,
) (all []validation.Stability, _ error) {
	names := append([]string{"pd", "grade"}, review.Inputs(h.models[chosen.ModelVersion-1], nil)...)
	for some := range slices.Chunk(names, max(4, mostCells/max(reference.Firms, chosen.Firms))) {
		then, thenErr := h.loadYear(ctx, db, reference.Cohort, inputsAmong(some))
		now, nowErr := h.loadYear(ctx, db, chosen.Cohort, inputsAmong(some))
		if err := errors.Join(thenErr, nowErr); err != nil {
			return nil, err
		}
		for _, column := range some {
			switch name, _ := cohort.Unpin(column); {
			case name == "grade" || cohort.IsText(name):
				all = append(all, validation.CompareCategories(name, then.categories(name), now.categories(name)))
			case !slices.Contains(then.Lacks, column) && !slices.Contains(now.Lacks, column):
				all = append(all, validation.CompareNumbers(name, then.numbers(column), now.numbers(column)))
			}
		}
	}
	return all, nil
}

// inputsAmong leaves out the columns that every cohort is read with.
func inputsAmong(names []string) []string {
	return pick.Where(names, func(name string) bool { return !slices.Contains(cohort.Reserved(), name) })
}

func (y year) numbers(column string) []float64 {
	if column == "pd" {
		return pick.Rows(y.PDs, y.rows)
	}
	return pick.Rows(y.Features.Numbers[column], y.rows)
}

func (y year) categories(column string) []string {
	if column == "grade" {
		return pick.Rows(y.Grades, y.rows)
	}
	return pick.Rows(y.Features.Texts[column], y.rows)
}
