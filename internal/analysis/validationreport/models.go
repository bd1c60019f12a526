package validationreport

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/files/page"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/drift"
)

func (r *Record) modelSection() page.Section {
	s := page.Section{
		Title: "Models and findings", Tables: []page.Table{r.versionTable(), r.findingTable(), r.challengerTable()},
	}
	if len(r.Decided) > 0 {
		s.Tables = append(s.Tables, r.decisionTable())
	}
	if c := r.Status.Waiting; c != nil {
		s.Text = []string{
			fmt.Sprintf("Challenger %d (%s, %s) is %s and not yet live: %s.", c.ID, c.Change, c.Date, c.Fate, c.Reason),
		}
	}
	return s
}

func (r *Record) versionTable() page.Table {
	t := page.Table{
		Caption: "Model versions", Columns: page.Columns("<Live after", "Version", "<Change", "<Why it went live"),
	}
	for _, c := range r.Status.Changes {
		t.Add(page.Words(c.Date.String()), page.Count(c.Version), page.Words(string(c.Kind)),
			page.Cell{Text: c.Account(), Marked: c.FittedOnWithdrawn > 0})
	}
	return t
}

func (r *Record) findingTable() page.Table {
	t := page.Table{
		Caption: "Findings", Columns: page.Columns("<Opened", "Closed", "Version", "<Kind", "<Evidence"),
		Empty: "None.",
	}
	for _, f := range r.Findings {
		closed := page.Cell{Text: cmp.Or(f.ClosedOn.String(), "still open"), Marked: f.ClosedOn == 0}
		t.Add(page.Words(f.Date.String()), closed, page.Count(f.ModelVersion), page.Words(string(f.Kind)),
			page.Words(f.Account()))
	}
	return t
}

func (r *Record) challengerTable() page.Table {
	t := page.Table{
		Caption: "Rejected challengers",
		Columns: page.Columns("<Date", "Id", "<Change", "<Fielded for", "<Trained on", "<Why"), Empty: "None.",
	}
	for _, c := range r.RejectedChallengers {
		occasion := strings.Join(pick.Each(c.Answers, func(kind drift.Kind) string { return string(kind) }), ", ")
		t.Add(page.Words(c.Date.String()), page.Count(c.ID), page.Words(string(c.Change)),
			page.Words(cmp.Or(occasion, "no finding")), page.Words(c.Window), page.Words(rejection(c)))
	}
	return t
}

// rejection tells a lost trial from a won one that came to nothing.
func rejection(c review.Challenger) string {
	switch {
	case c.Fate == review.Declined && c.Decision != nil:
		return fmt.Sprintf("%s; declined by %s", c.Reason, c.Decision.By)
	case c.Fate == review.Withdrawn:
		return c.Reason + "; withdrawn while it waited"
	}
	return c.Reason
}

func (r *Record) decisionTable() page.Table {
	t := page.Table{
		Caption: "Approvals and refusals",
		Columns: page.Columns("<Date", "Challenger", "<Proposed by", "<Decided by", "<Outcome", "<Reason"),
	}
	for _, c := range r.Decided {
		outcome := string(c.Fate)
		if c.Version != 0 {
			outcome = fmt.Sprintf("became version %d", c.Version)
		}
		t.Add(page.Words(c.Decision.Date.String()), page.Count(c.ID), page.Words(c.Proposer), page.Words(c.Decision.By),
			page.Words(outcome), page.Words(c.Decision.Reason))
	}
	return t
}
