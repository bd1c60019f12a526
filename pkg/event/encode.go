package event

import (
	"crypto/sha256"
	"encoding/hex"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
)

// AppendJSON appends the event as one flat JSON object. Equal events give equal bytes.
func (e Event) AppendJSON(dst []byte) []byte {
	w := objectWriter(append(dst, `{"type":"`...))
	w = append(append(w, e.Kind...), '"')
	w.text("event_id", e.ID)
	w.text("firm_id", e.FirmID)
	w.date("known_on", e.KnownOn)
	w.date("arrived_on", e.ArrivedOn)
	e.writeBody(&w)
	return append(w, '}')
}

// MarshalJSON implements json.Marshaler.
func (e Event) MarshalJSON() ([]byte, error) { return e.AppendJSON(nil), nil }

// ContentHash identifies what the event says, whatever its id and whenever it became known.
func (e Event) ContentHash() string {
	e.ID, e.KnownOn, e.ArrivedOn = "", 0, 0
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	*buffer = e.AppendJSON((*buffer)[:0])
	sum := sha256.Sum256(*buffer)
	return hex.EncodeToString(sum[:16])
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func (e Event) writeBody(w *objectWriter) {
	switch e.Kind {
	case KindStatement:
		w.date("period_end", e.Statement.PeriodEnd)
		w.number("revision", float64(e.Statement.Revision))
		w.unlessZero("months", e.Statement.Months)
		w.text("currency", e.Statement.Currency)
		if e.Statement.Consolidated {
			w.text("scope", ScopeConsolidated)
		}
		w.flag("interim", e.Statement.Interim)
		w.amounts(e.Statement.Items)
	case KindRemark:
		w.date("date", e.Remark.Date)
		w.text("remark", e.Remark.Kind)
		w.text("remark_id", e.Remark.ID)
		w.optional("amount", e.Remark.Amount)
		w.flag("withdrawn", e.Remark.Withdrawn)
		w.text("currency", e.Remark.Currency)
		w.date("paid_on", e.Remark.PaidOn)
	case KindOutcome:
		w.date("date", e.Outcome.Date)
		w.text("outcome", e.Outcome.Kind)
		w.text("outcome_id", e.Outcome.ID)
		w.flag("withdrawn", e.Outcome.Withdrawn)
	case KindExposure:
		w.text("loan_id", e.Exposure.LoanID)
		w.date("date", e.Exposure.Date)
		w.number("exposure", e.Exposure.Drawn)
		w.optional("undrawn", e.Exposure.Undrawn)
		w.optional("lgd", e.Exposure.LGD)
		w.text("lender", e.Exposure.Lender)
		w.text("currency", e.Exposure.Currency)
		w.unlessZero("revision", e.Exposure.Revision)
	case KindFirm:
		w.text("name", e.Firm.Name)
		w.text("sector", e.Firm.Sector)
		w.text("region", e.Firm.Region)
		w.date("registered_on", e.Firm.RegisteredOn)
		w.text("group_id", e.Firm.GroupID)
		w.text("portfolio", e.Firm.Portfolio)
		w.text("merged_into", e.Firm.MergedInto)
	case KindMacro:
		w.date("date", e.Macro.Date)
		w.amounts(e.Macro.Series)
	case KindRating:
		w.date("date", e.Rating.Date)
		w.text("source", e.Rating.Source)
		w.optional("pd", e.Rating.PD)
		w.text("grade", e.Rating.Grade)
	case KindFX:
		w.date("date", e.FX.Date)
		w.text("currency", e.FX.Currency)
		w.number("rate", e.FX.Rate)
	}
}

// objectWriter appends members to an open object, leaving out empty ones.
type objectWriter []byte

func (w *objectWriter) quote(text string) {
	if plainLength(text) == len(text) {
		*w = append(append(append(*w, '"'), text...), '"')
		return
	}
	// The only error is invalid UTF-8, which is replaced in the output.
	*w, _ = jsontext.AppendQuote(*w, text)
}

func (w *objectWriter) name(name string) {
	*w = append(*w, ',')
	w.quote(name)
	*w = append(*w, ':')
}

func (w *objectWriter) text(name, value string) {
	if value != "" {
		w.name(name)
		w.quote(value)
	}
}

func (w *objectWriter) date(name string, value Date) {
	if value != 0 {
		w.name(name)
		*w = append(value.appendTo(append(*w, '"')), '"')
	}
}

func (w *objectWriter) number(name string, value float64) {
	w.name(name)
	*w = appendNumber(*w, value)
}

func (w *objectWriter) unlessZero(name string, value int) {
	if value != 0 {
		w.number(name, float64(value))
	}
}

func (w *objectWriter) flag(name string, value bool) {
	if value {
		w.name(name)
		*w = append(*w, "true"...)
	}
}

func (w *objectWriter) optional(name string, value *float64) {
	if value != nil {
		w.number(name, *value)
	}
}

func (w *objectWriter) amounts(amounts []Amount) {
	dst := []byte(*w)
	for _, amount := range amounts {
		if isUsualName(amount.Name) {
			dst = append(append(append(dst, `,"`...), amount.Name...), `":`...)
		} else {
			*w = dst
			w.name(amount.Name)
			dst = *w
		}
		dst = appendNumber(dst, amount.Value)
	}
	*w = dst
}
