package operations

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// service names the console's place in the rejects topic.
const service = "console"

// The topic keeps every reject whole; the database keeps enough to show.
const (
	keptRejects  = 50_000
	excerptBytes = 500
)

// recordRejects lists the rejects topic in the database until ctx ends.
// The topic has no order across its partitions, and no times.
func (c *Operations) recordRejects(ctx context.Context) error {
	return consume.Run(ctx, c.env, consume.Job{
		Service: service, Topics: []stream.Topic{stream.Rejects},
		Open: func(context.Context, stream.Claim, []byte) (consume.Handler, error) {
			return &rejectLister{seen: map[string]rejectdb.Reject{}}, nil
		},
	})
}

type rejectLister struct {
	seen map[string]rejectdb.Reject
	// settled have been sent again or dismissed.
	settled []string
}

func (l *rejectLister) Handle(_ context.Context, batch []stream.Record) error {
	now := time.Now().UTC().Truncate(time.Second)
	for _, record := range batch {
		if record.Value == nil {
			id := storable(string(record.Key))
			delete(l.seen, id)
			l.settled = append(l.settled, id)
			continue
		}
		var r records.Reject
		if json.Unmarshal(record.Value, &r) != nil || r.ID == "" || r.Part > 1 {
			continue
		}
		listed := rejectdb.Reject{
			ID: storable(r.ID), ReceivedAt: now,
			Source: storable(cmp.Or(r.Source.File, r.Source.Topic)), Line: int64(r.Source.Line),
			Field: storable(r.Field), Reason: storable(r.Reason), Excerpt: storable(string(r.Value)),
		}
		if r.Source.Partition != nil && r.Source.Offset != nil {
			listed.Source, listed.Line = storable(r.Source.String()), 0
		}
		l.seen[listed.ID] = listed
	}
	return nil
}

// storable makes any bytes into a short text that both databases take.
func storable(text string) string {
	if len(text) > excerptBytes {
		text = strings.ToValidUTF8(text[:excerptBytes], "\uFFFD") + "…"
	}
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

func (l *rejectLister) Checkpoint() (consume.Checkpoint, error) {
	var rejects []rejectdb.Reject
	for _, r := range l.seen {
		rejects = append(rejects, r)
	}
	settled := l.settled
	clear(l.seen)
	l.settled = nil
	return consume.Checkpoint{Save: func(tx *store.Tx) error {
		if err := rejectdb.Forget(tx, settled); err != nil {
			return err
		}
		return rejectdb.Save(tx, rejects, keptRejects)
	}}, nil
}

// Rejects lists the latest rejected records, newest first.
func (c *Operations) Rejects(ctx context.Context, p Paging) (Page[rejectdb.Reject], error) {
	w, err := p.window()
	if err != nil {
		return Page[rejectdb.Reject]{}, err
	}
	rejects, err := store.Get(ctx, c.env.Store, func(tx *store.Tx) ([]rejectdb.Reject, error) {
		return rejectdb.List(tx, w.position, w.ahead())
	})
	return byOffset(w, rejects), err
}

// DroppedFields lists the fields that were left out of accepted records, those that were seen last first.
func (c *Operations) DroppedFields(ctx context.Context, p Paging) (Page[rejectdb.DroppedField], error) {
	fields, err := store.Get(ctx, c.env.Store, rejectdb.Dropped)
	return pageOf(p, fields, err)
}
