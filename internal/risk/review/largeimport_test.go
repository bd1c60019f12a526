package review_test

import (
	"math"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/reviewtest"
	"github.com/varsel-risk/varsel/pkg/model"
)

// asLarge gives a bank's book and settings as they would be if it were too large to be read whole.
func asLarge(b *reviewtest.Bank) (cohort.Firms, review.Settings) {
	all, settings := b.Book.Sample, b.Policy.Monitor
	settings.SampleAbove = 1000
	rows := make([]int, all.Rows)
	for row := range rows {
		rows[row] = row
	}
	return cohort.Firms{Sample: all.Subset(rows[:settings.SampleAbove]), Scan: func(visit func(model.Table)) error {
		for some := range slices.Chunk(rows, 700) {
			visit(all.Subset(some))
		}
		return nil
	}}, settings
}

// triedAlike wants the same defaults in both trials, and much the same ranking.
func triedAlike(t *testing.T, sampled, whole *review.Trial) {
	t.Helper()
	streamtest.Equal(t, sampled.Defaults, whole.Defaults)
	if math.Abs(sampled.AUCGain-whole.AUCGain) > 0.02 || math.Abs(sampled.ChampionAUC-whole.ChampionAUC) > 0.02 {
		t.Errorf("the trial is %+v on samples, and %+v on all", sampled, whole)
	}
}

func TestAnImportIntoALargeBookCountsEveryFirm(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t).Run(8)
	whole, wholeErr := b.Reviewer.Adopt(approved(), b.Book, b.Today+1, b.Standing(), b.Policy.Monitor)
	firms, settings := asLarge(b)
	sampled, sampledErr := b.Reviewer.Adopt(approved(), firms, b.Today+1, b.Standing(), settings)
	for _, err := range []error{wholeErr, sampledErr} {
		streamtest.Equal(t, err == nil || review.IsObjection(err), true)
	}
	streamtest.Equal(t, sampled.Check, whole.Check)
	streamtest.Equal(t, sampled.Impact.Firms, whole.Impact.Firms)
	triedAlike(t, sampled.Trial, whole.Trial)
}

func TestASourceInALargeBookIsComparedOnTheFirmsThatItHasRated(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t)
	b.Vendor = func(f reviewtest.Firm) float64 {
		if f.Sector == "retail" {
			return math.NaN()
		}
		return 1 / (1 + math.Exp(-reviewtest.Usual(f))/4)
	}
	b.Run(8).Supplying("vendor")
	whole, err := b.Reviewer.Supply(b.Book, b.Today, b.Standing(), b.Policy.Monitor)
	streamtest.Must(t, err)
	firms, settings := asLarge(b)
	sampled, err := b.Reviewer.Supply(firms, b.Today, b.Standing(), settings)
	streamtest.Must(t, err)
	got, want := sampled.Challengers[0], whole.Challengers[0]
	streamtest.Equal(t, got.Check.Inputs, want.Check.Inputs)
	// The grades' bounds are drawn on the sample, so only the sum of their counts is the same.
	graded := 0
	for _, grade := range got.Check.Grades {
		graded += grade.Firms
	}
	streamtest.Equal(t, graded, 1500)
	streamtest.Equal(t, []int{got.Impact.Firms, want.Impact.Firms}, []int{1500, 1500})
	triedAlike(t, got.Trial, want.Trial)
}
