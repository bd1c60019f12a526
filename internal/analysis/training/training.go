// Package training turns a history of events into a flat training table: a row for
// each live firm at each period's end, with its features as known on that day
// and what became of it.
package training

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// The columns that a written training set has before its features.
const (
	FirmColumn           = "firm_id"
	DateColumn           = "date"
	HorizonEndColumn     = "horizon_end"
	DefaultedColumn      = "defaulted"
	DefaultKnownOnColumn = "default_known_on"
	ObservedColumn       = "observed"
)

var fixedColumns = []string{
	FirmColumn, DateColumn, HorizonEndColumn, DefaultedColumn, DefaultKnownOnColumn, ObservedColumn,
}

// Options say which rows and columns a training set has.
type Options struct {
	// Formulas defines the features, and Features names those wanted, sector and region too.
	Formulas map[string]string
	Features []string
	// PeriodMonths is the time between rows: 1, 3, 6 or 12.
	PeriodMonths  int
	HorizonMonths int
	// From and Through, if set, bound the rows' dates.
	From, Through event.Date
	// OutcomesThrough is the last day whose outcomes are all in the history. If
	// it is zero, the history's own dates say.
	OutcomesThrough event.Date
	// MaxAgeMonths, if set, keeps a row only if its newest accounts ended less than so long before.
	MaxAgeMonths int
	// DropExits leaves out a row whose firm left within the horizon without a default.
	DropExits bool
	// OnDisk is for a set that is only to be summed up and written. Its slices then hold the last period alone, and it
	// must be closed.
	OnDisk bool
	// Rates has the base currency, and no rates: those come from the history.
	Rates firm.Rates
}

// Set has a value for each row in each of its slices, by date and then by firm.
type Set struct {
	FirmIDs []string
	Dates   []event.Date
	// Features names the columns of Table, in order.
	Features      []string
	Table         model.Table
	HorizonMonths int
	Defaulted     []bool
	// DefaultKnownOn is when a row's default was reported, and otherwise zero.
	DefaultKnownOn []event.Date
	// Observed is the part of the horizon for which the firm was followed: above 0, and below 1 if it left early.
	Observed []float64

	// OutcomesThrough is the last day that a horizon may reach.
	OutcomesThrough event.Date
	LeftOut         LeftOut
	// Warnings tell of missing and stale exchange rates.
	Warnings []string

	// shelf has the earlier periods, if they are on disk.
	shelf *shelf
}

// LeftOut counts the rows of live firms that a training set lacks.
type LeftOut struct {
	// Immature rows have a horizon that runs past the outcomes. Their defaults
	// go too, since defaults are known early and survivals late.
	Immature int `json:"immature"`
	// AlreadyGone rows are of firms that a late report shows to have defaulted or left by the row's date.
	AlreadyGone int `json:"already_gone"`
	Stale       int `json:"stale"`
	Exits       int `json:"exits"`
}

// Build makes the training set. Features come from the code that scorers use, handed
// only the events known by each row's date.
func Build(history *replay.History, options Options) (_ *Set, err error) {
	b, err := newBuilder(history, options)
	if err != nil {
		return nil, err
	}
	if options.OnDisk {
		b.set.shelf, err = newShelf()
	}
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = b.set.Close() // the first error says more
		}
	}()
	day, last := history.Start.PeriodEnd(options.PeriodMonths), history.End(options.PeriodMonths)
	if options.Through != 0 {
		last = min(last, options.Through)
	}
	closeBefore := func(limit event.Date) {
		for ; day < limit && day <= last; day = day.AddMonths(options.PeriodMonths) {
			if day >= options.From {
				b.addRows(day)
			}
		}
	}
	for e := range history.InOrder() {
		closeBefore(e.KnownOn)
		if day > last {
			break
		}
		b.learn(e, max(e.KnownOn, history.Start-1))
	}
	if err := history.Err(); err != nil {
		return nil, err
	}
	closeBefore(last + 1)
	return b.finish(history)
}

func (o Options) check() error {
	switch {
	case !slices.Contains([]int{1, 3, 6, 12}, o.PeriodMonths):
		return errors.New("rows must be 1, 3, 6 or 12 months apart")
	case o.HorizonMonths < 1 || o.HorizonMonths > 36:
		return errors.New("the horizon must be from 1 to 36 months")
	case o.MaxAgeMonths < 0:
		return errors.New("the accounts' greatest age can't be negative")
	}
	for i, name := range o.Features {
		if slices.Contains(fixedColumns, name) {
			return fmt.Errorf("%s can't be a feature here: the panel has a column of that name", name)
		} else if slices.Contains(o.Features[:i], name) {
			return fmt.Errorf("feature %s is listed twice", name)
		}
	}
	return nil
}

var lagSuffix = regexp.MustCompile(`_lag[1-4]$`)

// WithLags follows each feature with its values in earlier years, up to some
// years of history in all. A feature that has no lags, such as a remark, stays alone.
func WithLags(formulas map[string]string, features []string, years int) []string {
	var all []string
	for _, name := range features {
		all = append(all, name)
		for lag := 1; lag < years && !cohort.IsText(name) && !lagSuffix.MatchString(name); lag++ {
			lagged := fmt.Sprintf("%s_lag%d", name, lag)
			if _, err := firm.Compile(formulas, []string{lagged}); err == nil && !slices.Contains(features, lagged) {
				all = append(all, lagged)
			}
		}
	}
	return all
}

// HorizonEnd returns the last day on which a default counts for a row.
func (p *Set) HorizonEnd(row int) event.Date { return p.Dates[row].AddMonths(p.HorizonMonths) }

// Unvarying lists the features that are the same in every row, or missing in all.
func (p *Set) Unvarying() []string {
	return slices.DeleteFunc(slices.Clone(p.Features), func(name string) bool {
		return p.shelf != nil && p.shelf.varying[name] || varies(p.Table.Numbers[name]) || varies(p.Table.Texts[name])
	})
}

// Drop removes some features.
func (p *Set) Drop(features []string) {
	p.Features = slices.DeleteFunc(p.Features, func(name string) bool { return slices.Contains(features, name) })
	for _, name := range features {
		delete(p.Table.Numbers, name)
		delete(p.Table.Texts, name)
	}
}

func varies[T cmp.Ordered](values []T) bool {
	return slices.ContainsFunc(values, func(value T) bool { return cmp.Compare(value, values[0]) != 0 })
}
