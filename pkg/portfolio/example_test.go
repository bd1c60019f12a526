package portfolio_test

import (
	"context"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/pkg/portfolio"
)

func ExampleLossDistribution() {
	// With fixed rates, the number of defaults is Poisson with a mean of two.
	book := slices.Repeat([]portfolio.Borrower{{Loss: 1000, PD: 0.02}}, 100)
	loss, _ := portfolio.LossDistribution(context.Background(), book, portfolio.LossOptions{Unit: 1000})
	fmt.Printf("expected loss %.0f\n", loss.ExpectedLoss)
	for _, tail := range loss.Tails {
		fmt.Println("VaR", tail.Level, tail.VaR)
	}
	// Output:
	// expected loss 2000
	// VaR 0.95 5000
	// VaR 0.99 6000
	// VaR 0.999 8000
}

func ExampleSummarise() {
	loan := portfolio.Loan{EAD: 1_000_000, LGD: 0.45}
	rows, _ := portfolio.Summarise([]portfolio.Entry{
		{Segment: portfolio.Segment{portfolio.Sector: "retail"}, Totals: loan.Performing(0.01)},
		{Segment: portfolio.Segment{portfolio.Sector: "retail"}, Totals: loan.Performing(0.01)},
		{Segment: portfolio.Segment{portfolio.Sector: "property"}, Totals: loan.Performing(0.06)},
	}, portfolio.Sector)
	for _, row := range rows {
		fmt.Printf("%s %.0f (%.0f%%)\n", row.Segment[portfolio.Sector], row.ExpectedLoss, 100*row.Share)
	}
	// Output:
	// property 27000 (75%)
	// retail 9000 (25%)
}
