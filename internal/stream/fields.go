package stream

import "encoding/binary"

// AppendField appends a key or a value as both logs store it: after its length as a varint, which is -1 for nil.
func AppendField(dst, field []byte) []byte {
	if field == nil {
		return binary.AppendVarint(dst, -1)
	}
	return append(binary.AppendVarint(dst, int64(len(field))), field...)
}

// AppendHeaders appends their count, and each key and value.
func AppendHeaders(dst []byte, headers []Header) []byte {
	dst = binary.AppendVarint(dst, int64(len(headers)))
	for _, header := range headers {
		dst = append(binary.AppendVarint(dst, int64(len(header.Key))), header.Key...)
		dst = AppendField(dst, header.Value)
	}
	return dst
}

// Fields reads what those two wrote, without copying. Once Damaged, it returns zeros.
type Fields struct {
	Rest    []byte
	Damaged bool
}

// Number reads a varint.
func (f *Fields) Number() int64 {
	number, width := binary.Varint(f.Rest)
	if width <= 0 {
		f.Rest, f.Damaged = nil, true
		return 0
	}
	f.Rest = f.Rest[width:]
	return number
}

// Field reads a key or a value.
func (f *Fields) Field() []byte {
	length := f.Number()
	if length > int64(len(f.Rest)) {
		f.Rest, f.Damaged = nil, true
	}
	if length < 0 || f.Damaged {
		return nil
	}
	// With its capacity cut, appending to a field can't overwrite the next one.
	field := f.Rest[:length:length]
	f.Rest = f.Rest[length:]
	return field
}

// Headers reads a record's headers.
func (f *Fields) Headers() (headers []Header) {
	for count := f.Number(); count > 0 && !f.Damaged; count-- {
		headers = append(headers, Header{Key: string(f.Field()), Value: f.Field()})
	}
	return headers
}
