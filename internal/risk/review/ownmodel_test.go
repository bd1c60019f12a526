package review_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/internal/testkit/reviewtest"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// masterScale reaches beyond the bank's PDs at both ends, so its first and last grades are empty.
func masterScale() (grades []review.MasterGrade) {
	bounds := []float64{1e-6, 0.002, 0.004, 0.007, 0.012, 0.02, 0.035, 0.06, 0.1, 0.16, 0.25, 0.4, 0.9999, 1}
	for i, name := range strings.Fields("1A 1B 2A 2B 3A 3B 4A 4B 5A 5B 6A 6B 7 8") {
		grades = append(grades, review.MasterGrade{Name: name, MaxPD: bounds[i]})
	}
	return grades
}

// approved is a bank's own model of the usual truth, with a scale of its own.
func approved() *model.Model {
	m := &model.Model{
		Format: model.Format, Family: model.Logit, Intercept: -4 + math.Log(4), Cutoff: 0.1,
		Calibration: model.Line{Slope: 1}, Horizon: model.Line{Slope: 1},
		Terms: []model.Term{
			{Column: "x", As: model.Linear, Coefficients: []float64{1.2}},
			{Column: "y", As: model.Linear, Coefficients: []float64{0.01}},
		},
	}
	lower := 0.0
	for _, grade := range masterScale() {
		m.Scale = append(m.Scale, rating.Grade{Name: grade.Name, MaxPD: grade.MaxPD, PD: (lower + grade.MaxPD) / 2})
		lower = grade.MaxPD
	}
	m.Scale[12].PD = 0.5
	return m
}

// ownBank imports a model before its first cohort, and names no model of its own to fit.
func ownBank(t *testing.T, m *model.Model, configure func(*review.Settings)) *reviewtest.Bank {
	b := reviewtest.New(t).Fitting(fit.Spec{})
	b.Policy.Monitor.FirstModelAt = 0
	configure(&b.Policy.Monitor)
	streamtest.Must(t, b.Policy.Monitor.Validate())
	streamtest.Must(t, b.Import(m))
	return b
}

func byDefault(*review.Settings) {}

func allowing(remedies ...string) func(*review.Settings) {
	return func(s *review.Settings) { s.Remedies = append([]string{}, remedies...) }
}

func bands(m *model.Model) (grades []review.MasterGrade) {
	for _, grade := range m.Scale {
		grades = append(grades, review.MasterGrade{Name: grade.Name, MaxPD: grade.MaxPD})
	}
	return grades
}

func tripled(f reviewtest.Firm) float64 { return reviewtest.Usual(f) + 1.1 }

func finding(t *testing.T, b *reviewtest.Bank, kind drift.Kind) review.Finding {
	t.Helper()
	findings := b.Standing().Findings
	i := slices.IndexFunc(findings, func(f review.Finding) bool { return f.Kind == kind })
	if i < 0 {
		t.Fatalf("there is no %s finding among %v", kind, b.Findings())
	}
	return findings[i]
}

func verified(t *testing.T, b *reviewtest.Bank) {
	t.Helper()
	envtest.Get(t, b.Store, func(tx *store.Tx) (governance.Head, error) { return governance.Verify(tx, "") })
}

func says(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q doesn't say %q", text, phrase)
		}
	}
}

func TestARecalibrationMovesFirmsAlongAnImportedScale(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), byDefault).Run(8)
	streamtest.Equal(t, b.Findings(), nil)
	b.Truth = tripled
	b.Run(10)
	streamtest.Equal(t, b.Changes(), []string{"import", "recalibration"})
	streamtest.Equal(t, b.Findings(), []string{"level closed"})
	standing := b.Standing()
	for _, m := range standing.Models {
		streamtest.Equal(t, bands(m), masterScale())
		for i, grade := range m.Scale {
			if grade.PD != approved().Scale[i].PD || grade.PrudentPD < max(grade.PD, 0.0005) {
				t.Errorf("version %d has the grade %+v", m.Version, grade)
			}
		}
	}
	impact := standing.Challengers[len(standing.Challengers)-1].Impact
	if impact.Downgraded < 2500 || impact.Upgraded > 0 {
		t.Errorf("of 3,000 firms, %d are downgraded and %d upgraded", impact.Downgraded, impact.Upgraded)
	}
	performance := envtest.Get(t, b.Store, reviewdb.Performance)
	last := performance[len(performance)-1]
	near(t, "observed over expected", *last.ObservedToExpected, 1, 0.2)
	verified(t, b)
}

