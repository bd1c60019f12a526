package replay

import (
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Lags say how late a row with no known date is taken to have come.
type Lags struct {
	// StatementDays is counted from the end of a statement's period.
	StatementDays int
	// RestatementMonths has a restatement come with the accounts for a period that ends so much later.
	RestatementMonths int
	// CorrectionDays is counted from the row that another kind of correction corrects.
	CorrectionDays int
}

// A restatement usually comes as the comparative figures in the next year's accounts, and other mistakes are usually
// mended in the next monthly delivery.
const (
	usualRestatementMonths = 12
	usualCorrectionDays    = 30
)

// usualDay is when a row with no known date is known, unless it corrects another.
func (l Lags) usualDay(e event.Event) event.Date {
	switch e.Kind {
	case event.KindStatement:
		return e.Statement.PeriodEnd + event.Date(l.StatementDays)
	case event.KindFirm:
		return e.Firm.RegisteredOn
	}
	return max(e.KnownOn, e.Date())
}

// rule is a way in which a row's day is assumed.
type rule int

const (
	noRule rule = iota
	statementRule
	restatementRule
	correctionRule
	paymentRule
	mergerRule
	detailsRule
)

// defers is true of the rules that may put a row off beyond the history's end.
func (r rule) defers() bool { return r != noRule && r != statementRule }

// Assumption is a rule by which some rows were given their day.
type Assumption struct {
	// Of names the rows, and Known says when they are taken to have come.
	Of    string         `json:"of"`
	Known string         `json:"known"`
	Rows  int            `json:"rows"`
	First records.Source `json:"first"`

	rule        rule
	firstNumber int
}

func (a Assumption) String() string {
	return fmt.Sprintf("Undated %s (%d, the first at %s) are assumed to be known %s; give them a known_on to be exact.",
		a.Of, a.Rows, a.First, a.Known)
}

func (l Lags) describe(r rule) (of, known string) {
	correctionLag := fmt.Sprintf("%d days (input.correction_lag_days)", l.CorrectionDays)
	switch r {
	case statementRule:
		return "statements", fmt.Sprintf("%d days (input.statement_lag_days) after their period", l.StatementDays)
	case restatementRule:
		return "restatements", fmt.Sprintf("with the accounts of %d months (input.restatement_lag_months) later",
			l.RestatementMonths)
	case correctionRule:
		return "withdrawals and revisions", correctionLag + " after what they correct"
	case paymentRule:
		return "payments of remarks", "on the day of payment"
	case mergerRule:
		return "mergers", correctionLag + " after the old id's last fact"
	}
	return "changes to a firm's details", "only once the history has ended"
}

// assume counts a row under its rule.
func (h *History) assume(assumed rule, r row) {
	i := slices.IndexFunc(h.Assumed, func(a Assumption) bool { return a.rule == assumed })
	if i < 0 {
		of, known := h.reading.Lags.describe(assumed)
		i, h.Assumed = len(h.Assumed), append(h.Assumed, Assumption{Of: of, Known: known, rule: assumed})
	}
	a := &h.Assumed[i]
	if a.Rows == 0 || r.number < a.firstNumber {
		a.First, a.firstNumber = h.sourceOf(r), r.number
	}
	a.Rows++
}
