package firmstate

import (
	"iter"
	"strings"
)

// codeLength is that of every currency's code.
const codeLength = 3

// Codes is a set of currencies, as their codes in order with nothing between.
type Codes string

// CodesOf takes codes that are in order.
func CodesOf(currencies []string) Codes { return Codes(strings.Join(currencies, "")) }

// All yields each code.
func (c Codes) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := string(c); len(rest) >= codeLength; rest = rest[codeLength:] {
			if !yield(rest[:codeLength]) {
				return
			}
		}
	}
}

// Currencies are those that a firm's facts name.
type Currencies struct {
	// Accounts is empty unless the firm is live, and Loans once it has exited.
	Accounts, Loans Codes
}

// CurrencyUse counts the firms that have accounts, and loans, in one currency.
type CurrencyUse struct {
	Accounts int `json:"firms_with_accounts"`
	Loans    int `json:"firms_with_loans"`
}
