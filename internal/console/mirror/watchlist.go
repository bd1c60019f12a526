package mirror

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Filter picks cases from the watch list. An empty field picks all.
type Filter struct {
	// Status defaults to open and acknowledged.
	Status []string
	// Severity is the least.
	Severity       records.Severity
	Rule, Assignee string
	Unassigned     bool
	// Performing leaves out the firms that have defaulted or exited.
	Performing                             bool
	Sector, Region, Lender, Grade, GroupID string
	// Portfolio is needed with a Grade, where there are portfolios.
	Portfolio string
	// Origin is live, or replayed for the cases whose alerts are all history.
	Origin string
	// Search is part of an id or a name.
	Search string
	// After is the previous page's Next, and Limit defaults to 50.
	After string
	Limit int
}

// Page is part of the watch list, the most money at risk first.
type Page struct {
	Items []Item `json:"items"`
	// Next is empty on the last page.
	Next string `json:"next,omitempty"`
	// Total, EAD and ExpectedLoss are those of every page together.
	Total        int     `json:"total"`
	EAD          float64 `json:"ead"`
	ExpectedLoss float64 `json:"expected_loss"`
	// Counts holds the number of cases in each status that pass the rest of the filter.
	Counts map[string]int `json:"counts"`
	records.Conversion
}

// Item is a firm with its case.
type Item struct {
	Firm
	Case watchlist.Case `json:"case"`
}

// place is where a firm stands on the list, and so also a cursor that outlasts changes to it.
type place struct {
	Risk   float64 `json:"risk"`
	PD     float64 `json:"pd"`
	FirmID string  `json:"firm_id"`
	entry  *entry
}

// placeOf ranks by expected loss. A firm that has raised an alert but has no PD
// is ranked as if it had a poor one, so that a large loan doesn't sink for want of a score.
func placeOf(e *entry) place {
	const assumedPD = 0.05
	if !math.IsNaN(e.loss) {
		return place{e.loss, e.pd, e.id, e}
	}
	if !math.IsNaN(e.pd) {
		return place{0, e.pd, e.id, e} // none of its loans has a rate
	}
	here := place{FirmID: e.id, entry: e}
	for _, l := range e.loans {
		here.Risk += l.ExpectedLoss(assumedPD)
	}
	return here
}

func comparePlaces(a, b place) int {
	if order := cmp.Or(cmp.Compare(b.Risk, a.Risk), cmp.Compare(b.PD, a.PD)); order != 0 {
		return order
	}
	return strings.Compare(a.FirmID, b.FirmID)
}

func (f *Filter) prepare() (after *place, err error) {
	f.Search, f.Limit = needle(f.Search), cmp.Or(f.Limit, defaultLimit)
	if len(f.Status) == 0 {
		f.Status = []string{watchlist.Open, watchlist.Acknowledged}
	}
	for _, status := range f.Status {
		if !slices.Contains(watchlist.Statuses(), status) {
			return nil, badQuery("status: %q is not one of %s", status, strings.Join(watchlist.Statuses(), ", "))
		}
	}
	switch {
	case f.Severity != "" && f.Severity.Rank() == 0:
		return nil, badQuery("severity: %q is not info, warning or critical", f.Severity)
	case f.Rule != "" && !slices.Contains(records.AlertRules(), f.Rule):
		return nil, badQuery("rule: %q is not one of %s", f.Rule, strings.Join(records.AlertRules(), ", "))
	case f.Origin != "" && f.Origin != watchlist.Live && f.Origin != watchlist.Replayed:
		return nil, badQuery("origin: %q is not live or replayed", f.Origin)
	case f.Limit < 0:
		return nil, badQuery("the limit can't be negative")
	case f.After == "":
		return nil, nil
	}
	cursor, err := base64.RawURLEncoding.DecodeString(f.After)
	if err != nil || json.Unmarshal(cursor, &after) != nil || after == nil {
		return nil, badQuery("the cursor is not one that a page gave")
	}
	return after, nil
}

