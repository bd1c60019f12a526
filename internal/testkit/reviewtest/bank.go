// Package reviewtest runs a small bank through reviews and the real record,
// with no log or scorer between them.
package reviewtest

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

const firms = 3000

// Firm is a firm's features in one quarter. X and Y are standard normal, unless the bank shifts them.
type Firm struct {
	X, Y   float64
	Sector string
}

// Usual gives the log-odds of default in a quarter before anything changes: about 100 defaults.
func Usual(f Firm) float64 { return -4 + 1.2*f.X }

// Bank starts at the end of 2010. Its fields may be changed between quarters.
type Bank struct {
	Truth  func(Firm) float64
	ShiftX float64
	// Vendor, if set, gives the PD that the source of that name has supplied, or NaN.
	Vendor func(Firm) float64
	// Unrecorded names a feature that is scored on, but missing from the cohorts.
	Unrecorded string
	Policy     governance.Policy

	Store    *store.Store
	Reviewer *review.Reviewer
	// Book is the latest cohort's features.
	Book cohort.Firms
	// Today is the last day that was closed.
	Today event.Date

	t       *testing.T
	random  *rand.Rand
	shelf   cohorttest.Shelf
	panel   *review.Panel
	ids     []string
	founded int
	// mistakes are the reports of defaults that never happened, and their withdrawals.
	mistakes []records.Outcome
}

// New returns a bank whose first model is due at the end of 2011, with no routine refits.
func New(t *testing.T) *Bank {
	b := &Bank{
		Truth: Usual,
		Store: envtest.New(t, 1).Store,
		Today: event.NewDate(2010, 9, 30),
		Policy: governance.Policy{
			Governance: governance.Settings{Mode: governance.Automatic},
			Monitor:    review.DefaultSettings(),
		},
		t:      t,
		random: rand.New(rand.NewPCG(7, 11)),
		shelf:  cohorttest.Shelf{},
		ids:    make([]string, firms),
	}
	b.panel = review.NewPanel(3, b.shelf)
	b.Policy.Monitor.FirstModelAt, b.Policy.Monitor.RefitEveryMonths = event.NewDate(2011, 12, 31), 0
	return b.Fitting(fit.Spec{Terms: []fit.TermSpec{{Column: "x"}, {Column: "y"}}})
}

// Fitting sets the model to fit from now on. Its columns are x, y, margin (y less x) and sector.
func (b *Bank) Fitting(spec fit.Spec) *Bank {
	formulas := map[string]string{"x": "cash", "y": "equity", "margin": "equity - cash"}
	b.Reviewer = review.New(review.Recipe{Spec: spec, Formulas: formulas}, b.panel)
	return b
}

// Supplying sets the source whose ratings are to take a fitted model's place.
func (b *Bank) Supplying(source string) *Bank {
	b.Reviewer = review.New(review.Recipe{External: source}, b.panel)
	return b
}

// Run closes and reviews some quarters.
func (b *Bank) Run(quarters int) *Bank {
	for range quarters {
		b.Today = b.Today.AddMonths(3)
		for _, change := range cohort.Changes(b.mistakes, b.Today.AddMonths(-3), b.Today) {
			b.panel.AddOutcome(change)
		}
		standing := b.Standing()
		fates := b.addCohort(standing.Champion())
		report := review.Report{Date: b.Today}
		if b.Today >= b.Policy.Monitor.FirstModelAt {
			var err error
			report, err = b.Reviewer.Review(b.Today, standing, b.Policy.Monitor)
			streamtest.Must(b.t, err)
		}
		streamtest.Must(b.t, b.Store.Update(b.t.Context(), func(tx *store.Tx) error {
			if err := store.Clock.Set(tx, records.Clock{Date: b.Today + 1, PeriodMonths: 3}); err != nil {
				return err
			}
			return governance.Enact(tx, b.Policy)
		}))
		streamtest.Must(b.t, b.At(func(committee *governance.Committee) error { return committee.Receive(report) }))
		for i, f := range fates {
			if day := b.Today + 45; b.random.Float64() < 1/(1+math.Exp(-b.Truth(f))) {
				outcome := records.Outcome{FirmID: b.ids[i], Date: day, Outcome: event.OutcomeDefault, KnownOn: day}
				b.panel.AddOutcome(outcome)
				b.ids[i] = ""
			}
		}
	}
	return b
}

