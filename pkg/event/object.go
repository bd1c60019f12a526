package event

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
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
	// maxSeries leaves room under maxFields for the fields that normalising adds.
	maxSeries = 500
	// maxAmount keeps products of amounts finite.
	maxAmount = 1e30
)

var integerText = regexp.MustCompile(`^-?[0-9]+$`)

// parseNumber reads plain decimal notation only: not hexadecimal, "Inf" or "NaN".
// A number too large to hold comes back as an infinity.
func parseNumber(text string) (float64, bool) {
	for _, c := range []byte(text) {
		if (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil || errors.Is(err, strconv.ErrRange)
}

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

var decoders = sync.Pool{New: func() any { return new(jsontext.Decoder) }}

func parseObject(data []byte) (*object, *Error) {
	decoder := decoders.Get().(*jsontext.Decoder)
	defer decoders.Put(decoder)
	decoder.Reset(bytes.NewBuffer(bytes.TrimPrefix(data, []byte("\ufeff"))))

	if token, err := decoder.ReadToken(); err != nil {
		return nil, syntaxError(err)
	} else if token.Kind() != '{' {
		return nil, &Error{Reason: "the record is not a JSON object"}
	}
	o := &object{members: make([]member, 0, 24)}
	for decoder.PeekKind() != '}' {
		m, err := readMember(decoder)
		if err != nil {
			return nil, syntaxError(err)
		}
		if m.kind == 'n' || m.kind == '"' && m.text == "" {
			o.blank = append(o.blank, m.name)
		} else {
			o.members = append(o.members, m)
		}
		if len(o.members)+len(o.blank) > maxFields {
			return nil, &Error{Reason: fmt.Sprintf("the record has more than %d fields", maxFields)}
		}
	}
	if _, err := decoder.ReadToken(); err != nil {
		return nil, syntaxError(err)
	}
	if _, err := decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, &Error{Reason: "there is more after the JSON object; send one object per record"}
	}
	return o, nil
}

func readMember(decoder *jsontext.Decoder) (member, error) {
	name, err := decoder.ReadToken()
	if err != nil {
		return member{}, err
	}
	m := member{name: name.String(), kind: decoder.PeekKind()}
	if m.kind == '{' || m.kind == '[' {
		return m, skipNested(decoder)
	}
	value, err := decoder.ReadToken()
	if err != nil {
		return member{}, err
	}
	m.text = strings.TrimSpace(value.String())
	return m, nil
}

var errTooDeep = fmt.Errorf("the record is nested more than %d levels deep", maxDepth)

func skipNested(decoder *jsontext.Decoder) error {
	for {
		switch _, err := decoder.ReadToken(); {
		case err != nil || decoder.StackDepth() == 1:
			return err
		case decoder.StackDepth() > maxDepth:
			return errTooDeep
		}
	}
}

func syntaxError(err error) *Error {
	var syntax *jsontext.SyntacticError
	switch {
	case errors.Is(err, errTooDeep):
		return &Error{Reason: err.Error()}
	case errors.Is(err, io.EOF):
		return &Error{Reason: "the record is empty"}
	case errors.As(err, &syntax) && errors.Is(err, jsontext.ErrDuplicateName):
		return &Error{Field: syntax.JSONPointer.LastToken(), Reason: "is given twice"}
	case errors.As(err, &syntax):
		return &Error{Reason: fmt.Sprintf("invalid JSON at byte %d: %v", syntax.ByteOffset, syntax.Err)}
	}
	return &Error{Reason: "invalid JSON: " + err.Error()}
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

func (o *object) take(name string) *member {
	m := o.find(name)
	if m == nil {
		return nil
	}
	m.taken = true
	if m.kind == '{' || m.kind == '[' {
		o.fail(name, "must be a plain value, not an object or a list")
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
	// Texts that look the same must be the same, or one firm or region would become two.
	text := norm.NFC.String(strings.ReplaceAll(m.text, "\u00a0", " "))
	switch {
	case m.kind != '"' && !integerText.MatchString(text):
		o.fail(name, "must be text, not %s", clipped(text))
	case utf8.RuneCountInString(text) > maxTextLength:
		o.fail(name, "is longer than %d characters", maxTextLength)
	}
	return text
}

func (o *object) id(name string) string {
	id := o.text(name)
	if utf8.RuneCountInString(id) > maxIDLength {
		o.fail(name, "is longer than %d characters", maxIDLength)
	}
	if strings.ContainsFunc(id, unicode.IsControl) {
		o.fail(name, "holds a control character")
	}
	return id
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

func (o *object) number(name string, least, most float64) *float64 {
	m := o.take(name)
	if m == nil {
		return nil
	}
	text := scaled(m.text, m.exponent)
	value, ok := parseNumber(text)
	if !ok {
		o.fail(name, "%q is not a number", clipped(m.text))
		return nil
	}
	switch {
	case value < least:
		o.fail(name, "%s is below the least allowed, %g", clipped(text), least)
	case value > most:
		o.fail(name, "%s is above the most allowed, %g", clipped(text), most)
	case value == 0:
		value = 0 // minus zero would hash as other content
	}
	return &value
}

func (o *object) integer(name string, fallback, least, most int) int {
	value := o.number(name, float64(least), float64(most))
	if value == nil {
		return fallback
	}
	if *value != math.Trunc(*value) {
		o.fail(name, "%g is not a whole number", *value)
	}
	return int(*value)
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