func (v *View) passes(e *entry, f *Filter) bool {
	c, d := e.latest, e.details.Value()
	is := func(wanted, value string) bool { return wanted == "" || wanted == value }
	fromLender := func(l loan) bool { return v.cells.values[l.cell].lender == f.Lender }
	return is(f.Sector, d.sector) && is(f.Region, d.region) && is(f.Grade, d.grade) &&
		is(f.GroupID, v.groups.values[e.group]) && is(f.Portfolio, d.portfolio) &&
		(!f.Performing || d.status != firm.Defaulted && d.status != firm.Exited) &&
		(f.Severity == "" || c.Severity.Rank() >= f.Severity.Rank()) &&
		is(f.Origin, c.Origin()) && (f.Rule == "" || slices.Contains(c.Rules, f.Rule)) &&
		(f.Assignee == "" || strings.EqualFold(c.Assignee, f.Assignee)) && (!f.Unassigned || c.Assignee == "") &&
		(f.Lender == "" || slices.ContainsFunc(e.loans, fromLender)) &&
		strings.Contains(e.folded, f.Search)
}

// Watchlist returns a page of the cases that pass a filter.
func (v *View) Watchlist(ctx context.Context, f Filter) (Page, error) {
	after, err := f.prepare()
	if err != nil {
		return Page{}, err
	}
	page := Page{Items: []Item{}, Counts: map[string]int{}}
	for _, status := range watchlist.Statuses() {
		page.Counts[status] = 0
	}
	err = v.read(ctx, func() {
		first, remaining := top[place]{limit: f.Limit, order: comparePlaces}, 0
		for _, i := range v.watched {
			e := &v.firms[i]
			if !v.passes(e, &f) || !page.count(e, e.latest.StatusOn(v.today), f.Status) {
				continue
			}
			v.noteConversion(&page.Conversion, e)
			if here := placeOf(e); after == nil || comparePlaces(here, *after) > 0 {
				first.offer(here)
				remaining++
			}
		}
		places := first.sorted()
		for _, p := range places {
			page.Items = append(page.Items, Item{v.show(p.entry), p.entry.latest.On(v.today)})
		}
		if remaining > len(places) {
			page.Next = base64.RawURLEncoding.EncodeToString(records.Encode(places[len(places)-1]))
		}
	})
	return page, err
}

// count adds a case to the page's sums, and reports whether its status is wanted.
func (p *Page) count(e *entry, status string, wanted []string) bool {
	p.Counts[status]++
	if !slices.Contains(wanted, status) {
		return false
	}
	p.Total, p.EAD = p.Total+1, p.EAD+e.ead
	if !math.IsNaN(e.loss) {
		p.ExpectedLoss += e.loss
	}
	return true
}

// Table lays out the page's cases.
func (p Page) Table() sheet.Table {
	table := sheet.Table{
		Name: "cases",
		Columns: []sheet.Column{
			{Name: "firm_id"}, {Name: "name"}, {Name: "grade"}, {Name: "pd", Kind: sheet.Percent},
			{Name: "ead", Kind: sheet.Money}, {Name: "expected_loss", Kind: sheet.Money},
			{Name: "severity"}, {Name: "status"}, {Name: "assignee"}, {Name: "last_alert_on"},
			{Name: "message"}, {Name: "gravest_message"}, {Name: "origin"},
		},
		Rows: sheet.RowsOf(p.Items, func(i Item) []any {
			c, gravest := i.Case, ""
			if c.Gravest != nil {
				gravest = c.Gravest.Message
			}
			return []any{
				i.FirmID, i.Name, i.ScaledGrade(), orNaN(i.PD), i.EAD,
				orNaN(i.ExpectedLoss), string(c.Severity), c.Status, c.Assignee,
				c.LastAlertOn, c.Message, gravest, c.Origin(),
			}
		}),
	}
	return withConversion(table, p.Conversion, func(row int) int { return p.Items[row].LoansLeftOut() })
}
