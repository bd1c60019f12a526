package mirror

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Firm is a firm as a list shows it.
type Firm struct {
	FirmID  string      `json:"firm_id"`
	Name    string      `json:"name,omitempty"`
	Sector  string      `json:"sector,omitempty"`
	Region  string      `json:"region,omitempty"`
	GroupID string      `json:"group_id,omitempty"`
	Status  firm.Status `json:"status"`
	// PD and ExpectedLoss are null if the firm has no score. In default they are 1 and the loss given default.
	PD           *float64 `json:"pd"`
	Grade        string   `json:"grade,omitempty"`
	Lenders      []string `json:"lenders,omitempty"`
	EAD          float64  `json:"ead"`
	ExpectedLoss *float64 `json:"expected_loss"`
	// Portfolio is whose scale Grade is on. It is absent in an installation without portfolios.
	Portfolio string `json:"portfolio,omitempty"`
	records.Conversion
}

// ScaledGrade names the grade so that it can stand in a list beside those of other portfolios.
func (f Firm) ScaledGrade() string { return records.GradeIn(f.Portfolio, f.Grade) }

// details are what many firms have alike.
type details struct {
	sector, region, grade string
	status                firm.Status
	portfolio             string
}

// pdOf is NaN if the firm has no score.
func pdOf(row firmstate.BookRow) float64 {
	switch {
	case row.Status == firm.Defaulted:
		return 1
	case row.Grade == "":
		return math.NaN()
	}
	return row.PD
}

func defined(x float64) *float64 {
	if math.IsNaN(x) {
		return nil
	}
	return &x
}

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

func (v *View) show(e *entry) Firm {
	d := e.details.Value()
	f := Firm{
		FirmID: e.id, Name: e.name, Sector: d.sector, Region: d.region,
		GroupID: v.groups.values[e.group], Status: cmp.Or(d.status, firm.NoStatement),
		PD: defined(e.pd), Grade: d.grade, EAD: e.ead, ExpectedLoss: defined(e.loss), Portfolio: d.portfolio,
	}
	for _, l := range e.loans {
		if lender := v.cells.values[l.cell].lender; lender != "" && !slices.Contains(f.Lenders, lender) {
			f.Lenders = append(f.Lenders, lender)
		}
	}
	slices.Sort(f.Lenders)
	v.noteConversion(&f.Conversion, e)
	return f
}

// needle prepares search words as events' text was prepared.
func needle(text string) string {
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(text), " ")))
}

// Search finds firms by any part of their id or name, in any case. A whole
// match comes first, then one at the start, and within each the largest exposure.
func (v *View) Search(ctx context.Context, text string, limit int) ([]Firm, error) {
	word := needle(text)
	if word == "" {
		return []Firm{}, nil
	}
	start, wholeID := "\n"+word, "\n"+word+"\n"
	return v.find(ctx, limit, func(e *entry) (int, bool) {
		switch {
		case !strings.Contains(e.folded, word):
			return 0, false
		case !strings.Contains(e.folded, start):
			return 2, true
		case strings.HasPrefix(e.folded, wholeID) || strings.HasSuffix(e.folded, start):
			return 0, true
		}
		return 1, true
	})
}

// Group lists a borrower group's firms, the largest exposure first.
func (v *View) Group(ctx context.Context, groupID string, limit int) ([]Firm, error) {
	return v.find(ctx, limit, func(e *entry) (int, bool) {
		return 0, e.group != 0 && v.groups.values[e.group] == groupID
	})
}

const defaultLimit = 50

func (v *View) find(ctx context.Context, limit int, match func(*entry) (place int, ok bool)) ([]Firm, error) {
	type hit struct {
		*entry
		place int
	}
	if limit < 0 {
		return nil, badQuery("the limit can't be negative")
	}
	hits := top[hit]{limit: cmp.Or(limit, defaultLimit), order: func(a, b hit) int {
		if order := cmp.Or(a.place-b.place, cmp.Compare(b.ead, a.ead)); order != 0 {
			return order
		}
		return strings.Compare(a.id, b.id)
	}}
	found := []Firm{}
	err := v.read(ctx, func() {
		for i := range v.firms {
			if place, ok := match(&v.firms[i]); ok {
				hits.offer(hit{&v.firms[i], place})
			}
		}
		for _, h := range hits.sorted() {
			found = append(found, v.show(h.entry))
		}
	})
	return found, err
}
