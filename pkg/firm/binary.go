package firm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/varsel-risk/varsel/pkg/event"
)

// binaryFormat is the first byte of every stored State and Economy.
const binaryFormat = 1

// MarshalBinary implements encoding.BinaryMarshaler. Equal states give equal bytes.
func (s *State) MarshalBinary() ([]byte, error) { return encode(s.transfer), nil }

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (s *State) UnmarshalBinary(data []byte) error {
	*s = State{}
	return decode(data, s.transfer)
}

func (s *State) transfer(c *codec) {
	transferHistory(c, &s.statements, transferAccounts)
	transferHistory(c, &s.remarks, func(c *codec, r *event.Remark) {
		transferInteger(c, &r.Date)
		c.text(&r.Kind)
		c.text(&r.ID)
		c.optional(&r.Amount)
		c.flag(&r.Withdrawn)
	})
	transferHistory(c, &s.outcomes, (*codec).text)
	transferHistory(c, &s.exposures, func(c *codec, e *event.Exposure) {
		c.text(&e.LoanID)
		transferInteger(c, &e.Date)
		c.number(&e.Drawn)
		c.optional(&e.Undrawn)
		c.optional(&e.LGD)
		c.text(&e.Lender)
	})
	transferHistory(c, &s.details, func(c *codec, f *event.Firm) {
		for _, text := range []*string{&f.Name, &f.Sector, &f.Region, &f.GroupID} {
			c.text(text)
		}
		transferInteger(c, &f.RegisteredOn)
	})
}

func transferAccounts(c *codec, a *accounts) {
	transferInteger(c, &a.revision)
	transferInteger(c, &a.months)
	transferInteger(c, &a.arrival)
	reported := 0
	for i, value := range a.values {
		if !math.IsNaN(value) {
			reported |= 1 << i
		}
	}
	transferInteger(c, &reported)
	for i := range a.values {
		if reported&(1<<i) != 0 {
			c.number(&a.values[i])
		} else {
			a.values[i] = math.NaN()
		}
	}
	transferList(c, &a.further, func(c *codec, item *event.Amount) {
		c.text(&item.Name)
		c.number(&item.Value)
	})
}

func transferHistory[T any](c *codec, h *history[T], transferBody func(*codec, *T)) {
	transferList(c, (*[]entry[T])(h), func(c *codec, e *entry[T]) {
		transferInteger(c, &e.date)
		transferInteger(c, &e.knownOn)
		c.text(&e.content)
		ownID := e.id != e.content
		if c.flag(&ownID); ownID {
			c.text(&e.id)
		} else {
			e.id = e.content
		}
		transferBody(c, &e.body)
	})
}

// codec moves values to or from bytes. One function describes a layout for
// both directions, so the two can't drift apart.
type codec struct {
	data    []byte
	reading bool
	damaged bool
}

func encode(transfer func(*codec)) []byte {
	c := codec{data: append(make([]byte, 0, 1024), binaryFormat)}
	transfer(&c)
	return c.data
}

func decode(data []byte, transfer func(*codec)) error {
	if len(data) == 0 {
		return errors.New("the stored state is empty")
	}
	if data[0] != binaryFormat {
		return fmt.Errorf("the stored state has format %d, and this release reads format %d", data[0], binaryFormat)
	}
	c := codec{data: data[1:], reading: true}
	transfer(&c)
	if c.damaged || len(c.data) > 0 {
		return errors.New("the stored state is damaged")
	}
	return nil
}

// next consumes bytes, or returns nil once they have run out.
func (c *codec) next(count int) []byte {
	if count < 0 || count > len(c.data) {
		c.data, c.damaged = nil, true
		return nil
	}
	taken := c.data[:count]
	c.data = c.data[count:]
	return taken
}

func transferInteger[T ~int | ~int32](c *codec, value *T) {
	if !c.reading {
		c.data = binary.AppendVarint(c.data, int64(*value))
		return
	}
	read, size := binary.Varint(c.data)
	if size == 0 {
		size = -1
	}
	c.next(size)
	*value = T(read)
}

func transferList[T any](c *codec, list *[]T, transferItem func(*codec, *T)) {
	count := len(*list)
	transferInteger(c, &count)
	if c.reading && count != 0 {
		if count < 0 || count > len(c.data) {
			c.next(-1)
			return
		}
		*list = make([]T, count)
	}
	for i := range *list {
		transferItem(c, &(*list)[i])
	}
}

func (c *codec) text(value *string) {
	length := len(*value)
	if transferInteger(c, &length); c.reading {
		*value = string(c.next(length))
	} else {
		c.data = append(c.data, *value...)
	}
}

func (c *codec) number(value *float64) {
	if !c.reading {
		c.data = binary.LittleEndian.AppendUint64(c.data, math.Float64bits(*value))
	} else if bits := c.next(8); bits != nil {
		*value = math.Float64frombits(binary.LittleEndian.Uint64(bits))
	}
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
	if c.flag(&present); !present {
		return
	}
	if c.reading {
		*value = new(float64)
	}
	c.number(*value)
}
