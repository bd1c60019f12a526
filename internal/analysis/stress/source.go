package stress

import (
	"cmp"
	"fmt"
	"maps"
	"math"

	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/risk/lineage"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

type sourceFirm = book.Firm

// Source is every firm and the economy, as known on one day.
type Source struct {
	date    event.Date
	economy *firm.Economy
	each    func(visit func(sourceFirm) error) error
	// exchange converts the loans.
	exchange firm.Exchange
}

var errNoExposures = fmt.Errorf("%w: no firm has an exposure", ErrNoLoans)

// LiveSource reads the record. It, and any book made from it, can be used only within the transaction.
func LiveSource(tx *store.Tx) (*Source, error) {
	live, err := book.Open(tx)
	if err != nil {
		return nil, err
	}
	exchange, err := live.Exchange()
	return &Source{live.Date, live.Economy, live.Each, exchange}, err
}

// HistorySource is the last day of a folder of events. Its firms have no PDs or grades.
func HistorySource(history *replay.History, rates firm.Rates) *Source {
	s := &Source{date: history.Last, economy: &firm.Economy{Rates: rates}}
	var states lineage.Book
	for e := range history.InOrder() {
		e.KnownOn = min(e.KnownOn, s.date) // the book as it stands has every correction, whenever it came
		if e.Kind.IsShared() {
			s.economy.Add(e, s.date)
			continue
		}
		states.Add(e, max(e.KnownOn, 1))
	}
	s.exchange = s.economy.Rates.On(s.date, loanCurrencies(&states, s.date)...)
	s.each = func(visit func(sourceFirm) error) error {
		for id, state := range states.Firms() {
			f := sourceFirm{
				ID: id, Firm: state.Details(s.date), Status: state.Status(s.date), PD: math.NaN(),
				Loans: state.Loans(s.date), State: state,
			}
			if err := visit(f); err != nil {
				return err
			}
		}
		return nil
	}
	return s
}

// loanCurrencies lists those that the loans name, of the firms that haven't left.
func loanCurrencies(states *lineage.Book, on event.Date) (named []string) {
	for _, state := range states.Firms() {
		if _, ofLoans := state.Currencies(on); ofLoans != nil && state.Status(on) != firm.Exited {
			named = ratefile.Named(named, ofLoans)
		}
	}
	return named
}

// LendAgainst replaces each live firm's loans by one the size of a feature, such as its long-term debt.
func (s *Source) LendAgainst(formulas map[string]string, feature string) error {
	size, err := firm.Compile(formulas, []string{feature})
	if err != nil {
		return err
	}
	own := map[string]string{"as reported": "unconverted(" + feature + ")"}
	maps.Copy(own, formulas)
	asReported, err := firm.Compile(own, []string{"as reported"})
	if err != nil {
		return err
	}
	if err := s.exchangeForAccounts(); err != nil {
		return err
	}
	each := s.each
	s.each = func(visit func(sourceFirm) error) error {
		return each(func(f sourceFirm) error {
			f.Loans = nil
			loan := event.Exposure{LoanID: feature, Drawn: size.Values(nil, f.State, s.economy, s.date)[0]}
			// A loan in the firm's own currency shows a stale rate, and one with no rate is told of as left out.
			if quotes := size.Rates(f.State, s.economy, s.date); len(quotes) == 1 {
				own := asReported.Values(nil, f.State, s.economy, s.date)[0]
				if !quotes[0].Missing() {
					own = loan.Drawn / quotes[0].Rate
				}
				loan.Drawn, loan.Currency = own, quotes[0].Currency
			}
			if loan.Drawn > 0 && f.Status == firm.Live {
				f.Loans = []event.Exposure{loan}
			}
			return visit(f)
		})
	}
	return nil
}

// portfolioBook returns the loans of the transaction's portfolio, which are those that its models price.
func portfolioBook(tx *store.Tx, settings Settings) (*Book, error) {
	live, err := book.Open(tx)
	if err != nil {
		return nil, err
	}
	exchange, err := live.Exchange()
	if err != nil {
		return nil, err
	}
	source := &Source{live.Date, live.Economy, live.EachInPortfolio, exchange}
	return source.Book(settings.Loss.Assumptions())
}

// LiveBook returns the record's loans.
func LiveBook(tx *store.Tx, settings Settings) (*Book, error) {
	source, err := LiveSource(tx)
	if err != nil {
		return nil, err
	}
	return source.Book(settings.Loss.Assumptions())
}

// Book returns the loans of the firms that haven't left.
func (s *Source) Book(assumptions portfolio.Assumptions) (*Book, error) {
	b := newBook(s.date, 0)
	b.source, b.history = s, s.economy
	err := s.each(func(f sourceFirm) error {
		if len(f.Loans) == 0 || f.Status == firm.Exited {
			return nil
		}
		lent := len(b.loans)
		for _, balance := range f.Loans {
			l, converted := b.conversion.Convert(s.exchange, balance.Currency, assumptions.Loan(balance))
			if converted {
				b.loans = append(b.loans, loan{balance.LoanID, balance.Lender, int32(len(b.firms)), l})
			}
		}
		if len(b.loans) == lent {
			return nil
		}
		if f.Status == firm.Live && s.economy.Rates.Base() != "" {
			ofAccounts, _ := f.State.Currencies(s.date)
			b.watchAccounts(s.exchange, ofAccounts)
		}
		b.addFirm(borrower{
			id: f.ID, group: f.GroupID, traits: b.share(s.traitsOf(f)), pd: f.PD, pdStdDev: math.NaN(),
			defaulted: f.Status == firm.Defaulted,
		})
		return nil
	})
	if err == nil && len(b.loans) == 0 {
		err = cmp.Or(b.refuseAllLeftOut(), fmt.Errorf("%w on %s", errNoExposures, s.date))
	}
	b.sortByFirm()
	return b, err
}

var ageFeature, _ = firm.Compile(map[string]string{ageColumn: "age()"}, []string{ageColumn}) // the formula is sound

func (s *Source) traitsOf(f sourceFirm) traits {
	age := portfolio.AgeBand(ageFeature.Values(nil, f.State, s.economy, s.date)[0])
	return traits{f.Sector, f.Region, age, records.GradeIn(f.Portfolio, f.Grade)}
}

// Describe lends its firms' facts to a portfolio file that has only loans, matching them by id.
func (s *Source) Describe(b *Book) error {
	b.history = s.economy
	if b.hasAccounts() {
		return nil
	}
	b.Date, b.source = s.date, s
	return s.each(func(known sourceFirm) error {
		if i, lent := b.index[known.ID]; lent {
			f, t := &b.firms[i], s.traitsOf(known)
			f.traits = b.share(traits{
				cmp.Or(f.sector, t.sector), cmp.Or(f.region, t.region), cmp.Or(f.age, t.age), cmp.Or(f.grade, t.grade),
			})
			f.group, f.defaulted = cmp.Or(f.group, known.GroupID), f.defaulted || known.Status == firm.Defaulted
		}
		return nil
	})
}
