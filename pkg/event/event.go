// Package event defines the facts that banks send about firms and the economy,
// and reads and writes them as flat JSON objects.
package event

import "slices"

// Kind says what a fact is about.
type Kind string

// The kinds of fact.
const (
	KindStatement Kind = "statement"
	KindRemark    Kind = "remark"
	KindOutcome   Kind = "outcome"
	KindExposure  Kind = "exposure"
	KindFirm      Kind = "firm"
	KindMacro     Kind = "macro"
	KindRating    Kind = "rating"
	KindFX        Kind = "fx"
)

// Kinds lists every kind of fact.
func Kinds() []Kind {
	return []Kind{KindStatement, KindRemark, KindOutcome, KindExposure, KindFirm, KindMacro, KindRating, KindFX}
}

// IsShared is true of the kinds that are about no one firm, and bear on all.
func (k Kind) IsShared() bool { return k == KindMacro || k == KindFX }

// The values of a remark's and an outcome's defining field.
const (
	RemarkPayment    = "payment"
	RemarkTax        = "tax"
	RemarkLateFiling = "late_filing"

	OutcomeDefault = "default"
	OutcomeCure    = "cure"
	OutcomeExit    = "exit"
)

// Event is one valid, normalised fact. Exactly one of its pointers is set: the
// one that Kind names.
type Event struct {
	Kind Kind
	// ID is the producer's event_id, or else a hash of the content.
	ID string
	// FirmID is empty if the kind is shared.
	FirmID string
	// KnownOn is the day the fact became known. It is zero when a statement, rating or
	// firm record left that to the day of its arrival.
	KnownOn Date
	// ArrivedOn is that day, where an ingestor on the wall clock has noted it. Producers can't set it.
	ArrivedOn Date

	Statement *Statement
	Remark    *Remark
	Outcome   *Outcome
	Exposure  *Exposure
	Firm      *Firm
	Macro     *Macro
	Rating    *Rating
	FX        *FX
}

// Amount is a named number: a statement's item or a value of a macro series.
type Amount struct {
	Name  string
	Value float64
}

// Statement is a set of accounts.
type Statement struct {
	PeriodEnd Date
	Revision  int
	// Months is the length of the period. It is zero in interim accounts that don't state it.
	Months int
	// Items holds the items that were reported, sorted by name.
	Items []Amount
	// Currency is an ISO 4217 code in upper case, or empty for the bank's base currency, as in every kind of fact.
	Currency string
	// Consolidated accounts are those of the firm's group. Interim ones are for a part of a fiscal year.
	Consolidated, Interim bool
}

// The values of a statement's scope.
const (
	ScopeSolo         = "solo"
	ScopeConsolidated = "consolidated"
)

// Remark is a record of non-payment, or its withdrawal.
type Remark struct {
	Date Date
	// Kind is RemarkPayment, RemarkTax or RemarkLateFiling.
	Kind      string
	ID        string
	Amount    *float64
	Withdrawn bool
	Currency  string
	// PaidOn is the day that the debt was paid, if it has been. A paid remark still stands.
	PaidOn Date
}

// Outcome is a firm's default, cure or exit, or the withdrawal of one.
type Outcome struct {
	Date Date
	// Kind is OutcomeDefault, OutcomeCure or OutcomeExit.
	Kind      string
	ID        string
	Withdrawn bool
}

// Gravity orders the kinds of outcome. Of a firm's outcomes on one day, the gravest counts.
func Gravity(outcome string) int {
	return slices.Index([]string{OutcomeCure, OutcomeExit, OutcomeDefault}, outcome)
}

// Exposure is the balance of one loan on a date.
type Exposure struct {
	LoanID   string
	Date     Date
	Drawn    float64
	Undrawn  *float64
	LGD      *float64
	Lender   string
	Currency string
	Revision int
}

// Firm holds a firm's details. An empty field says nothing about that detail.
type Firm struct {
	Name         string
	Sector       string
	Region       string
	RegisteredOn Date
	GroupID      string
	// Portfolio picks the model that scores the firm.
	Portfolio string
	// MergedInto is the id under which the firm carries on.
	MergedInto string
}

// Macro holds values of economic series on a date.
type Macro struct {
	Date Date
	// Series is sorted by name.
	Series []Amount
}

// Rating is another system's view of a firm. It has a PD, a grade or both.
type Rating struct {
	Date Date
	// Source is in lower case.
	Source string
	// PD is for twelve months, and lies strictly between 0 and 1.
	PD    *float64
	Grade string
}

// FX is an exchange rate on a date.
type FX struct {
	Date     Date
	Currency string
	// Rate is the units of the base currency that one of Currency is worth.
	Rate float64
}

// Date returns the day that the fact is about, or zero for firm details.
func (e Event) Date() Date {
	switch e.Kind {
	case KindStatement:
		return e.Statement.PeriodEnd
	case KindRemark:
		return e.Remark.Date
	case KindOutcome:
		return e.Outcome.Date
	case KindExposure:
		return e.Exposure.Date
	case KindMacro:
		return e.Macro.Date
	case KindRating:
		return e.Rating.Date
	case KindFX:
		return e.FX.Date
	}
	return 0
}

// Error says why a record is not a valid event.
type Error struct {
	// Field is empty when the record as a whole is at fault.
	Field  string
	Reason string
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Reason
	}
	return e.Field + ": " + e.Reason
}
