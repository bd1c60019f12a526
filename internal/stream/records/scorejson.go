package records

import (
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/varsel-risk/varsel/pkg/event"
)

// AppendJSON appends the bytes that Encode would return.
// There is one for each event, and reflection would take three times as long.
func (s *Score) AppendJSON(dst []byte) []byte {
	dst = appendText(dst, `{"id":`, s.ID)
	dst = appendText(dst, `,"firm_id":`, s.FirmID)
	dst = strconv.AppendInt(append(dst, `,"sequence":`...), s.Sequence, 10)
	dst = appendDate(dst, `,"date":`, s.Date)
	dst = appendText(dst, `,"status":`, string(s.Status))
	if s.PD == nil {
		dst = append(dst, `,"pd":null`...)
	} else {
		dst = appendFloat(dst, `,"pd":`, *s.PD)
	}
	if s.Grade != "" {
		dst = appendText(dst, `,"grade":`, s.Grade)
	}
	if s.GradePD != 0 {
		dst = appendFloat(dst, `,"grade_pd":`, s.GradePD)
	}
	if s.PrudentPD != 0 {
		dst = appendFloat(dst, `,"prudent_pd":`, s.PrudentPD)
	}
	if s.Override != nil {
		dst = append(append(dst, `,"override":`...), Encode(s.Override)...)
	}
	if s.Supplied != nil {
		dst = append(append(dst, `,"supplied":`...), Encode(s.Supplied)...)
	}
	dst = strconv.AppendInt(append(dst, `,"model_version":`...), int64(s.ModelVersion), 10)
	if s.PeriodEnd != 0 {
		dst = appendDate(dst, `,"period_end":`, s.PeriodEnd)
	}
	dst = s.Trigger.appendJSON(append(dst, `,"trigger":`...))
	dst = appendList(append(dst, `,"reasons":`...), s.Reasons, Reason.appendJSON)
	if len(s.Missing) > 0 {
		dst = appendList(append(dst, `,"missing":`...), s.Missing, Missing.appendJSON)
	}
	if len(s.Flags) > 0 {
		dst = append(append(dst, `,"flags":`...), Encode(s.Flags)...)
	}
	if s.Portfolio != "" {
		dst = appendText(dst, `,"portfolio":`, s.Portfolio)
	}
	if s.Unscored != "" {
		dst = appendText(dst, `,"unscored":`, s.Unscored)
	}
	if len(s.Rates) > 0 {
		dst = append(append(dst, `,"rates":`...), Encode(s.Rates)...)
	}
	if s.MergedInto != "" {
		dst = appendText(dst, `,"merged_into":`, s.MergedInto)
	}
	return append(dst, '}')
}

func (t Trigger) appendJSON(dst []byte) []byte {
	dst = appendText(dst, `{"kind":`, t.Kind)
	if t.EventID != "" {
		dst = appendText(dst, `,"event_id":`, t.EventID)
	}
	return append(dst, '}')
}

func (r Reason) appendJSON(dst []byte) []byte {
	dst = appendText(appendText(dst, `{"feature":`, r.Feature), `,"label":`, r.Label)
	if number, ok := r.Value.(float64); ok {
		dst = appendFloat(dst, `,"value":`, number)
	} else {
		dst = append(append(dst, `,"value":`...), Encode(r.Value)...)
	}
	return append(appendFloat(dst, `,"effect":`, r.Effect), '}')
}

func (m Missing) appendJSON(dst []byte) []byte {
	return append(appendText(appendText(dst, `{"feature":`, m.Feature), `,"why":`, m.Why), '}')
}

func appendList[T any](dst []byte, items []T, appendItem func(T, []byte) []byte) []byte {
	if items == nil {
		return append(dst, "null"...)
	}
	dst = append(dst, '[')
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendItem(item, dst)
	}
	return append(dst, ']')
}

var isUnescaped = func() (unescaped [256]bool) {
	for c := ' '; c <= '~'; c++ {
		unescaped[c] = len(Encode(string(c))) == len(`"c"`)
	}
	return unescaped
}()

func appendText(dst []byte, lead, text string) []byte {
	dst = append(dst, lead...)
	for i := range len(text) {
		if !isUnescaped[text[i]] {
			return append(dst, Encode(text)...)
		}
	}
	return append(append(append(dst, '"'), text...), '"')
}

func appendDate(dst []byte, lead string, date event.Date) []byte {
	dst, _ = date.AppendText(append(append(dst, lead...), '"')) // which never fails
	return append(dst, '"')
}

func appendFloat(dst []byte, lead string, value float64) []byte {
	if value-value != 0 {
		return Encode(value) // which refuses it
	}
	return jsontext.AppendFloat(append(dst, lead...), value, 64)
}
