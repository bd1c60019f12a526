package spool

import (
	"bytes"
	"cmp"
	"container/heap"
	"iter"

	"github.com/varsel-risk/varsel/internal/base/packed"
)

// Values yields the records' values in order. Each is good only until the next. An error comes last, with no value.
func (s *Spool) Values() iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for _, at := range s.places {
			value := packed.Reader{Rest: s.gathered[at.keyEnd:at.end]}
			if !yield(value.Field(), nil) {
				return
			}
		}
		if err := s.merge(func(value []byte) bool { return yield(value, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

// merge visits the values of all runs, for as long as visit asks for more.
func (s *Spool) merge(visit func(value []byte) bool) error {
	var open cursors
	for i, run := range s.runs {
		c := &cursor{run: i, blocks: run}
		more, err := c.advance(s.file)
		if err != nil {
			return err
		}
		if more {
			heap.Push(&open, c)
		}
	}
	for len(open) > 0 && visit(open[0].value) {
		more, err := open[0].advance(s.file)
		switch {
		case err != nil:
			return err
		case more:
			heap.Fix(&open, 0)
		default:
			heap.Pop(&open)
		}
	}
	return nil
}

// cursor stands at a record of one run.
type cursor struct {
	run        int
	key, value []byte
	// blocks are those still to come after plain, of which rest is unread.
	blocks []block
	plain  []byte
	rest   packed.Reader
}

func (c *cursor) advance(f *file) (more bool, err error) {
	if len(c.rest.Rest) == 0 {
		if len(c.blocks) == 0 {
			return false, nil
		}
		c.plain, err = f.read(c.blocks[0], c.plain[:0])
		c.blocks, c.rest = c.blocks[1:], packed.Reader{Rest: c.plain}
	}
	c.key, c.value = c.rest.Field(), c.rest.Field()
	return true, err
}

// cursors is a heap, with the next record in order on top.
type cursors []*cursor

func (h *cursors) Len() int      { return len(*h) }
func (h *cursors) Swap(i, j int) { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *cursors) Push(c any)    { *h = append(*h, c.(*cursor)) }

func (h *cursors) Less(i, j int) bool {
	a, b := (*h)[i], (*h)[j]
	return cmp.Or(bytes.Compare(a.key, b.key), a.run-b.run) < 0
}

func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
