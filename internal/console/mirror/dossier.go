package mirror

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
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
	Statements   []Statement     `json:"statements"`
	Loans        []Loan          `json:"loans"`
	// Case is null if the firm has never raised an alert.
	Case    *watchlist.Case   `json:"case"`
	Actions []watchlist.Entry `json:"actions"`
	// State is the caller's own to change, as for a what-if.
	State *firm.State `json:"-"`
}

// Event is a statement, remark or outcome. A statement is dated when it became known.
type Event struct {
	Date event.Date `json:"date"`
	Kind event.Kind `json:"kind"`
	Text string     `json:"text"`
}

// Statement is the version that counts of a fiscal year's accounts.
type Statement struct {
	PeriodEnd event.Date         `json:"period_end"`
	Revision  int                `json:"revision"`
	Months    int                `json:"months"`
	Items     map[string]float64 `json:"items"`
}

// Loan is a loan's latest balance. LGD is its own, or else the default.
type Loan struct {
	LoanID       string     `json:"loan_id"`
	Lender       string     `json:"lender,omitempty"`
	Date         event.Date `json:"date"`
	Drawn        float64    `json:"drawn"`
	Undrawn      float64    `json:"undrawn"`
	LGD          float64    `json:"lgd"`
	EAD          float64    `json:"ead"`
	ExpectedLoss *float64   `json:"expected_loss"`
}

// historyLimit bounds a dossier's scores, alerts and actions.
const historyLimit = 500

// ReadDossier reads a firm, or returns store.ErrNotFound.
func ReadDossier(tx *store.Tx, firmID string, terms book.LossSettings) (Dossier, error) {
	stored, err := firmdb.Get(tx, firmID)
	if err != nil {
		return Dossier{}, err
	}
	clock, clockErr := store.Clock.Get(tx)
	d := Dossier{Date: clock.Date, State: &firm.State{}, Statements: []Statement{}, Loans: []Loan{}}
	if err := errors.Join(clockErr, d.State.UnmarshalBinary(stored.State), d.readHistory(tx, firmID)); err != nil {
		return d, err
	}
	row := stored.BookRow(d.State, d.Date)
	pd, ead, loss := price(row, terms.Assumptions())
	d.Firm = Firm{
		FirmID: firmID, Name: row.Name, Sector: row.Sector,
		Region: row.Region, GroupID: row.GroupID, Status: row.Status, Portfolio: row.Portfolio,
		PD: defined(pd), Grade: row.Grade, Lenders: row.Segment().Lenders, EAD: ead, ExpectedLoss: defined(loss),
	}
	d.RegisteredOn, d.Events = row.RegisteredOn, events(d.State, d.Date)
	for _, s := range d.State.Statements(d.Date) {
		items := map[string]float64{}
		for _, item := range s.Items {
			items[item.Name] = item.Value
		}
		d.Statements = append(d.Statements, Statement{s.PeriodEnd, s.Revision, s.Months, items})
	}
	d.Merges = mergesOf(stored.Lineage)
	if d.MergedInto != "" {
		return d, nil // its loans are the other id's now
	}
	for _, b := range d.State.Loans(d.Date) {
		loan := terms.Assumptions().Loan(b)
		d.Loans = append(d.Loans, Loan{
			b.LoanID, b.Lender, b.Date, b.Drawn, *cmp.Or(b.Undrawn, new(0.0)),
			loan.LGD, loan.EAD, defined(loan.ExpectedLoss(pd)),
		})
	}
	return d, nil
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

var outcomeTexts = map[string]string{
	event.OutcomeDefault: "Defaulted", event.OutcomeCure: "Cured", event.OutcomeExit: "Left the book",
}

func events(state *firm.State, today event.Date) []Event {
	const fiveYears = 60
	list := []Event{}
	for _, fact := range state.Learnt(0, today) {
		switch fact.Kind {
		case event.KindStatement:
			list = append(list, Event{fact.KnownOn, fact.Kind, fmt.Sprintf("Accounts for the year to %s", fact.Date)})
		case event.KindOutcome:
			list = append(list, Event{fact.Date, fact.Kind, outcomeTexts[fact.Detail]})
		default:
		}
	}
	for _, remark := range state.Remarks(today, fiveYears) {
		text := "A " + alerting.RemarkName(remark.Kind)
		if remark.Amount != nil {
			text += ", for " + format.AmountInSentence(*remark.Amount)
		}
		list = append(list, Event{remark.Date, event.KindRemark, text})
	}
	slices.SortStableFunc(list, func(a, b Event) int { return cmp.Compare(b.Date, a.Date) })
	return list
}
