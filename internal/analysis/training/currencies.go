package training

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// currencyWatch gathers what a user should know of the currencies behind a training set.
type currencyWatch struct {
	// heard is false until a statement names a currency, and named lists those of the rows' accounts.
	heard  bool
	named  []string
	faults []rateFault
}

// rateFault is the rows whose rate for one currency is missing, or stale.
type rateFault struct {
	first firm.Quote
	day   event.Date
	rows  int
}

func (w *currencyWatch) hear(e event.Event) {
	w.heard = w.heard || e.Statement != nil && e.Statement.Currency != ""
}

// watchRates takes note of what a row's features needed.
func (b *builder) watchRates(f *tracked, day event.Date) {
	w := &b.currencies
	if !w.heard {
		return
	}
	ofAccounts, _ := f.facts.Currencies(day)
	for _, currency := range ofAccounts {
		if !slices.Contains(w.named, currency) {
			w.named = append(w.named, currency)
		}
	}
	for _, quote := range b.features.Rates(f.facts, &b.economy, day) {
		if quote.Why != "" {
			w.count(quote, day)
		}
	}
}

func (w *currencyWatch) count(quote firm.Quote, day event.Date) {
	for i, fault := range w.faults {
		if fault.first.Currency == quote.Currency && fault.first.Stale == quote.Stale {
			w.faults[i].rows++
			return
		}
	}
	w.faults = append(w.faults, rateFault{first: quote, day: day, rows: 1})
}

func (w *currencyWatch) warnings(base string) (warnings []string) {
	if base == "" && len(w.named) > 1 {
		warnings = append(warnings, fmt.Sprintf("accounts are in %s, and their sizes can't be compared; "+
			"set input.base_currency and add a file of fx events",
			strings.Join(slices.Sorted(slices.Values(w.named)), ", ")))
	}
	for _, fault := range w.faults {
		outcome := "the features that need it are missing"
		if fault.first.Stale {
			outcome = "it is used all the same"
		}
		warnings = append(warnings, fmt.Sprintf("in %s, first on %s, %s; %s",
			format.Plural(fault.rows, "row"), fault.day, fault.first.Why, outcome))
	}
	return warnings
}
