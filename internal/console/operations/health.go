package operations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/risk/validation"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Status is where the model stands.
type Status struct {
	reviewdb.Status
	// VerdictsOn is the day of the last review, and VerdictsVersion the version that was live in it.
	VerdictsOn      event.Date `json:"verdicts_on,omitempty"`
	VerdictsVersion int        `json:"verdicts_version,omitempty"`
	// CohortProblems says what the cohorts lack that reviews need.
	CohortProblems []string `json:"cohort_problems,omitempty"`
	// Portfolio is the one that all of the above is about. It is absent in an installation without portfolios.
	Portfolio string `json:"portfolio,omitempty"`
	Inventory
	book.Currencies
}

// Status returns where the model stands. Unless a portfolio is named, it has the inventory of them all too.
func (c *Operations) Status(ctx context.Context, _ None) (Status, error) {
	return store.Get(ctx, c.env.Store, func(tx *store.Tx) (Status, error) {
		status, err := readStatus(tx)
		if err == nil && c.portfolio == "" {
			status.Inventory, err = readInventory(tx)
		}
		if err == nil {
			status.Currencies, err = book.ReadCurrencies(tx)
		}
		status.Portfolio = c.portfolio
		if status.Portfolios != nil {
			status.Portfolio = records.DefaultPortfolio
		}
		return status, err
	})
}

func readStatus(tx *store.Tx) (Status, error) {
	standing, standingErr := reviewdb.ReadStatus(tx)
	reviews, reviewsErr := reviewdb.AllHealth(tx)
	status := Status{Status: standing}
	if len(reviews) > 0 {
		status.VerdictsOn = reviews[len(reviews)-1].Date
	}
	for _, change := range status.Changes {
		if change.LiveFrom <= status.VerdictsOn {
			status.VerdictsVersion = change.Version
		}
	}
	var problemsErr error
	status.CohortProblems, problemsErr = readCohortProblems(tx)
	return status, errors.Join(standingErr, reviewsErr, problemsErr)
}

// Performance lists every scored cohort's results, oldest first.
func (c *Operations) Performance(ctx context.Context, p Paging) (Page[review.Performance], error) {
	all, err := store.Get(ctx, c.env.Store, reviewdb.Performance)
	return pageOf(p, all, err)
}

// Findings lists every finding, oldest first.
func (c *Operations) Findings(ctx context.Context, p Paging) (Page[review.Finding], error) {
	all, err := store.Get(ctx, c.env.Store, reviewdb.Findings)
	return pageOf(p, all, err)
}

// Numbered names a finding or a challenger.
type Numbered struct {
	ID int `json:"id"`
}

// checkNumber refuses an id that isn't in a list whose ids count from one.
func checkNumber(what string, id, count int) error {
	if id >= 1 && id <= count {
		return nil
	}
	missing := problem(NotFound, "there is no %s %d", what, id)
	return answeredAs(missing, fmt.Errorf("%w; there are %d", missing, count))
}

// Finding is a finding with the challengers that were fielded for it.
type Finding struct {
	review.Finding
	Challengers []review.Challenger `json:"challengers"`
}

// Finding returns one finding.
func (c *Operations) Finding(ctx context.Context, n Numbered) (Finding, error) {
	standing, err := store.Get(ctx, c.env.Store, reviewdb.Standing)
	if err := cmp.Or(err, checkNumber("finding", n.ID, len(standing.Findings))); err != nil {
		return Finding{}, err
	}
	finding := standing.Findings[n.ID-1]
	return Finding{
		finding, pick.Where(standing.Challengers, func(c review.Challenger) bool { return answers(c, finding) }),
	}, nil
}

func answers(c review.Challenger, f review.Finding) bool {
	return slices.Contains(c.Answers, f.Kind) && c.Date >= f.Date && (f.ClosedOn == 0 || c.Date < f.ClosedOn)
}

// Health is the live model's record over time.
type Health struct {
	// Periods follows each cohort for one period, oldest first.
	Periods []Period `json:"periods"`
	// Grades is of the latest cohort that has been followed for a year, or else for a period. It is null before either.
	Grades *GradeRates `json:"grades"`
	// Shifts compare the latest cohort with the firms that the model was accepted on, the largest first.
	Shifts []Shift `json:"shifts"`
	// ScoreShifts is the shift of the score at each review.
	ScoreShifts []ScoreShift `json:"score_shifts"`
}

// Period is a period's results, with the values at which a change matters.
// A finding takes more than one period beyond them: it takes evidence that chance doesn't explain.
type Period struct {
	review.Performance
	Limits Limits `json:"limits"`
}

// Limits follow from the version's quality when it was fitted. Those that need it are null for a version that has none.
type Limits struct {
	CCR                    *float64 `json:"ccr"`
	AccuracyRatio          *float64 `json:"accuracy_ratio"`
	ObservedToExpectedLow  float64  `json:"observed_to_expected_low"`
	ObservedToExpectedHigh float64  `json:"observed_to_expected_high"`
}

