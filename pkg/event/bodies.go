package event

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

func (d Decoder) readBody(o *object, e *Event) {
	if !e.Kind.IsShared() {
		e.FirmID = o.id("firm_id")
	}
	switch e.Kind {
	case KindStatement:
		e.Statement = d.readStatement(o)
	case KindRemark:
		e.Remark = d.readRemark(o)
	case KindOutcome:
		e.Outcome = &Outcome{
			Date: o.date("date"), Kind: d.readOutcomeKind(o), ID: o.id("outcome_id"), Withdrawn: o.flag("withdrawn"),
		}
	case KindExposure:
		e.Exposure = readExposure(o)
	case KindFirm:
		e.Firm = readFirm(o, e.FirmID)
	case KindMacro:
		e.Macro = d.readMacro(o)
	case KindRating:
		e.Rating = readRating(o)
	case KindFX:
		e.FX = readFX(o)
	}
}

func (d Decoder) readStatement(o *object) *Statement {
	s := &Statement{
		PeriodEnd: o.date("period_end"),
		Revision:  o.integer("revision", 0, 0, maxRevision),
	}
	if !d.isFurtherItem(o, "currency") {
		s.Currency = o.currency()
	}
	if !d.isFurtherItem(o, "scope") {
		s.Consolidated = d.readScope(o) == ScopeConsolidated
	}
	if !d.isFurtherItem(o, "interim") {
		s.Interim = o.flag("interim")
	}
	s.Months = o.integer("months", 0, 1, maxMonths)
	if s.Months == 0 && !s.Interim {
		s.Months = 12
	}
	o.numberOf(o.find("total_assets"), 0, maxAmount)
	s.Items = readAmounts(o, func(m *member) bool {
		if d.anyItem {
			return !m.taken || m.name == "total_assets"
		}
		return isItem[m.name] || slices.Contains(d.Items, m.name)
	})
	return s
}

// isFurtherItem is true where a bank gave one of its own items a name that has since become a field's.
func (d Decoder) isFurtherItem(o *object, name string) bool {
	if d.anyItem {
		m := o.find(name)
		return m != nil && m.kind == '0'
	}
	return slices.Contains(d.Items, name)
}

func (d Decoder) readScope(o *object) string {
	given := o.text("scope")
	scope := cmp.Or(d.ScopeCodes[given], strings.ToLower(given))
	if !slices.Contains([]string{"", ScopeSolo, ScopeConsolidated}, scope) {
		o.fail("scope", "%q is not solo or consolidated, or a code in the config's scope_codes", clipped(given))
	}
	return scope
}

func (d Decoder) readRemark(o *object) *Remark {
	remark := &Remark{
		Date: o.date("date"), Kind: d.readRemarkKind(o), ID: o.id("remark_id"),
		Amount: o.number("amount", maxAmount), Withdrawn: o.flag("withdrawn"),
		Currency: o.currency(), PaidOn: o.date("paid_on"),
	}
	if remark.PaidOn != 0 && remark.PaidOn < remark.Date {
		o.fail("paid_on", "%s is before the remark's date, %s", remark.PaidOn, remark.Date)
	}
	return remark
}

func readFirm(o *object, firmID string) *Firm {
	firm := &Firm{
		Name: o.text("name"), Sector: o.id("sector"), Region: o.id("region"),
		RegisteredOn: o.date("registered_on"), GroupID: o.id("group_id"), Portfolio: o.id("portfolio"),
		MergedInto: o.id("merged_into"),
	}
	if firm.MergedInto != "" && firm.MergedInto == firmID {
		o.fail("merged_into", "is the firm's own id; leave it empty for a firm that carries on")
	}
	return firm
}

func readFX(o *object) *FX {
	fx := &FX{Date: o.date("date"), Currency: o.currency()}
	if rate := o.number("rate", maxAmount); rate != nil {
		fx.Rate = *rate
		if fx.Rate == 0 {
			o.fail("rate", "is 0; it is the units of the base currency that one of this currency is worth")
		}
	}
	return fx
}

