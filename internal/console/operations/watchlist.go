package operations

import (
	"context"
	"errors"
	"strings"

	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// WatchFilter narrows the watch list. What is left empty matches all, except that Status is then open and acknowledged.
type WatchFilter struct {
	Text   string   `json:"q"`
	Status []string `json:"status"`
	// Severity is the least.
	Severity   string `json:"severity"`
	Rule       string `json:"rule"`
	Assignee   string `json:"assignee"`
	Unassigned bool   `json:"unassigned"`
	// Performing leaves out the firms that have defaulted or exited.
	Performing bool   `json:"performing"`
	Sector     string `json:"sector"`
	Region     string `json:"region"`
	Lender     string `json:"lender"`
	Grade      string `json:"grade"`
	GroupID    string `json:"group_id"`
	// Origin is live or replayed.
	Origin string `json:"origin"`
}

func (f WatchFilter) from(cursor string, limit int) mirror.Filter {
	return mirror.Filter{
		Search: strings.TrimSpace(f.Text), Status: f.Status, Severity: records.Severity(f.Severity),
		Rule: f.Rule, Assignee: f.Assignee, Unassigned: f.Unassigned,
		Performing: f.Performing, Sector: f.Sector, Region: f.Region,
		Lender: f.Lender, Grade: f.Grade, GroupID: f.GroupID, Origin: f.Origin,
		After: cursor, Limit: limit,
	}
}

// WatchQuery asks for a page of the watch list.
type WatchQuery struct {
	WatchFilter
	Paging
}

// Watchlist is a page of the watch list, with the sums of all that match.
type Watchlist struct {
	Page[mirror.Item]
	Total        int     `json:"total"`
	EAD          float64 `json:"ead"`
	ExpectedLoss float64 `json:"expected_loss"`
	// Counts is by status, under the other filters.
	Counts map[string]int `json:"counts"`
	records.Conversion
}

// Cases lists watched firms by the money at risk, most first, with no bound on how many.
func (c *Operations) Cases(ctx context.Context, f mirror.Filter) (mirror.Page, error) {
	f.Portfolio = c.portfolio
	if onAScale := f.Grade != "" && f.Grade != rating.DefaultGrade; onAScale && c.portfolio == "" {
		now, err := c.Now(ctx)
		if err != nil {
			return mirror.Page{}, err
		}
		if now.Portfolios != nil {
			return mirror.Page{}, InvalidField("grade", "each portfolio has its own scale, so name the portfolio too")
		}
	}
	return c.view.Watchlist(ctx, f)
}

// Watchlist returns a page of Cases.
func (c *Operations) Watchlist(ctx context.Context, q WatchQuery) (Watchlist, error) {
	w, err := Paging{Limit: q.Limit}.window()
	if err != nil {
		return Watchlist{}, err
	}
	page, err := c.Cases(ctx, q.from(q.Cursor, w.limit))
	list := Watchlist{Total: page.Total, EAD: page.EAD, ExpectedLoss: page.ExpectedLoss, Counts: page.Counts}
	list.Conversion = page.Conversion
	list.Items = append([]mirror.Item{}, page.Items...)
	if page.Next != "" {
		list.NextCursor = &page.Next
	}
	return list, err
}

// WatchExport asks for all of the watch list that matches, as a file.
type WatchExport struct {
	WatchFilter
	Export
}

// ExportWatchlist writes the watch list as a spreadsheet.
func (c *Operations) ExportWatchlist(ctx context.Context, e WatchExport) (Document, error) {
	return c.inExportTurn(ctx, func() (Document, error) { return c.exportWatchlist(ctx, e) })
}

func (c *Operations) exportWatchlist(ctx context.Context, e WatchExport) (Document, error) {
	var items []mirror.Item
	for cursor := ""; ; {
		page, err := c.Cases(ctx, e.from(cursor, maxLimit))
		if err != nil {
			return Document{}, err
		}
		if page.Total > maxExportRows {
			return Document{}, problem(Invalid, "an export holds up to %d firms, and %d match; narrow the filters",
				maxExportRows, page.Total)
		}
		items, cursor = append(items, page.Items...), page.Next
		if cursor == "" {
			return e.write(watchTable(items))
		}
	}
}

func watchTable(items []mirror.Item) sheet.Table {
	return sheet.Table{
		Name: "watchlist",
		Columns: []sheet.Column{
			{Name: "firm_id"}, {Name: "name"}, {Name: "sector"},
			{Name: "region"}, {Name: "grade"}, {Name: "pd", Kind: sheet.Percent},
			{Name: "ead", Kind: sheet.Money}, {Name: "expected_loss", Kind: sheet.Money},
			{Name: "severity"}, {Name: "status"}, {Name: "assignee"},
			{Name: "alerts", Kind: sheet.Count}, {Name: "opened_on"}, {Name: "last_alert_on"},
			{Name: "message"}, {Name: "gravest_message"}, {Name: "origin"},
		},
		Rows: sheet.RowsOf(items, func(i mirror.Item) []any {
			return []any{
				i.FirmID, i.Name, i.Sector, i.Region, i.ScaledGrade(), orNil(i.PD), i.EAD,
				orNil(i.ExpectedLoss), string(i.Case.Severity), i.Case.Status, i.Case.Assignee,
				i.Case.Alerts, i.Case.OpenedOn, i.Case.LastAlertOn, i.Case.Message, i.Case.Reason(), i.Case.Origin(),
			}
		}),
	}
}

// WatchAction is something that an analyst does about a watched firm.
type WatchAction struct {
	Named
	Kind     string     `json:"kind"`
	Assignee string     `json:"assignee"`
	Until    event.Date `json:"until"`
	Note     string     `json:"note"`
	// Seen, if given, is the case's alert_sequence as the analyst saw it, so that an unseen alert isn't waved through.
	Seen int `json:"seen"`
	Actor
}

// Act assigns, acknowledges, comments on, snoozes, resolves or reopens a case.
func (c *Operations) Act(ctx context.Context, a WatchAction) (watchlist.Case, error) {
	action := watchlist.Action{
		FirmID: a.FirmID, Kind: a.Kind, Assignee: a.Assignee, Until: a.Until, Note: a.Note, Seen: int64(a.Seen),
	}
	changed, err := update(ctx, c, func(tx *store.Tx) (watchlist.Case, error) {
		return watchlist.Act(tx, a.By, action)
	})
	err = c.blameUnknownFirm(ctx, a.FirmID, err)
	if errors.Is(err, store.ErrNotFound) {
		err = answeredAs(problem(NotFound, "firm %q is not on the watch list", a.FirmID), err)
	}
	return changed, err
}
