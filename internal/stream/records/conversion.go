package records

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// Conversion goes with every sum of loans, and says how they came to be in one currency.
// It is empty in a bank that never names a currency.
type Conversion struct {
	// Currency is that of the sums.
	Currency string `json:"currency,omitempty"`
	// Rates has those of the other currencies that the loans are in, the missing and the stale too.
	Rates []firm.Quote `json:"rates,omitempty"`
	// LeftOut has the loans that are in no sum, for want of a rate.
	LeftOut []LeftOut `json:"left_out,omitempty"`
}

// LeftOut is the loans in one currency that has no rate. EAD is in that currency.
type LeftOut struct {
	Currency string  `json:"currency"`
	Loans    int     `json:"loans"`
	EAD      float64 `json:"ead"`
}

// Convert returns a loan in the base currency, or reports that it must be left out. It takes note of either.
func (c *Conversion) Convert(x firm.Exchange, currency string, loan portfolio.Loan) (portfolio.Loan, bool) {
	c.Currency = x.Base
	if x.IsBase(currency) {
		return loan, true
	}
	at, found := slices.BinarySearchFunc(c.Rates, currency, func(q firm.Quote, currency string) int {
		return strings.Compare(q.Currency, currency)
	})
	if !found {
		c.Rates = slices.Insert(c.Rates, at, x.Quote(currency))
	}
	if c.Rates[at].Missing() {
		c.leaveOut(currency, loan.EAD)
		return portfolio.Loan{LGD: loan.LGD}, false
	}
	loan.EAD = float64(loan.EAD * c.Rates[at].Rate)
	return loan, true
}

func (c *Conversion) leaveOut(currency string, ead float64) {
	at, found := slices.BinarySearchFunc(c.LeftOut, currency, func(l LeftOut, currency string) int {
		return strings.Compare(l.Currency, currency)
	})
	if !found {
		c.LeftOut = slices.Insert(c.LeftOut, at, LeftOut{Currency: currency})
	}
	c.LeftOut[at].Loans++
	c.LeftOut[at].EAD += ead
}

// LoansLeftOut counts the loans that are in no sum.
func (c Conversion) LoansLeftOut() (loans int) {
	for _, l := range c.LeftOut {
		loans += l.Loans
	}
	return loans
}

// Caveats says what the sums leave out, and which rates are stale.
func (c Conversion) Caveats() (caveats []string) {
	for _, q := range c.Rates {
		i := slices.IndexFunc(c.LeftOut, func(l LeftOut) bool { return l.Currency == q.Currency })
		if i >= 0 {
			l := c.LeftOut[i]
			caveats = append(caveats, fmt.Sprintf("the sums leave out %s in %s: %s",
				format.Money(l.Currency, l.EAD), format.Plural(l.Loans, "loan"), q.Why))
		} else if q.Stale {
			caveats = append(caveats, q.Why)
		}
	}
	return caveats
}
