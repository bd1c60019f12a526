package review_test

import (
	"fmt"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/reviewtest"
	"github.com/varsel-risk/varsel/pkg/drift"
)

func TestAFindingFallsWithTheDefaultsThatItRestedOn(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t).Run(6)
	mistakes := b.Misreport(-2, 100)
	opened := b.Run(1).Standing().Findings
	if len(opened) == 0 || opened[0].ClosedOn != 0 {
		t.Fatalf("%d mistaken defaults of the safest firms gave the findings %v", mistakes, opened)
	}
	for _, finding := range b.Run(1).Standing().Findings {
		streamtest.Equal(t, []any{finding.ClosedOn, finding.ClosedReason},
			[]any{b.Today, fmt.Sprintf("it rested on %d outcomes that have since been withdrawn", mistakes)})
	}
}

func TestATrueFindingOutlivesAWithdrawal(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t)
	b.Run(5).Truth = func(f reviewtest.Firm) float64 { return -4 + 1.2*f.Y }
	b.Run(1)
	streamtest.Equal(t, b.Misreport(-2.7, 100) > 0, true)
	ranking := 0
	for _, finding := range b.Run(3).Standing().Findings {
		streamtest.Equal(t, finding.ClosedReason, "")
		if finding.Kind == drift.Ranking {
			ranking++
		}
	}
	streamtest.Equal(t, ranking, 1)
}

func TestAVersionIsMarkedFromTheDayOfTheWithdrawal(t *testing.T) {
	t.Parallel()
	b := reviewtest.New(t).Run(3)
	b.Misreport(-3, 30) // which is undone before the fit
	b.Run(1)
	fitted, withdrawnOn := b.Misreport(-2.7, 120), b.Today+120
	b.Run(1).Misreport(-2.7, 10) // which comes after it
	standing := b.Run(1).Standing()
	streamtest.Equal(t, fitted > 0, true)
	streamtest.Equal(t, standing.FittedOnWithdrawn("", withdrawnOn-1), []int{0})
	streamtest.Equal(t, standing.FittedOnWithdrawn("", withdrawnOn), []int{fitted})
	streamtest.Equal(t, standing.FittedOnWithdrawn("sme", withdrawnOn), []int{0})
}
