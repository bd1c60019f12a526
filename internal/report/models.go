package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/pkg/drift"
)

func (r *Record) modelSection() section {
	s := section{Title: "Models and findings", Tables: []table{r.versionTable(), r.findingTable(), r.challengerTable()}}
	if len(r.Decided) > 0 {
		s.Tables = append(s.Tables, r.decisionTable())
	}
	if c := r.Status.Waiting; c != nil {
		s.Text = []string{fmt.Sprintf("Challenger %d (%s, %s) is %s and not yet live: %s.", c.ID, c.Change, c.Date, c.Fate, c.Reason)}
	}
	return s
}

func (r *Record) versionTable() table {
	t := table{Caption: "Model versions", Columns: columns("<Live after", "Version", "<Change", "<Why it went live")}
	for _, c := range r.Status.Changes {
		t.add(words(c.Date.String()), count(c.Version), words(string(c.Kind)), words(c.Reason))
	}
	return t
}

func (r *Record) findingTable() table {
	t := table{Caption: "Findings", Columns: columns("<Opened", "Closed", "Version", "<Kind", "<Evidence"), Empty: "None."}
	for _, f := range r.Findings {
		closed := cell{Text: cmp.Or(f.ClosedOn.String(), "still open"), Marked: f.ClosedOn == 0}
		t.add(words(f.Date.String()), closed, count(f.ModelVersion), words(string(f.Kind)), words(f.Summary))
	}
	return t
}

func (r *Record) challengerTable() table {
	t := table{Caption: "Rejected challengers", Columns: columns("<Date", "Id", "<Change", "<Fielded for", "<Trained on", "<Why"), Empty: "None."}
	for _, c := range r.RejectedChallengers {
		occasion := strings.Join(each(c.Answers, func(kind drift.Kind) string { return string(kind) }), ", ")
		t.add(words(c.Date.String()), count(c.ID), words(string(c.Change)), words(cmp.Or(occasion, "no finding")), words(c.Window), words(rejection(c)))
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

func (r *Record) decisionTable() table {
	t := table{Caption: "Approvals and refusals", Columns: columns("<Date", "Challenger", "<Proposed by", "<Decided by", "<Outcome", "<Reason")}
	for _, c := range r.Decided {
		outcome := string(c.Fate)
		if c.Version != 0 {
			outcome = fmt.Sprintf("became version %d", c.Version)
		}
		t.add(words(c.Decision.Date.String()), count(c.ID), words(c.Proposer), words(c.Decision.By), words(outcome), words(c.Decision.Reason))
	}
	return t
}
