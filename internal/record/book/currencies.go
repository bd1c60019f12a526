package book

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Currencies says which currencies the book is in, and how each stands. It is empty in a bank that names none.
type Currencies struct {
	// Base is the one that the scorers have been told of.
	Base  string     `json:"base_currency,omitempty"`
	InUse []Currency `json:"currencies,omitempty"`
	// Problems say what is missing or stale, and what to do about it.
	Problems []string `json:"currency_problems,omitempty"`
}

// Currency is one that some firm's accounts or loans name.
type Currency struct {
	firm.Quote
	firmstate.CurrencyUse
}

// Exchange returns what the book's loans are converted by. Where no base is set and they name just one
// currency, that is the base.
func (b *Book) Exchange() (firm.Exchange, error) {
	rates := &b.Economy.Rates
	if rates.Base() != "" {
		return rates.On(b.Date), nil
	}
	uses, err := currencyUses(b.tx)
	maps.DeleteFunc(uses, func(_ string, use firmstate.CurrencyUse) bool { return use.Loans == 0 })
	return rates.On(b.Date, slices.Collect(maps.Keys(uses))...), err
}

// ReadCurrencies reads the scorers' counts, and none of the firms.
func ReadCurrencies(tx *store.Tx) (Currencies, error) {
	b, err := Open(tx)
	if err != nil {
		return Currencies{}, err
	}
	uses, err := currencyUses(tx)
	named := slices.Sorted(maps.Keys(uses))
	rates := &b.Economy.Rates
	exchange := rates.On(b.Date, named...)
	c := Currencies{Base: rates.Base()}
	for _, currency := range named {
		c.InUse = append(c.InUse, Currency{exchange.Quote(currency), uses[currency]})
	}
	if c.Base == "" {
		c.Problems = withoutBase(named, exchange)
	} else {
		c.Problems = withBase(c.InUse)
	}
	if rates.Misquoted(b.Date) {
		c.Problems = append(c.Problems, fmt.Sprintf("%s is the base currency, and has been sent a rate other than 1; "+
			"check that each rate is the units of %[1]s that one of its currency is worth", c.Base))
	}
	return c, err
}

func withoutBase(named []string, exchange firm.Exchange) []string {
	if len(named) == 0 || exchange.Base != "" {
		return nil
	}
	return []string{fmt.Sprintf("amounts are in more than one currency (%s), and none is converted: "+
		"totals leave such loans out, and firms' sizes can't be compared; set input.base_currency and send fx events",
		strings.Join(named, ", "))}
}

func withBase(currencies []Currency) (problems []string) {
	for _, c := range currencies {
		if c.Why != "" {
			problems = append(problems, c.Why+"; send fx events for "+c.describeUse())
		}
	}
	return problems
}

func (c Currency) describeUse() string {
	var uses []string
	if c.Loans > 0 {
		uses = append(uses, "the loans of "+format.Plural(c.Loans, "firm"))
	}
	if c.Accounts > 0 {
		uses = append(uses, "the accounts of "+format.Plural(c.Accounts, "firm"))
	}
	return strings.Join(uses, " and ")
}

func currencyUses(tx *store.Tx) (map[string]firmstate.CurrencyUse, error) {
	states, err := partitions(tx)
	uses := map[string]firmstate.CurrencyUse{}
	for _, state := range states {
		for currency, use := range state.Currencies {
			if use != (firmstate.CurrencyUse{}) {
				sum := uses[currency]
				sum.Accounts += use.Accounts
				sum.Loans += use.Loans
				uses[currency] = sum
			}
		}
	}
	return uses, err
}
