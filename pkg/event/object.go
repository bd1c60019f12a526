package event

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/unicode/norm"
)

const (
	maxIDLength   = 200
	maxTextLength = 1000
	maxFields     = 1000
	maxDepth      = 32
	maxRevision   = 1_000_000_000
	maxMonths     = 24
	// maxSeries leaves room under maxFields for the fields that normalising adds.
	maxSeries = 500
	// maxAmount keeps products of amounts finite.
	maxAmount = 1e30
)

var integerText = regexp.MustCompile(`^-?[0-9]+$`)

// member is a field that was sent with a value.
type member struct {
	name  string
	text  string
	kind  jsontext.Kind
	taken bool
	// exponent is the power of ten in which a number is counted.
	exponent int
}

// object hands out a record's fields by type, and keeps the first fault it
// meets, so that callers can read straight through and check once.
type object struct {
	members []member
	// blank names the fields that were sent as null or as empty text.
	blank []string
	fault *Error
}

func (o *object) fail(field, format string, args ...any) {
	if o.fault == nil {
		o.fault = &Error{Field: field, Reason: fmt.Sprintf(format, args...)}
	}
}

func (o *object) find(name string) *member {
	for i := range o.members {
		if o.members[i].name == name {
			return &o.members[i]
		}
	}
	return nil
}

func (o *object) take(name string) *member { return o.taking(o.find(name)) }

func (o *object) taking(m *member) *member {
	if m == nil {
		return nil
	}
	m.taken = true
	if m.kind == '{' || m.kind == '[' {
		o.fail(m.name, "must be a plain value, not an object or a list")
		return nil
	}
	return m
}

// text accepts a whole number too, digit for digit, since ids are often sent so.
func (o *object) text(name string) string {
	m := o.take(name)
	if m == nil {
		return ""
	}
	text := m.text
	if !isPrintableASCII(text) {
		// Texts that look the same must be the same, or one firm or region would become two.
		text = norm.NFC.String(strings.ReplaceAll(text, "\u00a0", " "))
	}
	switch {
	case m.kind != '"' && !integerText.MatchString(text):
		o.fail(name, "must be text, not %s", clipped(text))
	case longerThan(text, maxTextLength):
		o.fail(name, "is longer than %d characters", maxTextLength)
	}
	return strings.Clone(text) // or it would keep the whole record in memory
}

func isPrintableASCII(text string) bool {
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			return false
		}
	}
	return true
}

func longerThan(text string, characters int) bool {
	return len(text) > characters && utf8.RuneCountInString(text) > characters
}

func (o *object) id(name string) string {
	id := o.text(name)
	if longerThan(id, maxIDLength) {
		o.fail(name, "is longer than %d characters", maxIDLength)
	}
	if !isPrintableASCII(id) && strings.ContainsFunc(id, unicode.IsControl) {
		o.fail(name, "holds a control character")
	}
	return id
}

var currencyCode = regexp.MustCompile(`^[A-Za-z]{3}$`)

// currency checks only a code's form, since new ones are issued every few years. One that is mistyped has no rate.
func (o *object) currency() string {
	code := o.text("currency")
	if code != "" && !currencyCode.MatchString(code) {
		o.fail("currency", "%q is not a code of three letters, such as EUR; "+
			"with one currency, you can list the field under ignore_fields", clipped(code))
	}
	return strings.ToUpper(code)
}

func (o *object) date(name string) Date {
	m := o.take(name)
	if m == nil {
		return 0
	}
	date, err := ParseDate(clipped(m.text))
	if err != nil {
		o.fail(name, "%v", err)
	}
	return date
}

// number reads one from zero up.
func (o *object) number(name string, most float64) *float64 {
	if value, ok := o.numberOf(o.find(name), 0, most); ok {
		return new(value)
	}
	return nil
}

func (o *object) numberOf(m *member, least, most float64) (value float64, ok bool) {
	if o.taking(m) == nil {
		return 0, false
	}
	text := scaled(m.text, m.exponent)
	value, ok = parseNumber(text)
	switch {
	case !ok:
		o.fail(m.name, "%q is not a number", clipped(m.text))
	case value < least:
		o.fail(m.name, "%s is below the least allowed, %g", clipped(text), least)
	case value > most:
		o.fail(m.name, "%s is above the most allowed, %g", clipped(text), most)
	case value == 0:
		value = 0 // minus zero would hash as other content
	}
	return value, ok
}

func (o *object) integer(name string, fallback, least, most int) int {
	value, ok := o.numberOf(o.find(name), float64(least), float64(most))
	if !ok {
		return fallback
	}
	if value != math.Trunc(value) {
		o.fail(name, "%g is not a whole number", value)
	}
	return int(value)
}

func (o *object) flag(name string) bool {
	m := o.take(name)
	if m == nil {
		return false
	}
	switch m.text {
	case "true", "1":
		return true
	case "false", "0":
	default:
		o.fail(name, "%q is neither true nor false", clipped(m.text))
	}
	return false
}

// clipped keeps a hostile value from swelling a message.
func clipped(text string) string {
	const limit = 60
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}
