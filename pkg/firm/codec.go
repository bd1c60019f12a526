package firm

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"sync"
)

// codec moves values to or from bytes. One function describes a layout for
// both directions, so the two can't drift apart. Texts that are read share the bytes.
type codec struct {
	data    []byte
	rest    string
	reading bool
	damaged bool
	// released means that the bytes are in the format of the first release.
	released bool
}

// next consumes bytes, or returns nothing once they have run out.
func (c *codec) next(count int) string {
	if count < 0 || count > len(c.rest) {
		c.rest, c.damaged = "", true
		return ""
	}
	taken := c.rest[:count]
	c.rest = c.rest[count:]
	return taken
}

// varint reads what binary.AppendVarint wrote.
func (c *codec) varint() int64 {
	var zigzag uint64
	// Amounts vary in length, so a loop over their bytes would end where the processor doesn't expect it.
	if s := c.rest; len(s) >= 8 {
		word := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		if ends := ^word & 0x8080808080808080; ends != 0 {
			word &= (ends ^ (ends - 1)) & 0x7f7f7f7f7f7f7f7f
			word = word&0x007f007f007f007f | word&0x7f007f007f007f00>>1
			word = word&0x00003fff00003fff | word&0x3fff00003fff0000>>2
			zigzag, c.rest = word&0x0fffffff|word>>32<<28, s[bits.TrailingZeros64(ends)/8+1:]
			return int64(zigzag>>1) ^ -int64(zigzag&1)
		}
	}
	for i := range min(len(c.rest), binary.MaxVarintLen64) {
		b := c.rest[i]
		zigzag |= uint64(b&0x7f) << (7 * i & 63)
		if b < 0x80 {
			c.rest = c.rest[i+1:]
			return int64(zigzag>>1) ^ -int64(zigzag&1)
		}
	}
	c.next(-1)
	return 0
}

func transferInteger[T ~int | ~int32](c *codec, value *T) {
	if c.reading {
		*value = T(c.varint())
	} else {
		c.data = binary.AppendVarint(c.data, int64(*value))
	}
}

// transferLength returns a list's length. On reading it makes the list that long, of zeros, in the room that it has.
func transferLength[T any](c *codec, list *[]T) int {
	count := len(*list)
	transferInteger(c, &count)
	if !c.reading {
		return count
	}
	if count < 0 || count > len(c.rest) {
		c.next(-1)
		count = 0
	}
	*list = slices.Grow((*list)[:0], count)[:count]
	clear(*list)
	return count
}

func (c *codec) text(value *string) {
	if c.reading {
		*value = c.next(int(c.varint()))
	} else {
		c.data = append(binary.AppendVarint(c.data, int64(len(*value))), *value...)
	}
}

// extraText takes no room if it is empty, so states that lack it keep their bytes. Its length is written negated, which
// tells it from the text that must follow.
func (c *codec) extraText(value *string) {
	if !c.reading {
		if *value != "" {
			c.data = append(binary.AppendVarint(c.data, -int64(len(*value))), *value...)
		}
		return
	}
	if negative := c.rest != "" && c.rest[0]&1 == 1; negative {
		*value = c.next(-int(c.varint()))
	}
}

// Most amounts are whole units or cents, which take half the space of a float. A number begins with a varint: an even
// one is twice the units, an odd one is twice the cents and one, and that for no cents at all announces a float.
const floatFollows = 1

func (c *codec) number(value *float64) {
	if c.reading {
		*value = c.readNumber()
		return
	}
	v := *value
	small := math.Abs(v) < 1e13 && (v != 0 || !math.Signbit(v))
	if units := int64(v); small && float64(units) == v {
		c.data = binary.AppendVarint(c.data, 2*units)
	} else if cents := int64(math.Round(v * 100)); small && float64(cents)/100 == v {
		c.data = binary.AppendVarint(c.data, 2*cents+1)
	} else {
		c.data = binary.LittleEndian.AppendUint64(binary.AppendVarint(c.data, floatFollows), math.Float64bits(v))
	}
}

func (c *codec) readNumber() float64 {
	switch code := c.varint(); {
	case code&1 == 0:
		return float64(code >> 1)
	case code != floatFollows:
		return float64(code>>1) / 100
	}
	var whole [8]byte
	copy(whole[:], c.next(len(whole)))
	return math.Float64frombits(binary.LittleEndian.Uint64(whole[:]))
}

func (c *codec) flag(value *bool) {
	bit := 0
	if *value {
		bit = 1
	}
	transferInteger(c, &bit)
	*value = bit == 1
}

func (c *codec) optional(value **float64) {
	present := *value != nil
	c.flag(&present)
	if !present {
		return
	}
	if c.reading {
		*value = new(float64)
	}
	c.number(*value)
}

var scratch = sync.Pool{New: func() any { return new([]byte) }}