// GradeRates is one cohort's default rate in each grade.
type GradeRates struct {
	Cohort        event.Date  `json:"cohort"`
	HorizonMonths int         `json:"horizon_months"`
	ModelVersion  int         `json:"model_version"`
	Grades        []GradeRate `json:"grades"`
}

// GradeRate has a 95% Jeffreys interval. Its figures are null if the grade was empty.
type GradeRate struct {
	Grade    string `json:"grade"`
	Firms    int    `json:"firms"`
	Defaults int    `json:"defaults"`
	// PD is the grade's, over the same horizon as the rate.
	PD float64 `json:"pd"`
	validation.Rate
}

// Shift is the population stability index of the score or of an input.
type Shift struct {
	Feature string  `json:"feature"`
	Label   string  `json:"label"`
	PSI     float64 `json:"psi"`
}

// ScoreShift is the score's population stability index on a day.
type ScoreShift struct {
	Date event.Date `json:"date"`
	PSI  float64    `json:"psi"`
}

// Health returns the live model's record over time.
func (c *Operations) Health(ctx context.Context, _ None) (Health, error) {
	return store.Get(ctx, c.env.Store, func(tx *store.Tx) (Health, error) {
		clock, clockErr := store.Clock.Get(tx)
		models, modelsErr := modeldb.All(tx)
		performance, performanceErr := reviewdb.Performance(tx)
		reviews, reviewsErr := reviewdb.AllHealth(tx)
		policy, policyErr := governance.PolicyInForce(tx)
		if err := errors.Join(clockErr, modelsErr, performanceErr, reviewsErr, policyErr); err != nil {
			return Health{}, err
		}
		h := Health{Periods: []Period{}, Grades: latestGradeRates(performance, models)}
		for _, p := range performance {
			if p.HorizonMonths == clock.PeriodMonths {
				h.Periods = append(h.Periods, Period{p, limitsOf(models[p.ModelVersion-1], policy.Monitor.Drift)})
			}
		}
		h.Shifts, h.ScoreShifts = shiftsOf(reviews, c.settings.Recipe.Labels)
		return h, nil
	})
}

func limitsOf(m *model.Model, matters drift.Settings) Limits {
	limits := Limits{ObservedToExpectedLow: 1 / matters.LevelRatio, ObservedToExpectedHigh: matters.LevelRatio}
	if q := m.Quality; q != nil {
		limits.CCR = new(q.CCR - 2*matters.ClassificationDrop)
		limits.AccuracyRatio = new(2*q.AUC - 1 - matters.AccuracyRatioDrop)
	}
	return limits
}

// longestFollowed returns the latest of the cohorts that have been followed longest.
func longestFollowed(performance []review.Performance) review.Performance {
	return slices.MaxFunc(performance, func(a, b review.Performance) int {
		return cmp.Or(cmp.Compare(a.HorizonMonths, b.HorizonMonths), cmp.Compare(a.Cohort, b.Cohort))
	})
}

func latestGradeRates(performance []review.Performance, models []*model.Model) *GradeRates {
	if len(performance) == 0 {
		return nil
	}
	p := longestFollowed(performance)
	m := models[p.ModelVersion-1]
	rates := &GradeRates{Cohort: p.Cohort, HorizonMonths: p.HorizonMonths, ModelVersion: p.ModelVersion}
	for _, g := range p.Grades {
		// The record holds the time at risk only by way of the rate.
		atRisk, pd := float64(g.Firms), g.PD
		if g.Defaults > 0 && g.DefaultRate != nil {
			atRisk = float64(g.Defaults) / *g.DefaultRate
		}
		if p.HorizonMonths != 12 {
			pd = m.PeriodPD(m.ScoreAt(pd))
		}
		rates.Grades = append(rates.Grades, GradeRate{
			g.Grade, g.Firms, g.Defaults, pd, validation.RateOf(g.Defaults, atRisk),
		})
	}
	return rates
}

func shiftsOf(reviews []reviewdb.Health, labels map[string]string) ([]Shift, []ScoreShift) {
	var latest map[string]float64
	shifts, overTime := []Shift{}, []ScoreShift{}
	for _, r := range reviews {
		for _, verdict := range r.Verdicts {
			if psi, measured := verdict.Figures["psi.score"]; measured {
				latest, overTime = verdict.Figures, append(overTime, ScoreShift{r.Date, psi})
			}
		}
	}
	for name, psi := range latest {
		if feature, isShift := strings.CutPrefix(name, "psi."); isShift {
			shifts = append(shifts, Shift{feature, cmp.Or(labels[feature], feature), psi})
		}
	}
	slices.SortFunc(shifts, func(a, b Shift) int {
		return cmp.Or(cmp.Compare(b.PSI, a.PSI), cmp.Compare(a.Feature, b.Feature))
	})
	return shifts, overTime
}
