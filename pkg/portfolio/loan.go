// Package portfolio turns PDs into money: each loan's expected loss, sums by
// segment, and the CreditRisk+ distribution of a book's loss.
package portfolio

import (
	"errors"
	"math"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Assumptions fill in what a loan doesn't say for itself.
type Assumptions struct {
	// ConversionFactor is the share of the undrawn amount that is drawn before a default.
	ConversionFactor float64
	// LGD is the share of the exposure that a default loses, unless the loan has its own.
	LGD float64
}

// DefaultAssumptions are those of the Riksbank's stress test.
func DefaultAssumptions() Assumptions { return Assumptions{ConversionFactor: 0.75, LGD: 0.45} }

// Validate reports the first assumption that isn't a share.
func (a Assumptions) Validate() error {
	switch {
	case !isShare(a.ConversionFactor):
		return errors.New("conversion_factor must be from 0 to 1")
	case !isShare(a.LGD):
		return errors.New("lgd must be from 0 to 1")
	}
	return nil
}

func isShare(x float64) bool { return x >= 0 && x <= 1 }

// Loan is what a default puts at stake.
type Loan struct {
	// EAD is the exposure at default, and LGD the share of it that is lost.
	EAD, LGD float64
}

// Loan applies the assumptions to a balance.
func (a Assumptions) Loan(balance event.Exposure) Loan {
	loan := Loan{EAD: balance.Drawn, LGD: a.LGD}
	if balance.Undrawn != nil {
		// The conversion rules out a fused multiply-add, which rounds otherwise on some processors.
		loan.EAD += float64(a.ConversionFactor * *balance.Undrawn)
	}
	if balance.LGD != nil {
		loan.LGD = *balance.LGD
	}
	return loan
}

// ExpectedLoss is EAD × LGD × PD, over the PD's horizon.
func (l Loan) ExpectedLoss(pd float64) float64 { return float64(l.EAD * l.LGD * pd) }

// Totals are the sums over some loans. They can be added in any order, so a running total can be kept.
type Totals struct {
	// Loans and EAD count the loans of firms that aren't in default.
	Loans int     `json:"loans"`
	EAD   float64 `json:"ead"`
	// CoveredEAD and CoveredLoss are the exposure and expected loss of those whose firm has a PD.
	CoveredEAD  float64 `json:"covered_ead"`
	CoveredLoss float64 `json:"covered_expected_loss"`
	// DefaultedEAD and DefaultedLoss are kept apart: that loss is no longer a risk.
	DefaultedEAD  float64 `json:"defaulted_ead"`
	DefaultedLoss float64 `json:"defaulted_loss"`
}

// Performing returns the totals of a loan whose firm has this PD, or NaN for none.
func (l Loan) Performing(pd float64) Totals {
	if math.IsNaN(pd) {
		return Totals{Loans: 1, EAD: l.EAD}
	}
	return Totals{Loans: 1, EAD: l.EAD, CoveredEAD: l.EAD, CoveredLoss: l.ExpectedLoss(pd)}
}

// Defaulted returns the totals of a loan whose firm is in default.
func (l Loan) Defaulted() Totals {
	return Totals{DefaultedEAD: l.EAD, DefaultedLoss: l.ExpectedLoss(1)}
}

// Add counts more loans.
func (t *Totals) Add(more Totals) {
	t.Loans += more.Loans
	t.EAD += more.EAD
	t.CoveredEAD += more.CoveredEAD
	t.CoveredLoss += more.CoveredLoss
	t.DefaultedEAD += more.DefaultedEAD
	t.DefaultedLoss += more.DefaultedLoss
}