func TestAnImportedScaleIsRedrawnOnlyIfTheBankSaysSo(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), func(s *review.Settings) { s.Scale.RedrawImported = true }).Run(4)
	streamtest.Equal(t, b.Changes(), []string{"import", "rescale"})
	streamtest.Equal(t, b.Standing().Champion().Scale[0].Name, "1")
}

func TestWithNoRemediesAFindingSaysWhatWouldHaveHelped(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), allowing())
	b.Policy.Monitor.RefitEveryMonths = 12
	b.Run(6)
	b.Truth = tripled
	b.Run(2)
	says(t, finding(t, b, drift.Level).Summary, "a recalibration", "would multiply the PDs by about 2.")
	b.Run(6)
	streamtest.Equal(t, b.Changes(), []string{"import"})
	streamtest.Equal(t, len(b.Standing().Challengers), 1)
	found := finding(t, b, drift.Level)
	advice := found.WouldHelp
	if !advice.Won || advice.Trial.LogLikelihoodGain < 3 || found.ClosedOn != 0 {
		t.Fatalf("the advice is %+v", advice)
	}
	near(t, "the rise in the mean PD", advice.Impact.MeanPDAfter/advice.Impact.MeanPDBefore, 2.1, 0.4)
	says(t, found.Summary, "were expected; a recalibration", "would have helped", "firms downgraded")
	streamtest.Equal(t, strings.Count(found.Summary, "a recalibration"), 1)
	verified(t, b)
}

func TestARefitAnswersTheLevelIfItIsAllThatIsAllowed(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), allowing("refit")).Run(6)
	b.Truth = tripled
	streamtest.Equal(t, b.Run(8).Changes(), []string{"import", "refit"})
}

func TestWithoutRescalingTheMonitorsOwnBandsStay(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t)
	allowing("recalibration")(&b.Policy.Monitor)
	b.Run(8)
	b.Truth = tripled
	streamtest.Equal(t, b.Run(8).Changes(), []string{"initial", "recalibration"})
	streamtest.Equal(t, bands(b.Standing().Models[1]), bands(b.Standing().Models[0]))
}

func TestARefitOfAnImportKeepsItsTermsUnlessAModelIsSet(t *testing.T) {
	t.Parallel()
	changed := func(f reviewtest.Firm) float64 { return -4 + 0.5*f.X + f.Y }
	b := ownBank(t, approved(), byDefault).Run(6)
	b.Truth = changed
	refit := b.Run(8).Standing().Champion()
	streamtest.Equal(t, []any{refit.Change, refit.Columns().Names()}, []any{model.Refit, []string{"x", "y"}})
	near(t, "the coefficient of x", refit.Terms[0].Coefficients[0], 0.5, 0.2)
	near(t, "the coefficient of y", refit.Terms[1].Coefficients[0], 1, 0.2)
	streamtest.Equal(t, bands(refit), masterScale())

	b = ownBank(t, approved(), byDefault).Fitting(fit.Spec{Terms: []fit.TermSpec{{Column: "y"}}}).Run(6)
	b.Truth = changed
	refit = b.Run(8).Standing().Champion()
	streamtest.Equal(t, refit.Columns().Names(), []string{"y"})
	streamtest.Equal(t, bands(refit), masterScale())
}

// swapped gives the firms of grades 5A and 5B each other's risk, and more.
func swapped(f reviewtest.Firm) float64 {
	switch pd := approved().PD(approved().Intercept + 1.2*f.X); {
	case pd > 0.06 && pd <= 0.1:
		return reviewtest.Usual(f) + 0.7
	case pd > 0.1 && pd <= 0.16:
		return reviewtest.Usual(f) - 1
	}
	return reviewtest.Usual(f)
}

func TestAnInversionOnAFixedScaleNamesTheGradesToMerge(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), allowing("recalibration", "rescale")).Run(4)
	b.Truth = swapped
	streamtest.Equal(t, b.Run(8).Changes(), []string{"import"})
	found := finding(t, b, drift.Monotonicity)
	says(t, found.Summary, "grades 5A to 5B could be merged", "a refit")
	streamtest.Equal(t, []float64{found.Evidence["better_grade"], found.Evidence["worse_grade"]}, []float64{9, 10})
	streamtest.Equal(t, found.Breakdown[0].Figures["better_grade"], 9)
}

