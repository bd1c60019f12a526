package firm

import (
	"fmt"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Exchange converts amounts on one day. The zero value converts only those that name no currency.
type Exchange struct {
	// Base is the currency that amounts are converted to. It is empty if that has no name.
	Base  string
	rates *Rates
	on    event.Date
}

// Quote is what one unit of a currency is worth in the base currency.
type Quote struct {
	Currency string `json:"currency"`
	// Rate and Date are zero if amounts in the currency can't be converted.
	Rate float64    `json:"rate,omitempty"`
	Date event.Date `json:"date,omitempty"`
	// A stale rate is still used.
	Stale bool `json:"stale,omitempty"`
	// Why says what is wrong with a rate that is missing or stale.
	Why string `json:"why,omitempty"`
}

// Missing reports that there is no rate.
func (q Quote) Missing() bool { return q.Rate == 0 }

// On returns the exchange of a day. Named lists the currencies of the amounts that will be put together. Where no base
// is set and there is just one, it is taken to be the base, unless a rate shows that it isn't.
func (r *Rates) On(day event.Date, named ...string) Exchange {
	x := Exchange{Base: r.base, rates: r, on: day}
	if r.base == "" && len(named) == 1 && r.mayBeBase(named[0], day) {
		x.Base = named[0]
	}
	return x
}

func (r *Rates) mayBeBase(currency string, on event.Date) bool {
	value := latestRate(r.series[currency], on).value
	return value == 0 || value == 1
}

// Misquoted reports that the base currency itself has a rate other than 1, so that all may be quoted in another.
func (r *Rates) Misquoted(on event.Date) bool { return !r.mayBeBase(r.base, on) }

// IsBase is true of the currencies whose amounts need no rate.
func (x Exchange) IsBase(currency string) bool { return currency == "" || currency == x.Base }

// Quote returns a currency's rate.
func (x Exchange) Quote(currency string) Quote {
	if x.IsBase(currency) {
		return Quote{Currency: currency, Rate: 1}
	}
	if x.rates == nil || x.rates.base == "" {
		return Quote{Currency: currency, Why: currency + " can't be converted, as no base currency is set"}
	}
	found := latestRate(x.rates.series[currency], x.on)
	q := Quote{Currency: currency, Rate: found.value, Date: found.date}
	switch {
	case q.Missing():
		q.Why = fmt.Sprintf("no rate from %s to %s is known", currency, x.Base)
	case int(x.on-q.Date) > x.rates.staleDays:
		q.Stale = true
		q.Why = fmt.Sprintf("the rate from %s to %s is stale: the last is of %s", currency, x.Base, q.Date)
	}
	return q
}
