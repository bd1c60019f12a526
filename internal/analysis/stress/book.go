// Package stress turns a book of loans into money at risk: its loss distribution,
// its losses under a macro scenario, and what a challenger would change.
package stress

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// The errors of a book that has nothing to measure.
var (
	ErrNoLoans = errors.New("the book has no loans")
	ErrNoPDs   = errors.New("no loan's firm has a PD")
)

// Book is loans and their firms on one day.
type Book struct {
	// Date is zero for a portfolio file.
	Date event.Date
	// Notes tell what a user should know of how the book was read.
	Notes []string

	// warnings tell of what in a portfolio file, or in the rates, may have changed the result.
	warnings []string
	// path is the file's, and lines has each loan's place in it.
	path  string
	lines []int
	// ownRates are those of the loans whose row disagrees with its firm's first.
	ownRates map[int]defaultRate

	firms []borrower
	loans []loan
	index map[string]int32
	// shared holds one copy of each set of traits, since a million firms have few between them.
	shared map[traits]*traits

	// A firm's facts come from source, or else from the columns of a portfolio file.
	source  *Source
	columns model.Table
	// history is the economy so far, if it is known.
	history *firm.Economy

	conversion records.Conversion
	// A file whose amounts needed rates has those of a day, and the currency of each firm's accounts.
	rates      *firm.Rates
	ratesOn    event.Date
	accountsIn []string
}

type traits struct{ sector, region, age, grade string }

type borrower struct {
	id, group string
	*traits
	// pd and pdStdDev are NaN if they aren't known.
	pd, pdStdDev float64
	defaulted    bool
	// leftOut is true of a file's firm if none of its loans has a rate.
	leftOut bool
}

// defaultRate has NaN for what isn't known.
type defaultRate struct{ pd, stdDev float64 }

type loan struct {
	id, lender string
	firm       int32
	portfolio.Loan
}

func newBook(date event.Date, likelyLoans int) *Book {
	return &Book{
		Date: date, firms: make([]borrower, 0, likelyLoans), loans: make([]loan, 0, likelyLoans),
		index: make(map[string]int32, likelyLoans), shared: map[traits]*traits{},
	}
}

func (b *Book) share(t traits) *traits {
	shared := b.shared[t]
	if shared == nil {
		shared = new(t)
		b.shared[t] = shared
	}
	return shared
}

func (b *Book) addFirm(f borrower) int32 {
	i := int32(len(b.firms))
	b.index[f.id], b.firms = i, append(b.firms, f)
	return i
}

// sortByFirm puts the firms in order of id, and their loans with them.
func (b *Book) sortByFirm() {
	slices.SortFunc(b.firms, func(f, g borrower) int { return cmp.Compare(f.id, g.id) })
	moved := make([]int32, len(b.firms))
	for i := range b.firms {
		id := b.firms[i].id
		moved[b.index[id]], b.index[id] = int32(i), int32(i)
	}
	// A stable sort of the loans themselves would take several times as long.
	next := make([]int, len(b.firms)+1)
	for _, l := range b.loans {
		next[moved[l.firm]+1]++
	}
	for i := range b.firms {
		next[i+1] += next[i]
	}
	loans := make([]loan, len(b.loans))
	for _, l := range b.loans {
		l.firm = moved[l.firm]
		loans[next[l.firm]] = l
		next[l.firm]++
	}
	b.loans = loans
}

func (b *Book) breakdown(by ...portfolio.Dimension) *portfolio.Breakdown {
	return portfolio.NewBreakdown(func(yield func(portfolio.Segment) bool) {
		for i := range b.loans {
			l, f := &b.loans[i], &b.firms[b.loans[i].firm]
			if !yield(portfolio.Segment{
				portfolio.Lender: l.lender,
				portfolio.Sector: f.sector,
				portfolio.Region: f.region,
				portfolio.Age:    f.age,
				portfolio.Grade:  f.grade,
				portfolio.Group:  cmp.Or(f.group, f.id),
				portfolio.Firm:   f.id,
			}) {
				return
			}
		}
	}, by...)
}

// totalsAt returns each loan's totals, given a PD for each firm.
func (b *Book) totalsAt(pds []float64) func(loan int) portfolio.Totals { return b.totalsWith(pds, 0) }

func (b *Book) totalsWith(pds []float64, lgdShift float64) func(loan int) portfolio.Totals {
	return func(i int) portfolio.Totals {
		l, firm := b.loans[i].Loan, b.loans[i].firm
		l.LGD = max(0, min(1, l.LGD+lgdShift))
		if b.firms[firm].defaulted {
			return l.Defaulted()
		}
		return l.Performing(pds[firm])
	}
}

func (b *Book) pds() []float64 {
	pds := make([]float64, len(b.firms))
	for i := range b.firms {
		pds[i] = b.firms[i].pd
	}
	return pds
}

func (b *Book) unknownPDs() []float64 {
	return slices.Repeat([]float64{math.NaN()}, len(b.firms))
}

// eachFirm visits the firms that a model can score, with their facts. A file's are taken to be of the given day.
func (b *Book) eachFirm(on event.Date, visit func(i int, facts *firm.State) error) error {
	if b.source == nil {
		return b.eachRow(on, 0, len(b.firms), visit)
	}
	return b.source.each(func(f sourceFirm) error {
		if i, lent := b.index[f.ID]; lent && f.Status == firm.Live && !b.firms[i].leftOut {
			return visit(int(i), f.State)
		}
		return nil
	})
}

// Exposure describes the loans behind a result.
type Exposure struct {
	Date  event.Date `json:"date,omitempty"`
	Firms int        `json:"firms"`
	// Loans and EAD leave out firms in default, and Coverage is the share of that EAD which has a PD.
	Loans         int     `json:"loans"`
	EAD           float64 `json:"ead"`
	Coverage      float64 `json:"coverage"`
	DefaultedEAD  float64 `json:"defaulted_ead"`
	DefaultedLoss float64 `json:"defaulted_loss"`
	records.Conversion
}

func (b *Book) exposure(whole portfolio.Totals) Exposure {
	e := Exposure{
		Date: b.Date, Loans: whole.Loans, EAD: whole.EAD, Coverage: 1, DefaultedEAD: whole.DefaultedEAD,
		DefaultedLoss: whole.DefaultedLoss, Conversion: b.conversion,
	}
	if whole.EAD > 0 {
		e.Coverage = whole.Coverage()
	}
	for i := range b.firms {
		if !b.firms[i].defaulted && !b.firms[i].leftOut {
			e.Firms++
		}
	}
	return e
}
