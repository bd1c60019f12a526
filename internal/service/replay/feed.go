package replay

import (
	"context"
	"iter"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// never is after every day.
const never event.Date = 1<<31 - 1

// feed sends a history's events to the input topics, as producers would. A firm's rows of one kind share a partition
// there, and so reach its scorer in their order.
type feed struct {
	history *History
	out     *stream.Outgoing
	// sent is the number of the history's events that are behind it.
	sent int

	// next is the first row that isn't, if there are more.
	next  row
	more  bool
	pull  func() (row, bool)
	close func()
	value []byte
}

func newFeed(log stream.Log, history *History) *feed {
	f := &feed{history: history, out: stream.NewOutgoing(log)}
	f.pull, f.close = iter.Pull(history.rowsOf(history.inOrder))
	f.next, f.more = f.pull()
	return f
}

// pass moves over the rows that are known by a day, and publishes whatever visit queues for them.
func (f *feed) pass(ctx context.Context, day event.Date, visit func(row) error) error {
	for f.more && f.next.knownOn <= day {
		if err := visit(f.next); err != nil {
			return err
		}
		if err := f.out.FlushIfFull(ctx); err != nil {
			return err
		}
		f.sent++
		f.next, f.more = f.pull()
	}
	if err := f.history.Err(); err != nil {
		return err
	}
	return f.out.Flush(ctx)
}

func (f *feed) queue(r row) {
	f.value = append(f.value[:0], r.json[:len(r.json)-1]...)
	f.value = append(f.value, `,"`+event.Normalised+`":true}`...)
	f.out.Add(topology.TopicIn(f.out, r.kind), r.firmID, f.value)
}

// sendThrough sends the remaining events that are known by a day.
func (f *feed) sendThrough(ctx context.Context, day event.Date) error {
	return f.pass(ctx, day, func(r row) error {
		f.queue(r)
		return nil
	})
}

// skipThrough passes over them instead.
func (f *feed) skipThrough(ctx context.Context, day event.Date) error {
	return f.pass(ctx, day, func(row) error { return ctx.Err() })
}

// sendRest sends the corrections that were put off beyond the history's end, as known on the day after it.
// No cohort sees them, and the book that is left behind is the corrected one.
func (f *feed) sendRest(ctx context.Context, day event.Date) error {
	return f.pass(ctx, never, func(r row) error {
		e, err := event.Parse(r.json)
		if err != nil {
			return err
		}
		e.KnownOn = day
		admission.Submit(f.out, e)
		return nil
	})
}