func TestAnInversionOnAFixedScaleIsMendedByARefit(t *testing.T) {
	t.Parallel()
	m := approved()
	m.Terms = m.Terms[:1]
	// A bump of no height, where the truth will get one.
	m.Terms = append(m.Terms, model.Term{
		Column: "x", As: model.Binned, Edges: []float64{-0.115, 0.347, 0.796}, Coefficients: []float64{0, 0, 0, 0.01},
	})
	b := ownBank(t, m, byDefault).Run(4)
	b.Truth = swapped
	b.Run(14)
	streamtest.Equal(t, b.Changes(), []string{"import", "refit"})
	streamtest.Equal(t, bands(b.Standing().Champion()), masterScale())
	if found := finding(t, b, drift.Monotonicity); found.ClosedOn == 0 {
		t.Errorf("still open: %s", found.Summary)
	}
}

func TestAModelImportedBeforeAnyCohortGetsAPopulationTest(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), allowing()).Run(3)
	streamtest.Equal(t, b.Findings(), nil)
	b.ShiftX = 0.8
	says(t, finding(t, b.Run(1), drift.Population).Summary, "since 2010-12-31")
}

func TestAMasterScaleReplacesTheMonitorsOwnAndOutlastsARollback(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t).Run(6)
	b.Policy.Monitor.Scale.Fixed = masterScale()
	allowing()(&b.Policy.Monitor)
	streamtest.Equal(t, b.Run(3).Changes(), []string{"initial", "rescale"})
	streamtest.Must(t, b.At(func(committee *governance.Committee) error {
		_, err := committee.Rollback(1, governance.Signature{By: "validator", Reason: "a drill"})
		return err
	}))
	streamtest.Equal(t, b.Run(3).Changes(), []string{"initial", "rescale", "rollback"})
	streamtest.Equal(t, b.Findings(), nil)
	models := b.Standing().Models
	for _, m := range models[1:] {
		streamtest.Equal(t, bands(m), masterScale())
		streamtest.Equal(t, m.PD(-3), models[0].PD(-3))
	}
	verified(t, b)
}

func TestADeclinedMasterScaleIsNotProposedAgain(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t).Run(6)
	b.Policy.Governance.Mode = governance.Approval
	b.Policy.Monitor.Scale.Fixed = masterScale()
	b.Run(2)
	waiting := b.Standing().Waiting()
	streamtest.Must(t, b.At(func(committee *governance.Committee) error {
		_, err := committee.Decline(waiting.ID, governance.Signature{By: "validator", Reason: "not yet"})
		return err
	}))
	streamtest.Equal(t, len(b.Run(2).Standing().Challengers), waiting.ID)
}

func TestAStatedDefaultRateAndMarginAreMetAndRecorded(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), func(s *review.Settings) {
		s.Scale.LongRunDefaultRate, s.Scale.MarginOfConservatism = 0.15, 0.1
	})
	streamtest.Equal(t, b.Standing().Champion().Conservatism, model.Conservatism{Margin: 0.1})
	m := b.Run(1).Standing().Champion()
	streamtest.Equal(t, m.Conservatism, model.Conservatism{LongRunDefaultRate: 0.15, Margin: 0.1})
	scores, err := m.Scores(b.Book.Sample)
	streamtest.Must(t, err)
	mean := 0.0
	for _, score := range scores {
		mean += m.Scale[m.Scale.Index(m.PD(score))].CalibratedPD / float64(len(scores))
	}
	near(t, "the mean calibrated PD", mean, 0.15, 1e-9)
	near(t, "the margin of grade 4A", m.Scale[6].PrudentPD/m.Scale[6].CalibratedPD, 1.1, 1e-9)
	streamtest.Equal(t, b.Run(3).Changes(), []string{"import", "rescale"})
}

func TestAnImportIsRefusedIfFirmsLackAnInput(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t).Run(6)
	for row := range b.Book.Sample.Rows - 500 {
		b.Book.Sample.Numbers["y"][row] = math.NaN()
	}
	c, err := b.Reviewer.Adopt(approved(), b.Book, b.Today+1, b.Standing(), b.Policy.Monitor)
	streamtest.ErrorIs(t, err, review.ErrLacksInputs)
	streamtest.ErrorSays(t, err, "500 of 3000 have y")
	streamtest.Equal(t, c.Check.Inputs, []review.Coverage{{Input: "x", Firms: 3000}, {Input: "y", Firms: 500}})
	streamtest.Equal(t, []int{len(c.Impact.Migration), len(c.Impact.Migration[0])}, []int{8, 14})
}

