package mirror

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// Dossier is what is known of one firm. Its lists have the newest first.
type Dossier struct {
	Firm
	Merges
	Date         event.Date      `json:"date,omitempty"`
	RegisteredOn event.Date      `json:"registered_on,omitempty"`
	Scores       []records.Score `json:"scores"`
	Alerts       []records.Alert `json:"alerts"`
	Events       []Event         `json:"events"`
	Loans        []Loan          `json:"loans"`
	// Case is null if the firm has never raised an alert.
	Case    *watchlist.Case   `json:"case"`
	Actions []watchlist.Entry `json:"actions"`
	// State is the caller's own to change, as for a what-if.
	State *firm.State `json:"-"`
	// Economy has the rates that its amounts are converted at.
	Economy *firm.Economy `json:"-"`
}

// Loan is a loan's latest balance. LGD is its own, or else the default.
type Loan struct {
	LoanID  string     `json:"loan_id"`
	Lender  string     `json:"lender,omitempty"`
	Date    event.Date `json:"date"`
	Drawn   float64    `json:"drawn"`
	Undrawn float64    `json:"undrawn"`
	LGD     float64    `json:"lgd"`
	// EAD and ExpectedLoss are in the base currency, and null if the loan's has no rate.
	EAD          *float64 `json:"ead"`
	ExpectedLoss *float64 `json:"expected_loss"`
	// Currency is that of Drawn and Undrawn, if the loan names one.
	Currency string `json:"currency,omitempty"`
}

// historyLimit bounds a dossier's scores, alerts and actions.
const historyLimit = 500

// ReadDossier reads a firm, or returns store.ErrNotFound.
func ReadDossier(tx *store.Tx, firmID string, terms book.LossSettings) (Dossier, error) {
	stored, err := firmdb.Get(tx, firmID)
	if err != nil {
		return Dossier{}, err
	}
	live, err := book.Open(tx)
	if err != nil {
		return Dossier{}, err
	}
	exchange, exchangeErr := live.Exchange()
	d := Dossier{
		Date: live.Date, State: &firm.State{}, Economy: live.Economy, Loans: []Loan{},
	}
	if err := errors.Join(exchangeErr, d.State.UnmarshalBinary(stored.State), d.readHistory(tx, firmID)); err != nil {
		return d, err
	}
	row := stored.BookRow(d.State, d.Date)
	d.Firm = Firm{
		FirmID: firmID, Name: row.Name, Sector: row.Sector,
		Region: row.Region, GroupID: row.GroupID, Status: row.Status, Portfolio: row.Portfolio,
		PD: defined(pdOf(row)), Grade: row.Grade, Lenders: row.Segment().Lenders,
	}
	d.RegisteredOn, d.Events = row.RegisteredOn, events(d.State, &live.Economy.Rates, d.Date)
	d.Merges = mergesOf(stored.Lineage)
	if d.MergedInto == "" { // or else its loans are the other id's now
		d.priceLoans(terms.Assumptions(), exchange)
	}
	return d, nil
}

// priceLoans lists the loans, and sums them unless the firm has exited.
func (d *Dossier) priceLoans(terms portfolio.Assumptions, exchange firm.Exchange) {
	pd := orNaN(d.PD)
	var conversion records.Conversion
	var ead, loss float64
	for _, b := range d.State.Loans(d.Date) {
		loan, converted := conversion.Convert(exchange, b.Currency, terms.Loan(b))
		shown := Loan{
			LoanID: b.LoanID, Lender: b.Lender, Date: b.Date, Currency: b.Currency,
			Drawn: b.Drawn, Undrawn: *cmp.Or(b.Undrawn, new(0.0)), LGD: loan.LGD,
		}
		if converted {
			shown.EAD, shown.ExpectedLoss = &loan.EAD, defined(loan.ExpectedLoss(pd))
		}
		d.Loans = append(d.Loans, shown)
		ead += loan.EAD
		loss += loan.ExpectedLoss(pd)
	}
	d.Currency = exchange.Base
	if d.Status == firm.Exited {
		d.ExpectedLoss = defined(0 * pd)
		return
	}
	d.EAD, d.Rates, d.LeftOut = ead, conversion.Rates, conversion.LeftOut
	if allLeftOut := d.LeftOut != nil && d.LoansLeftOut() == len(d.Loans); !allLeftOut && d.PD != nil {
		d.ExpectedLoss = &loss
	}
}

func (d *Dossier) readHistory(tx *store.Tx, firmID string) (err error) {
	d.Scores, err = history[records.Score](tx, ledgerdb.Scores, firmID)
	if err != nil {
		return err
	}
	d.Alerts, err = history[records.Alert](tx, ledgerdb.Alerts, firmID)
	if err != nil {
		return err
	}
	if c, err := watchlist.Find(tx, firmID); err == nil {
		d.Case = &c
	} else if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	d.Actions, err = watchlist.History(tx, firmID, historyLimit)
	return err
}

func history[T any](tx *store.Tx, ledger ledgerdb.Ledger, firmID string) ([]T, error) {
	bodies, err := ledgerdb.History(tx, ledger, firmID, historyLimit)
	items := make([]T, len(bodies))
	for i, body := range bodies {
		err = errors.Join(err, json.Unmarshal(body, &items[i]))
	}
	return items, err
}
