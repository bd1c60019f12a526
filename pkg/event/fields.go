package event

import "slices"

// FieldType is the type of a field's value.
type FieldType int

// The types of field.
const (
	TypeText FieldType = iota
	TypeNumber
	TypeDate
	TypeFlag
)

// Field describes one field of a kind of event.
type Field struct {
	Name     string
	Type     FieldType
	Required bool
}

var (
	balanceItems = []string{
		"total_assets", "current_assets", "cash", "receivables", "inventory", "total_liabilities",
		"current_liabilities", "long_term_debt", "bank_debt", "equity", "retained_earnings",
		"market_value", "employees",
	}
	flowItems = []string{
		"revenue", "cost_of_sales", "staff_costs", "ebitda", "ebit", "interest_expense",
		"net_income", "dividends",
	}
)

var isItem = func() map[string]bool {
	items := map[string]bool{}
	for _, name := range slices.Concat(balanceItems, flowItems) {
		items[name] = true
	}
	return items
}()

// BalanceItems lists the standard statement items that are measured at the period's end.
func BalanceItems() []string { return slices.Clone(balanceItems) }

// FlowItems lists the standard statement items that accrue over the fiscal year.
func FlowItems() []string { return slices.Clone(flowItems) }

// Fields lists a kind's standard fields, or nothing for an unknown kind.
func Fields(kind Kind) []Field { return slices.Clone(fieldsByKind[kind]) }

var fieldsByKind = listFields()

func listFields() map[Kind][]Field {
	firmID, date := Field{"firm_id", TypeText, true}, Field{"date", TypeDate, true}
	currency, revision := Field{"currency", TypeText, false}, Field{"revision", TypeNumber, false}
	withdrawn := Field{"withdrawn", TypeFlag, false}
	fields := map[Kind][]Field{
		KindStatement: {
			firmID, {"period_end", TypeDate, true}, revision, {"months", TypeNumber, false},
			currency, {"scope", TypeText, false}, {"interim", TypeFlag, false},
		},
		KindRemark: {
			firmID, date, {"remark", TypeText, true}, {"remark_id", TypeText, false},
			{"amount", TypeNumber, false}, withdrawn, currency, {"paid_on", TypeDate, false},
		},
		KindOutcome: {firmID, date, {"outcome", TypeText, true}, {"outcome_id", TypeText, false}, withdrawn},
		KindExposure: {
			firmID, {"loan_id", TypeText, true}, date, {"exposure", TypeNumber, true},
			{"undrawn", TypeNumber, false}, {"lgd", TypeNumber, false}, {"lender", TypeText, false}, currency, revision,
		},
		KindFirm: {
			firmID, {"name", TypeText, false}, {"sector", TypeText, false}, {"region", TypeText, false},
			{"registered_on", TypeDate, false}, {"group_id", TypeText, false}, {"portfolio", TypeText, false},
			{"merged_into", TypeText, false},
		},
		KindFX:     {date, {"currency", TypeText, true}, {"rate", TypeNumber, true}},
		KindRating: {firmID, date, {"source", TypeText, true}, {"pd", TypeNumber, false}, {"grade", TypeText, false}},
		KindMacro: {
			date, {"unemployment", TypeNumber, false}, {"short_rate", TypeNumber, false},
			{"credit_spread", TypeNumber, false}, {"house_prices", TypeNumber, false},
		},
	}
	for _, item := range slices.Concat(balanceItems, flowItems) {
		fields[KindStatement] = append(fields[KindStatement], Field{item, TypeNumber, item == "total_assets"})
	}
	for kind := range fields {
		fields[kind] = append(fields[kind],
			Field{"type", TypeText, false}, Field{"event_id", TypeText, false}, Field{"known_on", TypeDate, false})
	}
	return fields
}