func (d Decoder) readMacro(o *object) *Macro {
	macro := &Macro{Date: o.date("date")}
	// A firm's record on the wrong topic would otherwise turn its amounts into series.
	if o.find("firm_id") != nil && !slices.Contains(d.Ignore, "firm_id") {
		o.fail("firm_id", "has no place in a macro event; is the record of another type?")
	}
	macro.Series = readAmounts(o, func(m *member) bool {
		// Any name may be a series, so only words mark a field as something else.
		_, numeric := parseNumber(m.text)
		standard := slices.ContainsFunc(fieldsByKind[KindMacro], func(f Field) bool { return f.Name == m.name })
		return !m.taken && (numeric || standard) && !slices.Contains(d.Ignore, m.name)
	})
	for _, series := range macro.Series {
		if !seriesName.MatchString(series.Name) {
			o.fail(clipped(series.Name), "a series is named with lower-case letters, digits and underscores")
		}
		d.checkSeries(o, series.Name)
	}
	if len(macro.Series) == 0 {
		o.fail("", "a macro event needs a value for at least one series")
	} else if len(macro.Series) > maxSeries {
		o.fail("", "a macro event holds at most %d series", maxSeries)
	}
	return macro
}

func readAmounts(o *object, wanted func(*member) bool) []Amount {
	amounts := make([]Amount, 0, 32)
	for i := range o.members {
		if m := &o.members[i]; wanted(m) {
			if value, ok := o.numberOf(m, -maxAmount, maxAmount); ok {
				amounts = append(amounts, Amount{m.name, value})
			}
		}
	}
	slices.SortFunc(amounts, func(a, b Amount) int { return strings.Compare(a.Name, b.Name) })
	return append(make([]Amount, 0, len(amounts)), amounts...)
}

func (d Decoder) readRemarkKind(o *object) string {
	code := o.text("remark")
	if kind, mapped := d.RemarkCodes[code]; mapped {
		return kind
	}
	kind := strings.ToLower(code)
	if !slices.Contains([]string{"", RemarkPayment, RemarkTax, RemarkLateFiling}, kind) {
		o.fail("remark", "%q is not payment, tax, late_filing or a code in the config's remark_codes", clipped(code))
	}
	return kind
}

func (d Decoder) readOutcomeKind(o *object) string {
	code := o.text("outcome")
	kind := cmp.Or(d.OutcomeCodes[code], strings.ToLower(code))
	if !slices.Contains([]string{"", OutcomeDefault, OutcomeCure, OutcomeExit}, kind) {
		o.fail("outcome", "%q is not default, cure or exit, or a code in the config's outcome_codes", clipped(code))
	}
	return kind
}

func readExposure(o *object) *Exposure {
	exposure := &Exposure{
		LoanID: o.id("loan_id"), Date: o.date("date"), Undrawn: o.number("undrawn", maxAmount),
		LGD: o.number("lgd", 1), Lender: o.id("lender"),
		Currency: o.currency(), Revision: o.integer("revision", 0, 0, maxRevision),
	}
	if drawn := o.number("exposure", maxAmount); drawn != nil {
		exposure.Drawn = *drawn
	}
	return exposure
}

func readRating(o *object) *Rating {
	rating := &Rating{Date: o.date("date"), Source: strings.ToLower(o.id("source")), Grade: o.id("grade")}
	rating.PD = o.number("pd", maxAmount)
	switch pd := rating.PD; {
	case pd == nil:
	case *pd == 0:
		o.fail("pd", "is 0, which no borrower's is; send the source's floor, or the grade alone")
	case *pd == 1:
		o.fail("pd", "is 1, which is a default and no rating; send an outcome, or write 1%% as 0.01")
	case *pd > 1:
		o.fail("pd", "%g is above 1; write 2.5%% as 0.025, or set pd to 0.01 under input.units", *pd)
	}
	return rating
}

var seriesName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)
