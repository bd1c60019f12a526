package firm

import (
	"math"
	"sync"

	"github.com/varsel-risk/varsel/pkg/event"
)

// view is a firm as known on one day.
type view struct {
	state   *State
	economy *Economy
	on      event.Date

	// annual is the kind of accounts that count. interim is true while a formula reads the interim ones instead.
	annual  AccountsKind
	interim bool
	// Each year is unpacked when first asked for. The interim ones come after the annual.
	years          [2 * yearsKept]accounts
	looked, exists [2 * yearsKept]bool

	conversion

	// why is the first cause of a missing value.
	why    string
	whyLag int
}

var views = sync.Pool{New: func() any { return new(view) }}

const yearsKept = maxLagYears + 1

func (f *Features) newView(s *State, economy *Economy, on event.Date) *view {
	v := views.Get().(*view)
	v.state, v.economy, v.on, v.why, v.whyLag = s, economy, on, "", 0
	v.annual = s.counting(f.consolidated, on)
	v.foreign, v.quotes = false, v.quotes[:0]
	clear(v.looked[:])
	return v
}

// evaluator computes a value as of some years before the newest statement.
type evaluator func(v *view, lagYears int) float64

func (v *view) accounts(lagYears int) *accounts {
	at := lagYears
	if v.interim {
		at += yearsKept
	}
	if !v.looked[at] {
		found := v.version(lagYears)
		v.looked[at], v.exists[at] = true, found != nil
		if found != nil {
			v.years[at].unpack(found.content)
			v.meet(v.years[at].currency)
		}
	}
	if !v.exists[at] {
		return nil
	}
	return &v.years[at]
}

// version passes over interim accounts once annual ones have caught up with them.
func (v *view) version(lagYears int) *version {
	if !v.interim {
		return v.state.series(v.annual).year(v.on, lagYears)
	}
	interim := v.state.series(AccountsKind{Consolidated: v.annual.Consolidated, Interim: true})
	if interim.periodEnd(v.on) <= v.periodEnd() {
		return nil
	}
	return interim.lagged(v.on, lagYears, interimSlackDays)
}

func (v *view) periodEnd() event.Date { return v.state.series(v.annual).periodEnd(v.on) }

func (v *view) missing(why string, lagYears int) float64 {
	if v.why == "" {
		v.why, v.whyLag = why, lagYears
	}
	return math.NaN()
}

// finite turns an overflow into a missing value.
func (v *view) finite(value float64, lagYears int) float64 {
	if math.IsInf(value, 0) {
		return v.missing("the result is too large", lagYears)
	}
	return value
}