// Misreport puts the firms whose X is below a limit in default tomorrow, and withdraws that after some days.
// It returns how many there are.
func (b *Bank) Misreport(belowX float64, days event.Date) (count int) {
	for i, x := range b.Book.Sample.Numbers["x"] {
		if x >= belowX || b.ids[i] == "" {
			continue
		}
		mistake := records.Outcome{FirmID: b.ids[i], Outcome: event.OutcomeDefault, Date: b.Today + 1}
		withdrawal := mistake
		mistake.KnownOn, withdrawal.KnownOn, withdrawal.Withdrawn = b.Today+1, b.Today+days, true
		b.mistakes = append(b.mistakes, mistake, withdrawal)
		b.ids[i] = ""
		count++
	}
	return count
}

func (b *Bank) addCohort(live *model.Model) []Firm {
	c, all := cohort.New(b.Today, nil), make([]Firm, firms)
	c.Features.Rows, c.Features.Texts[cohort.Region] = firms, make([]string, firms)
	for i := range all {
		if b.ids[i] == "" {
			b.ids[i], b.founded = strconv.Itoa(b.founded), b.founded+1
		}
		f := Firm{b.ShiftX + b.random.NormFloat64(), b.random.NormFloat64(), []string{"farming", "retail"}[i%2]}
		numbers, pd, version := c.Features.Numbers, math.NaN(), 0
		numbers["x"], numbers["y"] = append(numbers["x"], f.X), append(numbers["y"], f.Y)
		numbers["margin"] = append(numbers["margin"], f.Y-f.X)
		if b.Vendor != nil {
			numbers["rating:vendor"] = append(numbers["rating:vendor"], b.Vendor(f))
		}
		c.Features.Texts[cohort.Sector] = append(c.Features.Texts[cohort.Sector], f.Sector)
		if live != nil {
			version = live.Version
		}
		all[i] = f
		c.FirmIDs = append(c.FirmIDs, b.ids[i])
		c.PDs = append(c.PDs, pd)
		c.Versions = append(c.Versions, version)
	}
	if live != nil {
		rate(c, live)
	}
	if b.Unrecorded != "" {
		c.Features.Numbers[b.Unrecorded] = slices.Repeat([]float64{math.NaN()}, firms)
	}
	b.panel.AddCohort(b.shelf.Put(c))
	b.Book = cohort.Firms{Sample: c.Features}
	return all
}

// Import puts a model live before the first cohort.
func (b *Bank) Import(foreign *model.Model) error {
	none := cohort.Firms{Sample: cohort.New(0, []string{"x", "y"}).Features}
	c, err := b.Reviewer.Adopt(foreign, none, 0, review.Standing{}, b.Policy.Monitor)
	if err != nil {
		return err
	}
	err = b.Store.Update(b.t.Context(), func(tx *store.Tx) error { return governance.EnactFirst(tx, b.Policy) })
	if err != nil {
		return err
	}
	return b.At(func(committee *governance.Committee) error {
		_, err := committee.Import(c, review.Standing{}, governance.Signature{By: "builder", Reason: "approved"})
		return err
	})
}

// At does something at the committee, in one transaction.
func (b *Bank) At(act func(*governance.Committee) error) error {
	return b.Store.Update(b.t.Context(), func(tx *store.Tx) error {
		committee, err := governance.Open(tx)
		if err != nil {
			return err
		}
		return act(committee)
	})
}

// Standing reads the record.
func (b *Bank) Standing() review.Standing {
	standing := envtest.Get(b.t, b.Store, reviewdb.Standing)
	standing.Restated = b.mistakes
	return standing
}

// Changes lists how each version came about.
func (b *Bank) Changes() (changes []string) {
	for _, m := range b.Standing().Models {
		changes = append(changes, string(m.Change))
	}
	return changes
}

// Findings lists each finding's kind and whether it is still open.
func (b *Bank) Findings() (findings []string) {
	for _, f := range b.Standing().Findings {
		state := " closed"
		if f.ClosedOn == 0 {
			state = " open"
		}
		findings = append(findings, fmt.Sprint(f.Kind, state))
	}
	return findings
}

func rate(c *cohort.Cohort, live *model.Model) {
	scores, err := live.Scores(c.Features)
	for row, score := range scores {
		c.PDs[row] = live.PD(score)
	}
	grades, gradeErr := live.Grades(c.Features, c.PDs)
	if err := errors.Join(err, gradeErr); err != nil {
		panic(err)
	}
	for _, grade := range grades {
		c.Grades = append(c.Grades, live.Scale[grade].Name)
	}
}
