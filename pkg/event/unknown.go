package event

import (
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/internal/spelling"
)

// lookalikes are real names, a letter or two from a standard one.
var lookalikes = []string{"ebt", "ebita", "ebitdar", "ebitdax", "score", "slope", "paid_in", "employment"}

// laterFields came after the first release. A producer's own field of such a name may be listed as one to ignore.
var laterFields = map[Kind][]string{
	KindStatement: {"currency", "scope", "interim"},
	KindRemark:    {"currency", "paid_on"},
	KindOutcome:   {"outcome_id", "withdrawn"},
	KindExposure:  {"currency", "revision"},
	KindFirm:      {"merged_into"},
}

// isSpared takes only the closest slips for a later field, since producers may have long sent the likes of outcome_dt.
func isSpared(kind Kind, name, meant string) bool {
	return isLookalike(name) || slices.Contains(laterFields[kind], meant) && spelling.Slips(name, meant) > 1
}

// setAside drops the later fields that are to be ignored, so that settings which name them keep their meaning.
func (d Decoder) setAside(o *object, kind Kind) {
	for _, name := range d.Ignore {
		if m := o.find(name); m != nil && !m.taken && slices.Contains(laterFields[kind], name) {
			o.members = slices.DeleteFunc(o.members, func(m member) bool { return m.name == name })
			o.blank = append(o.blank, name)
		}
	}
}

// checkWithdrawal refuses to take back a fact that can't be. Without the field, the record would say the opposite.
func (d Decoder) checkWithdrawal(o *object, kind Kind) {
	const field = "withdrawn"
	if d.anyItem || kind == KindRemark || kind == KindOutcome {
		return
	}
	m := o.find(field)
	if m == nil || m.text != "true" && m.text != "1" {
		return
	}
	if slices.Contains(slices.Concat(d.Ignore, d.Items, d.Series), field) {
		return
	}
	remedy := "send the right values instead"
	if kind == KindExposure {
		remedy = "send the right balance instead, or one of 0"
	}
	o.fail(field, "only a remark or an outcome can be withdrawn; %s, or list the field under ignore_fields", remedy)
}

// checkSeries refuses a likely misspelling of an absent series, which would otherwise keep its last value for ever.
func (d Decoder) checkSeries(o *object, name string) {
	isStandard := slices.ContainsFunc(fieldsByKind[KindMacro], func(f Field) bool { return f.Name == name })
	if d.anyItem || isStandard || isLookalike(name) || slices.Contains(d.Series, name) {
		return
	}
	if meant, ok := spelling.Nearest(name, d.absentFields(o, KindMacro)); ok {
		o.fail(name, "is not a known series; did you mean %s? If not, list it under macro_series", meant)
	}
}

// isLookalike also spares the likes of portfolio_id, which producers sent before there was a portfolio field.
func isLookalike(name string) bool {
	return slices.Contains(lookalikes, name) || strings.HasPrefix(strings.ToLower(name), "portfolio")
}

// checkUnknown refuses a likely misspelling, since the record would otherwise
// be scored without that field. Other strangers are a producer's own business.
func (d Decoder) checkUnknown(o *object, kind Kind) {
	var absent []string
	for i := range o.members {
		m := &o.members[i]
		if m.taken || slices.Contains(d.Ignore, m.name) {
			continue
		}
		if absent == nil {
			absent = d.absentFields(o, kind)
		}
		if meant, ok := spelling.Nearest(m.name, absent); ok && !isSpared(kind, m.name, meant) {
			o.fail(m.name, "is not a known field; did you mean %s? If not, list it under ignore_fields", meant)
			return
		}
		if d.OnIgnored != nil {
			d.OnIgnored(kind, clipped(m.name))
		}
	}
}

func (d Decoder) absentFields(o *object, kind Kind) []string {
	var names []string
	for _, field := range fieldsByKind[kind] {
		names = append(names, field.Name)
	}
	switch kind {
	case KindStatement:
		names = append(names, d.Items...)
	case KindMacro:
		names = append(names, d.Series...)
	default:
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		return o.find(name) != nil || slices.Contains(o.blank, name)
	})
	if d.Dialect != nil {
		for _, field := range names {
			names = append(names, d.Dialect.Names(kind, field)...)
		}
	}
	return names
}
