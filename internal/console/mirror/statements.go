package mirror

import (
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Statement is the version that counts of one period's accounts.
type Statement struct {
	PeriodEnd event.Date         `json:"period_end"`
	Revision  int                `json:"revision"`
	Months    int                `json:"months"`
	Items     map[string]float64 `json:"items"`
	// Currency is that of the items, if the statement names one.
	Currency string `json:"currency,omitempty"`
	// Scope is absent from solo accounts. Months is zero in interim ones that don't state it.
	Scope   string `json:"scope,omitempty"`
	Interim bool   `json:"interim,omitempty"`
}

// Statements lists the annual accounts that count for a firm, and then each other kind that it has, newest first.
func Statements(state *firm.State, on event.Date) (counting, others []Statement) {
	counting = statementsOf(state, state.Accounts(on), on)
	for _, interim := range []bool{false, true} {
		for _, consolidated := range []bool{false, true} {
			if kind := (firm.AccountsKind{Consolidated: consolidated, Interim: interim}); kind != state.Accounts(on) {
				others = append(others, statementsOf(state, kind, on)...)
			}
		}
	}
	return counting, others
}

func statementsOf(state *firm.State, kind firm.AccountsKind, on event.Date) []Statement {
	list := []Statement{}
	for _, s := range state.StatementsOf(kind, on) {
		shown := Statement{
			PeriodEnd: s.PeriodEnd, Revision: s.Revision, Months: s.Months, Items: map[string]float64{},
			Currency: s.Currency, Interim: s.Interim,
		}
		if s.Consolidated {
			shown.Scope = event.ScopeConsolidated
		}
		for _, item := range s.Items {
			shown.Items[item.Name] = item.Value
		}
		list = append(list, shown)
	}
	return list
}

// AccountsName names a kind of accounts, to begin a sentence.
func AccountsName(kind firm.AccountsKind) string {
	switch {
	case kind.Consolidated && kind.Interim:
		return "Consolidated interim accounts"
	case kind.Consolidated:
		return "Consolidated accounts"
	case kind.Interim:
		return "Interim accounts"
	}
	return "Accounts"
}
