package event

import (
	"cmp"
	"fmt"
	"strings"
)

// MaxBytes is the size of the largest record that Decode accepts.
const MaxBytes = 256 << 10

// Decoder validates and normalises records. Its zero value knows the standard
// fields, and it is safe for concurrent use if OnIgnored is.
type Decoder struct {
	// Items are statement items beyond the standard ones.
	Items []string
	// Series are macro series beyond the standard ones. Any other is taken too, unless it looks like a misspelling.
	Series []string
	// RemarkCodes and OutcomeCodes map a producer's codes to kinds of remark and outcome.
	RemarkCodes, OutcomeCodes map[string]string
	// ScopeCodes maps a producer's codes to ScopeSolo and ScopeConsolidated.
	ScopeCodes map[string]string
	// Dialect, if set, translates names and units.
	Dialect Dialect
	// Ignore names fields to drop without a word.
	Ignore []string
	// OnIgnored, if set, hears of other unknown fields, which are dropped too.
	// One that looks like a misspelling of an absent field is an error instead.
	OnIgnored func(kind Kind, field string)

	anyItem bool
}

// Parse reads an event that AppendJSON wrote, whatever items it holds.
func Parse(data []byte) (Event, error) {
	return Decoder{anyItem: true}.Decode(data, "")
}

// Decode reads one flat JSON object. Its "type" field gives the kind; without
// one, fallback does. The error is always an *Error.
func (d Decoder) Decode(data []byte, fallback Kind) (Event, error) {
	if len(data) > MaxBytes && !d.anyItem {
		return Event{}, &Error{Reason: fmt.Sprintf("the record has %d bytes; the limit is %d", len(data), MaxBytes)}
	}
	if e, ok := d.decodeUsual(data, fallback); ok {
		return e, nil
	}
	return d.decodeAny(data, fallback)
}

func (d Decoder) decodeAny(data []byte, fallback Kind) (Event, error) {
	o := objects.Get().(*object)
	defer objects.Put(o)
	if fault := o.read(data); fault != nil {
		return Event{}, fault
	}
	if !d.anyItem && o.flag(Normalised) {
		d.Dialect = nil
	}
	e := Event{Kind: fallback}
	if name := d.typeField(o, fallback); name != "" {
		e.Kind = cmp.Or(Kind(strings.ToLower(o.text(name))), fallback)
	}
	if o.fault != nil {
		return Event{}, o.fault
	}
	if fieldsByKind[e.Kind] == nil {
		return Event{}, kindError(e.Kind)
	}
	if d.Dialect != nil {
		o.translate(d.Dialect, e.Kind)
	}
	e.ID, e.KnownOn = o.id("event_id"), o.date("known_on")
	if d.anyItem && (e.Kind == KindStatement || e.Kind == KindFirm || e.Kind == KindRating) {
		e.ArrivedOn = o.date("arrived_on")
	}
	d.setAside(o, e.Kind)
	d.checkWithdrawal(o, e.Kind)
	d.readBody(o, &e)
	d.checkUnknown(o, e.Kind)
	for _, field := range fieldsByKind[e.Kind] {
		if field.Required && o.find(field.Name) == nil {
			o.fail(field.Name, "is required")
		}
	}
	if e.Rating != nil && e.Rating.PD == nil && e.Rating.Grade == "" {
		o.fail("pd", "is required, unless there is a grade")
	}
	settleKnownOn(o, &e)
	if o.fault != nil {
		return Event{}, o.fault
	}
	if e.ID == "" {
		e.ID = e.ContentHash()
	}
	return e, nil
}

func kindError(kind Kind) *Error {
	const kinds = "statement, remark, outcome, exposure, firm, macro, rating or fx"
	if kind == "" {
		return &Error{Field: "type", Reason: "is required here: " + kinds}
	}
	return &Error{Field: "type", Reason: fmt.Sprintf("%q is not %s", clipped(string(kind)), kinds)}
}

func settleKnownOn(o *object, e *Event) {
	if e.Kind == KindRating && e.KnownOn == 0 {
		return // it is known from its arrival, so that a correction comes after what it corrects
	}
	if e.Kind != KindStatement {
		// Something announced in advance counts from the day it happens.
		e.KnownOn = max(e.KnownOn, e.Date())
	} else if e.KnownOn != 0 && e.KnownOn < e.Date() {
		o.fail("known_on", "%s is before period_end, %s", e.KnownOn, e.Date())
	}
}
