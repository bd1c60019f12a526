package firm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Features are compiled twice. The plain evaluators know nothing of currencies, and serve until a view meets accounts
// in another than the base. So a bank with one currency pays nothing for the others.

// conversion is a view's state while it converts.
type conversion struct {
	// foreign is set once accounts have been met that may need a rate.
	foreign  bool
	exchange Exchange
	reading  reading
	// quotes are those that have been needed.
	quotes []Quote
}

// reading says how amounts are being read.
type reading struct {
	asReported bool
	// currency is that of the first amount that was met, and mixed is set if a later one's differs.
	currency   string
	met, mixed bool
}

func (f *Features) value(index int, v *view) float64 {
	if !v.foreign {
		value := f.evaluators[index](v, 0)
		if !v.foreign {
			return value
		}
		v.why, v.whyLag = "", 0
		v.startConverting()
	}
	return f.converting()[index](v, 0)
}

// compileConverting can't fail, since the same formulas have been compiled before.
func compileConverting(formulas map[string]string, names []string) (evaluators []evaluator) {
	c := compiler{formulas: formulas, used: map[string]string{}, compiled: map[string]node{}, converting: true}
	for _, name := range names {
		n, _ := c.name(name)
		evaluators = append(evaluators, n.evaluate)
	}
	return evaluators
}

// Rates lists the exchange rates that the features need on a day, by currency. The missing and the stale are among
// them.
func (f *Features) Rates(s *State, economy *Economy, on event.Date) []Quote {
	v := f.newView(s, economy, on)
	defer views.Put(v)
	for i := range f.evaluators {
		f.value(i, v)
	}
	if len(v.quotes) == 0 {
		return nil
	}
	return slices.SortedFunc(slices.Values(v.quotes), func(a, b Quote) int {
		return strings.Compare(a.Currency, b.Currency)
	})
}

var noRates Rates

func (v *view) rates() *Rates {
	if v.economy == nil {
		return &noRates
	}
	return &v.economy.Rates
}

// meet takes note of the currency of accounts that have just been unpacked.
func (v *view) meet(currency string) {
	if currency != "" && currency != v.rates().base {
		v.foreign = true
	}
}

// startConverting takes the newest currency that the firm's accounts name to be the base, where none is set.
func (v *view) startConverting() {
	v.exchange = v.rates().On(v.on)
	if v.exchange.Base != "" {
		return
	}
	var newest string
	for _, v.interim = range [...]bool{false, true} {
		for lag := 0; lag < yearsKept && newest == ""; lag++ {
			newest = cmp.Or(v.accounts(lag), &accounts{}).currency
		}
	}
	v.interim = false
	v.exchange = v.rates().On(v.on, newest)
}

// asReported computes a value with no conversion, which holds only if its amounts were all in one currency.
func (v *view) asReported(evaluate evaluator, lag int) (value float64, oneCurrency bool) {
	outer := v.reading
	v.reading = reading{asReported: true}
	value = evaluate(v, lag)
	oneCurrency = !v.reading.mixed
	v.reading = outer
	return value, oneCurrency
}

func (v *view) converted(evaluate evaluator, lag int) float64 {
	outer := v.reading
	v.reading = reading{}
	value := evaluate(v, lag)
	v.reading = outer
	return value
}

func (v *view) convert(amount float64, currency string, lag int) float64 {
	if v.exchange.IsBase(currency) {
		currency = ""
	}
	if r := &v.reading; r.asReported {
		r.mixed = r.mixed || r.met && currency != r.currency
		r.currency, r.met = currency, true
		return amount
	}
	if currency == "" {
		return amount
	}
	i := slices.IndexFunc(v.quotes, func(q Quote) bool { return q.Currency == currency })
	if i < 0 {
		i = len(v.quotes)
		v.quotes = append(v.quotes, v.exchange.Quote(strings.Clone(currency)))
	}
	if v.quotes[i].Missing() {
		return v.missing(v.quotes[i].Why, lag)
	}
	return v.finite(float64(amount*v.quotes[i].Rate), lag)
}

// Currencies lists those that are named on a day by the accounts that features can read, and by the loans.
// Each list is in order.
func (s *State) Currencies(on event.Date) (ofAccounts, ofLoans []string) {
	for _, kind := range accountsKinds {
		slack := event.Date(lagSlackDays)
		if kind.Interim {
			slack = interimSlackDays
		}
		for lag := range yearsKept {
			ofAccounts = withCurrency(ofAccounts, currencyOf(s.series(kind).lagged(on, lag, slack)))
		}
	}
	for _, balance := range s.Loans(on) {
		ofLoans = withCurrency(ofLoans, balance.Currency)
	}
	return ofAccounts, ofLoans
}

// currencyOf takes a version that may be nil.
func currencyOf(v *version) string {
	if v == nil || !endsInCode(v.content) {
		return ""
	}
	var a accounts
	a.unpack(v.content)
	return a.currency
}

// endsInCode spares unpacking nearly all accounts that name no currency, since that comes last.
func endsInCode(packed string) bool {
	code := packed[max(len(packed)-3, 0):]
	return !strings.ContainsFunc(code, func(r rune) bool { return r < 'A' || r > 'Z' })
}

func withCurrency(currencies []string, currency string) []string {
	at, found := slices.BinarySearch(currencies, currency)
	if found || currency == "" {
		return currencies
	}
	return slices.Insert(currencies, at, strings.Clone(currency))
}
