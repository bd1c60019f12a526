package mirror

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Event is a statement, remark or outcome. A statement is dated when it became known.
type Event struct {
	Date event.Date `json:"date"`
	Kind event.Kind `json:"kind"`
	Text string     `json:"text"`
}

var outcomeTexts = map[string]string{
	event.OutcomeDefault: "Defaulted", event.OutcomeCure: "Cured", event.OutcomeExit: "Left the book",
}

func events(state *firm.State, rates *firm.Rates, today event.Date) []Event {
	const fiveYears = 60
	list := []Event{}
	standing := state.Outcomes(today)
	for _, fact := range state.Learnt(0, today) {
		switch {
		case fact.Kind == event.KindStatement && fact.Accounts.Interim:
			text := fmt.Sprint(AccountsName(fact.Accounts), " to ", fact.Date)
			list = append(list, Event{fact.KnownOn, fact.Kind, text})
		case fact.Kind == event.KindStatement:
			text := fmt.Sprint(AccountsName(fact.Accounts), " for the year to ", fact.Date)
			list = append(list, Event{fact.KnownOn, fact.Kind, text})
		case fact.Kind == event.KindOutcome && fact.Detail != "":
			shown := Event{fact.Date, fact.Kind, outcomeTexts[fact.Detail]}
			if !slices.Contains(standing, event.Outcome{Date: fact.Date, Kind: fact.Detail}) {
				shown.Text = "Withdrawn: " + strings.ToLower(shown.Text)
			}
			if !slices.Contains(list, shown) {
				list = append(list, shown)
			}
		}
	}
	for _, remark := range state.Remarks(today, fiveYears) {
		text := "A " + alerting.RemarkName(remark.Kind)
		if remark.Amount != nil {
			text += ", for " + alerting.DescribeAmount(remark.Remark, rates, today)
		}
		if remark.PaidOn != 0 {
			text += ", paid on " + remark.PaidOn.String()
		}
		list = append(list, Event{remark.Date, event.KindRemark, text})
	}
	slices.SortStableFunc(list, func(a, b Event) int { return cmp.Compare(b.Date, a.Date) })
	return list
}
