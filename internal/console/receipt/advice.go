package receipt

import (
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// whyLost names the version that counts in a row's place, and says how the row can win. Held must have the row.
func whyLost(e, rival event.Event, held facts, today event.Date) string {
	winner := "another version"
	if isWithdrawal(rival) {
		winner = "a withdrawal"
	}
	revision, hasRevisions := revisionOf(rival)
	if hasRevisions {
		winner += fmt.Sprintf(" with revision %d", revision)
	}
	if rival.KnownOn != 0 {
		winner += fmt.Sprintf(", known on %s,", rival.KnownOn)
	}
	lost := fmt.Sprintf("%s changes nothing, as %s counts", subjectOf(e), winner)
	if hasRevisions {
		return fmt.Sprintf("%s; if this row is right, send it with revision %d", lost, revision+1)
	}
	return lost + "; if this row is right, " + remedyFor(e, rival, held, today)
}

// remedyFor tries each remedy before it gives it, since some withdrawals hold however late a row is known.
func remedyFor(e, rival event.Event, held facts, today event.Date) string {
	first := max(today, rival.KnownOn+1)
	for _, day := range []event.Date{first, first + 1} {
		later := e
		later.KnownOn = day
		if day > e.KnownOn && held.Weigh(later, today).Verdict != firm.Lost {
			return fmt.Sprintf("send it with a later known_on, such as %s", day)
		}
	}
	switch {
	case !isWithdrawal(rival):
		return "send it with a later known_on"
	case idOf(rival) != "":
		return fmt.Sprintf("send it with a new %s_id, since no later known_on undoes this withdrawal", e.Kind)
	}
	return "send it with another date, since no later known_on undoes this withdrawal"
}

func whyRefused(e event.Event) string {
	if e.Kind.IsShared() {
		return subjectOf(e) + " will be rejected, as too many are waiting for their dates"
	}
	return fmt.Sprintf("%s will be rejected, as the firm has %d %s records, which is the limit; "+
		"do several firms share the id?", subjectOf(e), firm.MaxFacts(e.Kind), e.Kind)
}

// whyFlagged is empty unless a row that counts looks like a mistake.
func whyFlagged(e event.Event, weight firm.Weight) string {
	switch {
	case len(weight.Dropped) > 0:
		return fmt.Sprintf("%s replaces a fuller version, and lacks its %s; "+
			"a statement is replaced whole, so if those are still right, send all the items with revision %d",
			subjectOf(e), strings.Join(weight.Dropped, ", "), e.Statement.Revision+1)
	case weight.Unmatched:
		return fmt.Sprintf("%s matches no %s that is known, so it takes nothing back yet; "+
			"check its firm_id, and its %s_id or else its date and kind", subjectOf(e), e.Kind, e.Kind)
	case weight.Verdict == firm.New && looksInterim(e.Statement):
		return fmt.Sprintf("%s covers %d months and isn't marked as interim, so it counts as annual accounts; "+
			"unless the fiscal year was that short, such rows need interim: true", subjectOf(e), e.Statement.Months)
	}
	return ""
}

func looksInterim(s *event.Statement) bool {
	return s != nil && !s.Interim && slices.Contains([]int{3, 6, 9}, s.Months)
}

func subjectOf(e event.Event) string {
	switch {
	case isWithdrawal(e):
		return fmt.Sprintf("firm %s's withdrawal for %s", e.FirmID, e.Date())
	case e.Kind == event.KindExposure:
		return fmt.Sprintf("firm %s's balance of loan %s for %s", e.FirmID, e.Exposure.LoanID, e.Date())
	case e.Kind == event.KindFirm:
		return fmt.Sprintf("firm %s's record", e.FirmID)
	case e.Kind == event.KindFX:
		return fmt.Sprintf("the rate of %s for %s", e.FX.Currency, e.Date())
	case e.Kind == event.KindMacro:
		return fmt.Sprintf("a macro value for %s", e.Date())
	}
	return fmt.Sprintf("firm %s's %s for %s", e.FirmID, e.Kind, e.Date())
}

func isWithdrawal(e event.Event) bool {
	return e.Remark != nil && e.Remark.Withdrawn || e.Outcome != nil && e.Outcome.Withdrawn
}

// idOf returns a remark's or an outcome's own id.
func idOf(e event.Event) string {
	if e.Remark != nil {
		return e.Remark.ID
	}
	return e.Outcome.ID
}

func revisionOf(e event.Event) (revision int, has bool) {
	switch {
	case e.Statement != nil:
		return e.Statement.Revision, true
	case e.Exposure != nil:
		return e.Exposure.Revision, true
	}
	return 0, false
}
