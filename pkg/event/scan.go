package event

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// scan reads a record as nearly all are: valid, flat, and with no escapes. It is several
// times faster than the general parser, and leaves every other record, and every error, to it.
func (o *object) scan(record string) bool {
	s := scanner{record: record}
	if !s.skip('{') {
		return false
	}
	// seen has a bit for each name so far, so that few need to be compared.
	var seen [4]uint64
	for more := true; more; more = s.skip(',') {
		name, ok := s.quoted()
		if !ok || name == "" || !s.skip(':') || len(o.members)+len(o.blank) == maxFields {
			return false
		}
		hash := nameHash(name)
		if seen[hash/64]&(1<<(hash%64)) != 0 && (o.find(name) != nil || slices.Contains(o.blank, name)) {
			return false
		}
		seen[hash/64] |= 1 << (hash % 64)
		kind, text := s.value()
		if kind == 0 {
			return false
		}
		o.add(member{name: name, text: text, kind: kind})
	}
	return s.skip('}') && s.peek() == 0 && s.at == len(record)
}

type scanner struct {
	record string
	at     int
}

// peek moves past white space, and returns the next byte, or zero at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.record); s.at++ {
		if c := s.record[s.at]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

func (s *scanner) skip(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

// isPlain is true of the ASCII that stands for itself between quotes.
var isPlain = func() (plain [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		plain[c] = c != '"' && c != '\\'
	}
	return plain
}()

func plainLength(text string) int {
	for i := range len(text) {
		if !isPlain[text[i]] {
			return i
		}
	}
	return len(text)
}

func (s *scanner) quoted() (text string, ok bool) {
	if !s.skip('"') {
		return "", false
	}
	rest := s.record[s.at:]
	end := plainLength(rest)
	for end < len(rest) && rest[end] >= utf8.RuneSelf {
		_, width := utf8.DecodeRuneInString(rest[end:])
		if width == 1 {
			return "", false
		}
		end += width + plainLength(rest[end+width:])
	}
	s.at += end + 1
	return rest[:end], end < len(rest) && rest[end] == '"'
}

// value returns a kind of zero for what it can't read.
func (s *scanner) value() (jsontext.Kind, string) {
	first := s.peek()
	if first == '"' {
		if text, ok := s.quoted(); ok {
			return '"', strings.TrimSpace(text)
		}
		return 0, ""
	}
	rest := s.record[s.at:]
	if length := numberLength(rest); length > 0 {
		s.at += length
		return '0', rest[:length]
	}
	for _, word := range [...]string{"null", "true", "false"} {
		if strings.HasPrefix(rest, word) {
			s.at += len(word)
			return jsontext.Kind(first), word
		}
	}
	return 0, ""
}

// numberLength is zero unless the text begins with a JSON number.
func numberLength(text string) int {
	first := skipAny(text, 0, '-', '-')
	end := skipDigits(text, first)
	if end == 0 || text[first] == '0' && end > first+1 {
		return 0
	}
	if fraction := skipAny(text, end, '.', '.'); fraction > end {
		end = skipDigits(text, fraction)
	}
	if exponent := skipAny(text, end, 'e', 'E'); exponent > end {
		end = skipDigits(text, skipAny(text, exponent, '+', '-'))
	}
	return end
}

func skipAny(text string, at int, one, other byte) int {
	if at < len(text) && (text[at] == one || text[at] == other) {
		return at + 1
	}
	return at
}

// skipDigits returns zero if there are none.
func skipDigits(text string, from int) int {
	at := from
	for at < len(text) && text[at]-'0' <= 9 {
		at++
	}
	if at == from {
		return 0
	}
	return at
}
