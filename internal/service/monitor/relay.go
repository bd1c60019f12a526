package monitor

import (
	"context"
	"encoding/json"
	"time"

	"github.com/varsel-risk/varsel/internal/record/merging"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// keepRelaying passes on troubles, merges and announcements as they come, until ctx ends.
func (m *monitor) keepRelaying(ctx context.Context) error {
	const recacheEvery = time.Minute
	var cachedAt time.Time
	return repeat(ctx, m.announced, func(ctx context.Context) (busy bool, err error) {
		if time.Since(cachedAt) > recacheEvery {
			if err := m.recache(ctx); err != nil {
				return false, err
			}
			cachedAt = time.Now()
		}
		if err := m.passOnTroubles(ctx); err != nil {
			return false, err
		}
		if err := merging.PassOn(ctx, m.env.Store); err != nil {
			return false, err
		}
		return m.relay(ctx)
	})
}

// relay moves announcements from the outbox to the log. A model reaches the
// cache first, and a crash at any point only repeats a harmless record.
//
// An announcement falls on the same business date in every partition. The date doesn't move while any is waiting,
// and the last move, which may still be under way or have been cut short, is finished here first.
func (m *monitor) relay(ctx context.Context) (busy bool, err error) {
	var waiting []outbox.Announcement
	var now records.Clock
	err = m.env.Store.View(ctx, func(tx *store.Tx) (err error) {
		waiting, err = outbox.Waiting(tx)
		if err != nil || len(waiting) == 0 {
			return err
		}
		now, err = store.Clock.Get(tx)
		return err
	})
	if err != nil || len(waiting) == 0 {
		return false, err
	}
	if now.Date != m.relayedOn {
		if err := clock.Send(ctx, m.env.Log, now); err != nil {
			return false, err
		}
		m.relayedOn = now.Date
	}
	for _, announcement := range waiting {
		if err := m.announce(ctx, announcement.Body); err != nil {
			return false, err
		}
		err := m.env.Store.Update(ctx, func(tx *store.Tx) error { return outbox.Delivered(tx, announcement.ID) })
		if err != nil {
			return false, err
		}
	}
	return true, nil
}

func (m *monitor) announce(ctx context.Context, record []byte) error {
	out := stream.NewOutgoing(m.env.Log)
	recordType := records.TypeOf(record)
	switch recordType {
	case records.TypeOverride, records.TypeMerge, records.TypeHandover:
		var about struct {
			FirmID string `json:"firm_id"`
			Into   string `json:"into"`
		}
		if err := json.Unmarshal(record, &about); err != nil {
			return err
		}
		if recordType == records.TypeHandover {
			about.FirmID = about.Into
		}
		out.Add(stream.Events, about.FirmID, record)
		return out.Flush(ctx)
	case records.TypeActivate:
		var activation records.Activate
		if err := json.Unmarshal(record, &activation); err != nil {
			return err
		}
		if err := m.cache.Put(ctx, activation); err != nil {
			return err
		}
		if err := m.countChange(ctx, activation); err != nil {
			return err
		}
	}
	out.AddToAll(stream.Events, recordType, record)
	return out.Flush(ctx)
}

// recache restores the live models and the pointers to them, in case Redis has lost them.
func (m *monitor) recache(ctx context.Context) error {
	for _, p := range m.portfolios {
		if err := m.recacheIn(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

func (m *monitor) recacheIn(ctx context.Context, p *portfolio) error {
	live, err := store.Get(ctx, p.store, func(tx *store.Tx) (records.Activate, error) {
		version, err := modeldb.LiveVersion(tx)
		if err != nil || version == 0 {
			return records.Activate{}, err
		}
		document, err := modeldb.Document(tx, version)
		return records.Activate{Version: version, Hash: records.Hash(document), Portfolio: p.Name}, err
	})
	if err != nil || live.Version == 0 {
		return err
	}
	return m.cache.Put(ctx, live)
}
