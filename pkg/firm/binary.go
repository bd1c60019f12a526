package firm

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

// binaryFormat is the first byte of every stored State and Economy. The first release wrote releasedFormat, which
// lacks the order of arrival, currencies, kinds of accounts, withdrawn outcomes and merges.
const (
	binaryFormat   = 3
	releasedFormat = 2
)

// MarshalBinary implements encoding.BinaryMarshaler. Equal states give equal bytes.
func (s *State) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// AppendBinary implements encoding.BinaryAppender. It never fails.
func (s *State) AppendBinary(dst []byte) ([]byte, error) {
	c := writer(dst)
	s.transfer(&c)
	return c.data, nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
// It reuses the state's memory, so no copy of the State may be in use.
func (s *State) UnmarshalBinary(data []byte) error {
	c, err := reader(data)
	s.transfer(&c)
	if err != nil {
		return err
	}
	return c.check()
}

func (s *State) transfer(c *codec) {
	s.statements[0].transfer(c)
	s.remarks.transfer(c, transferRemark)
	s.outcomes.transfer(c, transferOutcome)
	s.loans.transfer(c)
	for i := range transferLength(c, (*[]entry[event.Firm])(&s.details)) {
		transferDetails(c, s.details[i].transfer(c))
	}
	s.transferRarer(c)
}

// transferRarer moves what few firms have, behind one flag.
func (s *State) transferRarer(c *codec) {
	others := s.statements[1:]
	if c.reading {
		s.ratings = s.ratings[:0]
		clear(others)
	}
	if c.released {
		if c.rest != "" {
			s.transferRatings(c)
		}
		return
	}
	present := len(s.ratings) > 0 || slices.ContainsFunc(others, func(s series) bool { return len(s.history) > 0 })
	c.flag(&present)
	if !present {
		return
	}
	s.transferRatings(c)
	for i := range others {
		others[i].transfer(c)
	}
}

func (s *series) transfer(c *codec) {
	for i := range transferLength(c, (*[]version)(&s.history)) {
		s.history[i].transfer(c)
		if c.released {
			transferInteger(c, &s.history[i].arrival)
		}
	}
}

func (s *State) transferRatings(c *codec) {
	for i := range transferLength(c, (*[]entry[supplied])(&s.ratings)) {
		r := s.ratings[i].transfer(c)
		c.text(&r.source)
		c.optional(&r.pd)
		c.text(&r.grade)
		if c.released {
			transferInteger(c, &s.ratings[i].arrival)
		}
	}
}

func (w *withdrawable) transfer(c *codec, transferBody func(*codec, *event.Remark)) {
	for i := range transferLength(c, (*[]incident)(&w.history)) {
		e := &w.history[i]
		transferBody(c, e.transfer(c))
		if c.reading {
			e.body.Date = e.date
		}
	}
	if c.reading && len(w.history) > 1 {
		for i := range w.history {
			w.settle(i)
		}
	}
}

func transferRemark(c *codec, r *event.Remark) {
	if c.released {
		transferInteger(c, &r.Date)
	}
	c.text(&r.Kind)
	c.text(&r.ID)
	c.optional(&r.Amount)
	c.flag(&r.Withdrawn)
	if !c.released {
		c.text(&r.Currency)
		transferInteger(c, &r.PaidOn)
	}
}

func transferOutcome(c *codec, o *event.Remark) {
	c.text(&o.Kind)
	if !c.released {
		c.text(&o.ID)
		c.flag(&o.Withdrawn)
	}
}

func transferDetails(c *codec, f *event.Firm) {
	c.extraText(&f.Portfolio)
	for _, text := range [...]*string{&f.Name, &f.Sector, &f.Region, &f.GroupID} {
		c.text(text)
	}
	transferInteger(c, &f.RegisteredOn)
	if !c.released {
		c.text(&f.MergedInto)
	}
}

func (b *loanBook) transfer(c *codec) {
	if c.reading {
		b.read(c)
		return
	}
	transferInteger(c, &b.balances)
	for _, l := range b.inOrder() {
		for i := range l {
			transferBalance(c, &l[i])
		}
	}
}

func (b *loanBook) read(c *codec) {
	*b = loanBook{loans: b.loans[:0], room: b.room}
	b.balances = transferLength(c, &b.room)
	for i := range b.room {
		transferBalance(c, &b.room[i])
	}
	if c.released {
		slices.SortStableFunc(b.room, func(a, b balance) int { return strings.Compare(a.body.LoanID, b.body.LoanID) })
	}
	for from, to := 0, 0; from < len(b.room); from = to {
		for to < len(b.room) && b.room[to].body.LoanID == b.room[from].body.LoanID {
			to++
		}
		b.loans = append(b.loans, b.room[from:to:to])
	}
}

func transferBalance(c *codec, e *balance) {
	x := e.transfer(c)
	c.text(&x.LoanID)
	if c.released {
		transferInteger(c, &x.Date)
	}
	c.number(&x.Drawn)
	c.optional(&x.Undrawn)
	c.optional(&x.LGD)
	c.text(&x.Lender)
	if !c.released {
		c.text(&x.Currency)
		transferInteger(c, &x.Revision)
	}
	if c.reading {
		x.Date = e.date
	}
}

// transfer moves all of an entry but its body, which it returns.
func (e *entry[T]) transfer(c *codec) *T {
	delay := e.knownOn - e.date
	transferInteger(c, &e.date)
	transferInteger(c, &delay)
	if c.reading {
		e.knownOn = e.date + delay
	}
	c.text(&e.content)
	c.text(&e.id)
	if !c.released {
		transferInteger(c, &e.arrival)
	}
	return &e.body
}

func writer(dst []byte) codec { return codec{data: append(dst, binaryFormat)} }

// reader has nothing to read if it comes with an error.
func reader(data []byte) (codec, error) {
	switch {
	case len(data) == 0:
		return codec{reading: true}, errors.New("the stored state is empty")
	case data[0] != binaryFormat && data[0] != releasedFormat:
		return codec{reading: true}, fmt.Errorf("the stored state has format %d, and this release reads format %d",
			data[0], binaryFormat)
	}
	return codec{rest: string(data[1:]), reading: true, released: data[0] == releasedFormat}, nil
}

func (c *codec) check() error {
	if c.damaged || c.rest != "" {
		return errors.New("the stored state is damaged")
	}
	return nil
}