func TestAFaultyMasterScaleIsRefusedByItsGrade(t *testing.T) {
	for fault, spoil := range map[string]func([]review.MasterGrade){
		"grade 2A must have a higher max_pd":    func(g []review.MasterGrade) { g[2].MaxPD = g[1].MaxPD },
		"grade 3A needs a max_pd above 0":       func(g []review.MasterGrade) { g[4].MaxPD = 1.2 },
		"grade 1B has a pd of 0.003, outside":   func(g []review.MasterGrade) { g[1].PD = 0.003 },
		"the last grade must have max_pd: 1":    func(g []review.MasterGrade) { g[13].MaxPD = 0.99999 },
		"grade 4 needs a name of its own":       func(g []review.MasterGrade) { g[3].Name = "1A" },
		"needs a name of its own, other than D": func(g []review.MasterGrade) { g[13].Name = "D" },
		`grade 1, " 1A", has a space at an end`: func(g []review.MasterGrade) { g[0].Name = " 1A" },
	} {
		settings := review.DefaultSettings()
		settings.Scale.Fixed = masterScale()
		spoil(settings.Scale.Fixed)
		streamtest.ErrorSays(t, settings.Validate(), "scale.fixed", fault)
	}
	settings := review.DefaultSettings()
	allowing("recalibrate")(&settings)
	streamtest.ErrorSays(t, settings.Validate(), `"recalibrate" is not one of`)
}

func TestNoRemedyIsFittedOnCohortsThatLackAnImportsInput(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), byDefault)
	b.Unrecorded, b.Truth = "x", tripled
	streamtest.Equal(t, b.Run(8).Changes(), []string{"import"})
	says(t, finding(t, b, drift.Population).Summary, "cohorts don't hold the model's input x")
}

func TestADayBeforeTheFirstCohortWaitsForABookToCalibrateTo(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), func(s *review.Settings) { s.Scale.LongRunDefaultRate = 0.02 })
	report, err := b.Reviewer.Conform(b.Today, b.Standing(), b.Policy.Monitor)
	streamtest.Must(t, err)
	streamtest.Equal(t, report.Challengers, nil)
}

func TestARaisedFloorReachesTheLiveModel(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), allowing()).Run(1)
	b.Policy.Monitor.Scale.Floor = 0.01
	streamtest.Equal(t, b.Run(3).Changes(), []string{"import", "rescale"})
	streamtest.Equal(t, b.Standing().Champion().Scale[0].PrudentPD, 0.01)
}

func TestInputsThatCouldNotBeCheckedAtImportAreCheckedOnTheCohorts(t *testing.T) {
	t.Parallel()
	m := approved()
	m.Terms = append(m.Terms, model.Term{
		Column: "sector", As: model.Dummy, Levels: []string{"FARMING", "RETAIL"}, Coefficients: []float64{0, 0.2},
	})
	b := ownBank(t, m, byDefault).Run(1)
	says(t, finding(t, b, drift.Population).Summary, `none has a level of sector that it knows (one has "retail")`)
}

func TestAnImportIsTriedAgainstAnImportThatHasJustGoneLive(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t).Run(8)
	standing := b.Standing()
	first, err := b.Reviewer.Adopt(approved(), b.Book, b.Today+1, standing, b.Policy.Monitor)
	streamtest.Equal(t, err == nil || review.IsObjection(err), true)
	first.Model.Version = len(standing.Models) + 1
	standing.Models = append(standing.Models, first.Model)
	reversed := approved()
	reversed.Terms[0].Coefficients[0] = -1.2
	_, err = b.Reviewer.Adopt(reversed, b.Book, b.Today+1, standing, b.Policy.Monitor)
	streamtest.ErrorIs(t, err, review.ErrLostTrial)
}

func TestAnImportedGradesPDMustLieInItsBand(t *testing.T) {
	t.Parallel()
	m := approved()
	m.Scale[13].PD = 0.6
	streamtest.ErrorSays(t, reviewtest.New(t).Import(m), "grade 8 has a pd of 0.6, outside its band")
}

func TestARefitThatLeavesTheInversionLoses(t *testing.T) {
	t.Parallel()
	b := ownBank(t, approved(), byDefault).Run(4)
	b.Truth = swapped
	streamtest.Equal(t, b.Run(8).Changes(), []string{"import"})
	says(t, fmt.Sprint(b.Standing().Challengers), "its grades would have been out of order too")
	streamtest.Equal(t, finding(t, b, drift.Monotonicity).ClosedOn, 0)
}

func TestASecondCommandCannotLeaveApprovalOut(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t)
	own := b.Policy
	b.Policy.Governance.Mode = governance.Approval
	streamtest.Must(t, b.Import(approved()))
	policy := envtest.Get(t, b.Store, func(tx *store.Tx) (governance.Policy, error) {
		return governance.PolicyOr(tx, own)
	})
	streamtest.Equal(t, policy.Governance.Mode, governance.Approval)
}
