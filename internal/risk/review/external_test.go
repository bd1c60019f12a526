package review_test

import (
	"math"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/reviewtest"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// supplied is a bank whose monitor has put live the ratings of a source that knows the usual truth.
func supplied(t *testing.T) *reviewtest.Bank {
	b := reviewtest.New(t)
	b.Policy.Monitor.FirstModelAt, b.Policy.Monitor.RefitEveryMonths = 0, 12
	b.Vendor = func(f reviewtest.Firm) float64 { return 1 / (1 + math.Exp(-reviewtest.Usual(f))/4) }
	b.Supplying("vendor").Run(1)
	supply(t, b)
	return b
}

func supply(t *testing.T, b *reviewtest.Bank) {
	streamtest.Equal(t, b.Standing().NeedsSupplying("vendor", b.Policy.Monitor), true)
	report, err := b.Reviewer.Supply(b.Book, b.Today, b.Standing(), b.Policy.Monitor)
	streamtest.Must(t, err)
	streamtest.Must(t, b.At(func(committee *governance.Committee) error { return committee.Receive(report) }))
	streamtest.Equal(t, b.Standing().NeedsSupplying("vendor", b.Policy.Monitor), false)
}

func TestOnlyTheSettingsReplaceAnExternalModel(t *testing.T) {
	b := supplied(t).Run(5)
	b.Truth = func(f reviewtest.Firm) float64 { return -4 + 1.2*f.Y }
	// Settings that say nothing of the model leave it alone, though its ranking has failed.
	b.Run(4).Fitting(fit.Spec{}).Run(2)
	streamtest.Equal(t, slices.Contains(b.Findings(), "ranking open"), true)
	refitted := slices.ContainsFunc(b.Standing().Challengers, func(c review.Challenger) bool {
		return c.Change == model.Refit
	})
	streamtest.Equal(t, []any{refitted, b.Standing().Champion().Source()}, []any{false, "vendor"})

	b.Fitting(fit.Spec{Terms: []fit.TermSpec{{Column: "y"}}}).Run(1)
	streamtest.Equal(t, b.Standing().Champion().Columns().Names(), []string{"y"})
	streamtest.Must(t, b.At(func(committee *governance.Committee) error {
		_, err := committee.Rollback(0, governance.Signature{By: "anna", Reason: "too soon"})
		return err
	}))
	streamtest.Equal(t, b.Run(1).Standing().Champion().Source(), "vendor")
}

func TestANewAgeForStaleRatingsKeepsTheCalibration(t *testing.T) {
	b := supplied(t)
	b.Truth = func(f reviewtest.Firm) float64 { return reviewtest.Usual(f) + 1.3 }
	before := b.Run(5).Standing().Champion()
	streamtest.Equal(t, before.Change, model.Recalibration)
	b.Policy.Monitor.StaleRatingMonths = 18
	supply(t, b)
	after := b.Standing().Champion()
	streamtest.Equal(t, []any{after.Calibration, after.Supplied.StaleMonths}, []any{before.Calibration, 18})
}

func TestASourceIsComparedOnTheFirmsThatItHasRated(t *testing.T) {
	b := reviewtest.New(t)
	b.Vendor = func(f reviewtest.Firm) float64 {
		if f.Sector == "retail" {
			return math.NaN()
		}
		return 1 / (1 + math.Exp(-reviewtest.Usual(f))/4)
	}
	b.Run(8).Supplying("vendor")
	b.Policy.Governance.Mode = governance.Approval
	b.Run(1)
	supply(t, b)
	waiting := b.Run(2).Standing().Waiting()
	if waiting.Impact.Firms != b.Book.Sample.Rows/2 || waiting.Trial == nil || !(waiting.Shadow.ChampionAUC > 0.6) {
		t.Errorf("it waits as %+v, with %+v and %+v", waiting, waiting.Impact, waiting.Shadow)
	}
	streamtest.Must(t, b.At(func(committee *governance.Committee) error {
		_, err := committee.Decline(waiting.ID, governance.Signature{By: "anna", Reason: "it lacks retail"})
		return err
	}))
	streamtest.Equal(t, b.Standing().NeedsSupplying("vendor", b.Policy.Monitor), false)
}
