package stress

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/currency"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// RateSource gives the rates for a portfolio file, and the day on which to take them.
type RateSource func() (*firm.Rates, event.Date, error)

// Rates returns the source's own rates and day. It is a RateSource.
func (s *Source) Rates() (*firm.Rates, event.Date, error) { return &s.economy.Rates, s.date, nil }

// unknownCurrency is ISO 4217's code for none. Accounts in it have ratios, and no sizes.
const unknownCurrency = "XXX"

// fileCurrencies is what a portfolio file's rows say of currencies. Its lists stay empty without such columns.
type fileCurrencies struct {
	ofLoan, ofAccounts column
	loans              []string
	// accounts has each firm's, and stated whether that came from the column for it.
	accounts []string
	stated   []bool
}

func (r *bookFile) code(c column) string {
	code, err := currency.Code(r.word(c))
	if err != nil {
		r.fail(c, "%v", err)
	}
	return code
}

// readCurrencies takes a firm's accounts to be in the currency of its loans, unless a column says otherwise.
func (r *bookFile) readCurrencies(firm int32) {
	c := &r.currencies
	if !c.ofLoan.present() && !c.ofAccounts.present() {
		return
	}
	ofLoan, ofAccounts := r.code(c.ofLoan), r.code(c.ofAccounts)
	c.loans = append(c.loans, ofLoan)
	if int(firm) == len(c.accounts) {
		c.accounts, c.stated = append(c.accounts, ofLoan), append(c.stated, false)
	}
	kept := &c.accounts[firm]
	switch {
	case ofAccounts != "" && c.stated[firm]:
		agree(r, firm, c.ofAccounts, kept, ofAccounts, func(string) bool { return false })
	case ofAccounts != "":
		*kept, c.stated[firm] = ofAccounts, true
	case !c.stated[firm] && cmp.Or(*kept, r.BaseCurrency) != cmp.Or(ofLoan, r.BaseCurrency):
		*kept = unknownCurrency
	}
}

// convert brings the loans into one currency. Rates are asked for only if some amount needs one.
func (r *bookFile) convert() error {
	b, c := r.book, &r.currencies
	named := ratefile.Named(c.loans)
	if b.hasAccounts() {
		named = ratefile.Named(c.loans, c.accounts)
	}
	unknown := slices.Contains(named, unknownCurrency)
	named = slices.DeleteFunc(named, func(code string) bool { return code == unknownCurrency })
	b.conversion.Currency = r.BaseCurrency
	if len(named) == 0 || len(named) == 1 && cmp.Or(r.BaseCurrency, named[0]) == named[0] {
		b.conversion.Currency = cmp.Or(r.BaseCurrency, strings.Join(named, ""))
		return nil
	}
	rates, day, err := r.Rates()
	if err != nil {
		return fmt.Errorf("%s has amounts in %s, and needs rates: %w", r.path, strings.Join(named, ", "), err)
	}
	if rates.Base() == "" {
		return fmt.Errorf("%s has amounts in %s, which can't be added; set input.base_currency or --base-currency",
			r.path, strings.Join(named, ", "))
	}
	if r.BaseCurrency != "" && rates.Base() != r.BaseCurrency {
		return fmt.Errorf("the record's rates are in %s, not %s; give --rates", rates.Base(), r.BaseCurrency)
	}
	b.rates, b.ratesOn, b.accountsIn = rates, day, c.accounts
	if day != 0 {
		note := fmt.Sprintf("%s: amounts are converted to %s at the rates known on %s", r.path, rates.Base(), day)
		b.Notes = append(b.Notes, note)
	}
	if unknown {
		b.warnings = append(b.warnings, r.path+": a firm whose loans differ in currency has no size, "+
			"since that of its accounts isn't known; give it in a column named accounts_currency")
	}
	if b.hasAccounts() {
		b.watchAccounts(rates.On(day), ratefile.Named(c.accounts))
	}
	return b.convertLoans(rates.On(day), c.loans)
}

// watchAccounts warns of the missing and stale rates that PDs may rest on.
func (b *Book) watchAccounts(exchange firm.Exchange, currencies []string) {
	for _, currency := range currencies {
		why := exchange.Quote(currency).Why
		if why == "" || currency == unknownCurrency {
			continue
		}
		warning := "the PDs of firms that report in " + currency + " are less sure: " + why
		if !slices.Contains(b.warnings, warning) {
			b.warnings = append(b.warnings, warning)
		}
	}
}

// convertLoans drops the loans that have no rate.
func (b *Book) convertLoans(exchange firm.Exchange, currencies []string) error {
	ownRates, kept := map[int]defaultRate{}, 0
	lent := make([]bool, len(b.firms))
	for i, l := range b.loans {
		var converted bool
		l.Loan, converted = b.conversion.Convert(exchange, currencies[i], l.Loan)
		if !converted {
			continue
		}
		if own, differs := b.ownRates[i]; differs {
			ownRates[kept] = own
		}
		b.loans[kept], b.lines[kept], lent[l.firm] = l, b.lines[i], true
		kept++
	}
	b.loans, b.lines, b.ownRates = b.loans[:kept], b.lines[:kept], ownRates
	for i := range b.firms {
		if !lent[i] && !b.firms[i].defaulted {
			b.firms[i].leftOut, b.firms[i].pd = true, math.NaN()
		}
	}
	return b.refuseAllLeftOut()
}

func (b *Book) refuseAllLeftOut() error {
	if len(b.loans) > 0 || len(b.conversion.LeftOut) == 0 {
		return nil
	}
	return fmt.Errorf("%w that can be summed: %s", ErrNoLoans, strings.Join(b.conversion.Caveats(), "; "))
}

// accountsCurrency is that of the statement items in a file's rows for a firm.
func (b *Book) accountsCurrency(firm int) string {
	if b.accountsIn == nil {
		return ""
	}
	return b.accountsIn[firm]
}

// ratesForAccounts returns the rates that the firms' accounts are converted at, in every quarter of a scenario.
// A file's accounts are taken to be of the scenario's first day, so its rates are moved to that.
func (b *Book) ratesForAccounts(on event.Date) (rates firm.Rates) {
	if b.source != nil {
		return b.source.economy.Rates
	}
	if b.rates == nil {
		return rates
	}
	rates.SetBase(b.rates.Base(), 0)
	for _, currency := range b.rates.Currencies() {
		if quote := b.rates.On(b.ratesOn).Quote(currency); !quote.Missing() {
			fx := &event.FX{Date: on, Currency: currency, Rate: quote.Rate}
			rates.Add(event.Event{Kind: event.KindFX, FX: fx}, on)
		}
	}
	return rates
}

// exchangeForAccounts prepares for loans that are sized by the firms' accounts, and refuses if those can't be added.
func (s *Source) exchangeForAccounts() error {
	rates := &s.economy.Rates
	if rates.Base() != "" {
		return nil
	}
	var named []string
	err := s.each(func(f sourceFirm) error {
		if ofAccounts, _ := f.State.Currencies(s.date); ofAccounts != nil && f.Status == firm.Live {
			named = ratefile.Named(named, ofAccounts)
		}
		return nil
	})
	s.exchange = rates.On(s.date, named...)
	if err == nil && len(named) > 1 {
		return fmt.Errorf("accounts are in %s, which can't be added; set input.base_currency",
			strings.Join(named, ", "))
	}
	return err
}
