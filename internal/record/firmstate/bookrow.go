package firmstate

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// BookRow is as much of a firm as lists and totals need.
type BookRow struct {
	FirmID       string
	Name         string
	Sector       string
	Region       string
	GroupID      string
	Portfolio    string
	RegisteredOn event.Date
	Status       firm.Status
	// PD means nothing without a Grade, which is the published one.
	PD    float64
	Grade string
	Loans []BookLoan
}

// BookLoan is a loan's latest balance.
type BookLoan struct {
	Lender   string
	Drawn    float64
	Undrawn  *float64
	LGD      *float64
	Currency string
}

// Balance returns the loan as an event has it, but for its id and date.
func (l BookLoan) Balance() event.Exposure {
	return event.Exposure{Lender: l.Lender, Drawn: l.Drawn, Undrawn: l.Undrawn, LGD: l.LGD, Currency: l.Currency}
}

// Grade is the firm's grade as published, or empty if it has no PD.
func (f *Firm) Grade() string { return cmp.Or(f.PublishedGrade, f.Rating.Grade) }

// StatusOn says where the firm, whose facts these are, stands on a day. Whether a rating makes it live depends on
// the model, so there its last score tells.
func (f *Firm) StatusOn(facts *firm.State, on event.Date) firm.Status {
	if f.MergedInto() != "" {
		return firm.Exited
	}
	status := facts.Status(on)
	curedWithNoAccounts := f.Status == firm.Defaulted && status == firm.NoStatement
	if f.Status == status || f.Status == "" || curedWithNoAccounts {
		return status
	}
	if f.Status == firm.Unrated || len(facts.Ratings(on)) > 0 {
		return f.Status
	}
	return status
}

// BookRow sums up the firm, whose facts these are, on a day. One that has exited has no loans.
func (f *Firm) BookRow(facts *firm.State, on event.Date) BookRow {
	d := facts.Details(on)
	row := BookRow{
		FirmID:       f.ID,
		Name:         d.Name,
		Sector:       d.Sector,
		Region:       d.Region,
		GroupID:      d.GroupID,
		Portfolio:    f.Portfolio,
		RegisteredOn: d.RegisteredOn,
		Status:       f.StatusOn(facts, on),
		PD:           f.Rating.PD,
		Grade:        f.Grade(),
	}
	if row.Status != firm.Exited {
		for _, loan := range facts.Loans(on) {
			row.Loans = append(row.Loans, BookLoan{loan.Lender, loan.Drawn, loan.Undrawn, loan.LGD, loan.Currency})
		}
	}
	return row
}

// Segment says where in the book the firm belongs.
func (r BookRow) Segment() records.Segment {
	segment := records.Segment{Sector: r.Sector, Region: r.Region, GroupID: r.GroupID, Portfolio: r.Portfolio}
	for _, loan := range r.Loans {
		if loan.Lender != "" && !slices.Contains(segment.Lenders, loan.Lender) {
			segment.Lenders = append(segment.Lenders, loan.Lender)
		}
	}
	slices.Sort(segment.Lenders)
	return segment
}
