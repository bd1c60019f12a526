package firm

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Features is a list of features, ready to compute. It is safe for concurrent use.
type Features struct {
	evaluators []evaluator
	// converting returns those for accounts that may need a rate.
	converting   func() []evaluator
	formulas     map[string]string
	timers       timers
	consolidated bool
}

// AccountsFormula names a formula that is only a scope: the accounts that features read where a firm has both kinds.
// Without it they read solo accounts.
const AccountsFormula = "accounts:"

// timers records which passing days can change the features' values.
type timers struct {
	remarkMonths []int
	graceMonths  []int
	payments     bool
	birthdays    bool
	quarters     bool
	economy      bool
	sources      []string
}

// Compile prepares the named features. A name is a key of formulas or a
// standard statement item, optionally followed by _change or _lag1 to _lag4.
func Compile(formulas map[string]string, names []string) (*Features, error) {
	c := compiler{formulas: formulas, used: map[string]string{}, compiled: map[string]node{}}
	features := &Features{}
	switch scope := formulas[AccountsFormula]; scope {
	case "", event.ScopeSolo:
	case event.ScopeConsolidated:
		features.consolidated, c.used[AccountsFormula] = true, scope
	default:
		return nil, fmt.Errorf("%s must be solo or consolidated, not %q", AccountsFormula, scope)
	}
	for _, name := range names {
		n, err := c.name(name)
		if err != nil {
			return nil, err
		}
		features.evaluators = append(features.evaluators, n.evaluate)
	}
	features.formulas, features.timers = c.used, c.timers
	names = slices.Clone(names)
	features.converting = sync.OnceValue(func() []evaluator { return compileConverting(features.formulas, names) })
	return features, nil
}

// Formulas returns the formulas that the features rest on, and no others.
func (f *Features) Formulas() map[string]string { return maps.Clone(f.formulas) }

// PrefersConsolidated reports whether the features read consolidated accounts where a firm has both kinds.
func (f *Features) PrefersConsolidated() bool { return f.consolidated }

// UsesEconomy reports whether a macro value can change the features.
func (f *Features) UsesEconomy() bool { return f.timers.economy }

// Values appends each feature's value as known on a day. A value is finite, or
// NaN if the feature is missing. Amounts are converted at the economy's rates of that day.
func (f *Features) Values(values []float64, s *State, economy *Economy, on event.Date) []float64 {
	v := f.newView(s, economy, on)
	defer views.Put(v)
	for i := range f.evaluators {
		values = append(values, f.value(i, v))
	}
	return values
}

// WhyMissing says why the feature at an index has no value on a day, or
// returns nothing if it has one.
func (f *Features) WhyMissing(index int, s *State, economy *Economy, on event.Date) string {
	v := f.newView(s, economy, on)
	defer views.Put(v)
	if !math.IsNaN(f.value(index, v)) {
		return ""
	}
	if v.whyLag > 0 {
		return v.why + " (" + strconv.Itoa(v.whyLag) + "-year lag)"
	}
	return v.why
}

// NextChange returns the first later day on which time alone can change the
// features, as when a remark expires, accounts fall overdue or a waiting rating becomes known, or zero.
func (f *Features) NextChange(s *State, after event.Date) event.Date {
	next := f.nextRating(s, after)
	for _, months := range f.timers.remarkMonths {
		if recent := s.recentRemarks(after, months); len(recent) > 0 {
			next = sooner(next, recent[0].date.AddMonths(months), after)
		}
	}
	if f.timers.payments {
		for i := range s.remarks.history {
			next = sooner(next, s.remarks.history[i].body.PaidOn, after)
		}
	}
	if periodEnd := s.series(s.counting(f.consolidated, after)).periodEnd(after); periodEnd != 0 {
		for _, grace := range f.timers.graceMonths {
			next = sooner(next, overdueFrom(periodEnd, grace), after)
		}
	}
	if f.timers.birthdays {
		if born := s.Details(after).RegisteredOn; born != 0 {
			next = sooner(next, born.AddMonths(12*(ageYears(born, after)+1)), after)
		}
	}
	if f.timers.quarters {
		next = sooner(next, (after + 1).PeriodEnd(3), after)
	}
	return next
}

func overdueFrom(periodEnd event.Date, graceMonths int) event.Date {
	return periodEnd.AddMonths(12+graceMonths) + 1
}

// ageYears counts whole years, and is -1 before the firm was registered.
func ageYears(born, on event.Date) int {
	years := on.Time().Year() - born.Time().Year()
	if born.AddMonths(12*years) > on {
		years--
	}
	return max(years, -1)
}

func addOnce(list []int, value int) []int {
	if slices.Contains(list, value) {
		return list
	}
	return append(list, value)
}
