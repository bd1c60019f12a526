package alerting

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Stake is what a firm's loans put at risk, in one currency.
type Stake struct {
	// EAD is the exposure at default, and Loss what a default would lose.
	EAD, Loss float64
	records.Conversion
}

// Stake sums one firm's loans on a day. Where no base currency is set, loans that are all in one currency are summed
// in that, since a scorer can't tell what the rest of the book is in.
func (p *Policy) Stake(loans []event.Exposure, rates *firm.Rates, on event.Date) (stake Stake) {
	var named []string
	for _, balance := range loans {
		if balance.Currency != "" && rates.Base() == "" && !slices.Contains(named, balance.Currency) {
			named = append(named, balance.Currency)
		}
	}
	exchange := rates.On(on, named...)
	for _, balance := range loans {
		loan, _ := stake.Convert(exchange, balance.Currency, p.terms().Loan(balance))
		stake.EAD += loan.EAD
		stake.Loss += loan.ExpectedLoss(1)
	}
	return stake
}

// BaseAmount returns a remark's amount in the base currency, or nil if it has none or there is no rate.
func BaseAmount(remark event.Remark, rates *firm.Rates, on event.Date) *float64 {
	quote := rates.On(on, remark.Currency).Quote(remark.Currency)
	if remark.Amount == nil || quote.Missing() {
		return nil
	}
	return new(*remark.Amount * quote.Rate)
}

// DescribeAmount gives a remark's amount as it was sent, and what that comes to. The remark must have one.
func DescribeAmount(remark event.Remark, rates *firm.Rates, on event.Date) string {
	exchange := rates.On(on, remark.Currency)
	own := format.Money(remark.Currency, *remark.Amount)
	if exchange.IsBase(remark.Currency) {
		return own
	}
	quote := exchange.Quote(remark.Currency)
	if quote.Missing() {
		return fmt.Sprintf("%s (%s)", own, quote.Why)
	}
	if quote.Stale {
		own += "; " + quote.Why
	}
	return fmt.Sprintf("%s (%s)", format.Money(exchange.Base, *remark.Amount*quote.Rate), own)
}

// RateCaveat is a sentence on the missing and stale rates behind a PD, with a space before it, or nothing.
func RateCaveat(quotes []firm.Quote) string {
	var faults []string
	for _, quote := range quotes {
		if quote.Why != "" {
			faults = append(faults, quote.Why)
		}
	}
	if faults == nil {
		return ""
	}
	return " The PD is less sure: " + strings.Join(faults, "; ") + "."
}
