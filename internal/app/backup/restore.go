package backup

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// Restored says what became of each topic.
type Restored struct {
	TakenAt time.Time `json:"taken_at"`
	// Kept topics are the ones that were backed up, and are read on from the backup's checkpoints.
	Kept []stream.Topic `json:"kept"`
	// Filled topics were given the backup's records.
	Filled []stream.Topic `json:"filled"`
}

// RefuseUsed returns an error unless a database, which must not have been migrated, is empty.
func RefuseUsed(ctx context.Context, s *store.Store) error {
	version, err := store.Get(ctx, s, store.SchemaVersion)
	if err == nil && version > 0 {
		err = fmt.Errorf("%s already holds Varsel's tables, and a restore never overwrites; "+
			"name an empty data folder or database", s)
	}
	return err
}

// Restore fills an empty database, and whichever topics aren't the ones that were backed up.
// It writes nothing until it has found that the log and the backup can go on together.
func (a *Archive) Restore(ctx context.Context, s *store.Store, log stream.Log, by string) (Restored, error) {
	r := &restorer{
		Archive: a, log: log, Restored: Restored{TakenAt: a.TakenAt, Kept: []stream.Topic{}, Filled: []stream.Topic{}},
	}
	if err := errors.Join(governance.CheckName(by), RefuseUsed(ctx, s)); err != nil {
		return r.Restored, err
	}
	if err := r.plan(ctx); err != nil {
		return r.Restored, err
	}
	if err := r.write(ctx, s, by); err != nil {
		return r.Restored, fmt.Errorf("%w; the restore is unfinished, "+
			"so empty the database and the topics that it filled before you try again", err)
	}
	return r.Restored, nil
}

type restorer struct {
	*Archive
	Restored
	log  stream.Log
	tail *tail
	// moved holds each events partition's checkpoint, if the topic was filled and so has new offsets.
	moved      []positiondb.Position
	historyCut bool
}

// write loads the rows into the schema that they came from, so that they go through the same migrations as any
// other database.
func (r *restorer) write(ctx context.Context, s *store.Store, by string) error {
	if err := s.Migrate(ctx, r.Schema); err != nil {
		return err
	}
	if err := s.Update(ctx, func(tx *store.Tx) error { return store.Restoring.Set(tx, true) }); err != nil {
		return err
	}
	for _, topic := range r.Filled {
		if err := r.fill(ctx, topic); err != nil {
			return err
		}
	}
	for _, table := range r.Tables {
		if err := s.Update(ctx, func(tx *store.Tx) error { return r.load(ctx, tx, table) }); err != nil {
			return err
		}
	}
	if err := s.Migrate(ctx, store.KnownSchema()); err != nil {
		return err
	}
	moved, err := r.bridge(ctx)
	if err != nil {
		return err
	}
	return s.Update(ctx, func(tx *store.Tx) error {
		if err := moveCheckpoints(tx, moved); err != nil {
			return err
		}
		return r.finish(tx, by)
	})
}

func (r *restorer) load(ctx context.Context, tx *store.Tx, table Table) error {
	const batchRows, batchBytes = 5000, 16 << 20
	var rows [][]any
	size := 0
	err := r.eachRow(ctx, table, func(row []any) (err error) {
		for i := range row {
			data, _ := row[i].([]byte)
			text, _ := row[i].(string)
			size += len(data) + len(text)
		}
		rows = append(rows, row)
		if len(rows) == batchRows || size > batchBytes {
			err = store.AddRows(tx, table.Table, rows)
			rows, size = nil, 0
		}
		return err
	})
	if err != nil {
		return err
	}
	return store.AddRows(tx, table.Table, rows)
}

// finish points the checkpoints into the topics as they now are.
func (r *restorer) finish(tx *store.Tx, by string) error {
	for _, topic := range r.Filled {
		change := offsets.ToOldest
		if topic == stream.Events {
			change = func(p *positiondb.Position) {
				p.Next, p.Anchor = r.moved[p.Partition].Next, r.moved[p.Partition].Anchor
			}
		}
		if topology.ReaderOf(topic) == "" {
			continue
		}
		if err := offsets.Move(tx, r.log, topic, change); err != nil {
			return err
		}
	}
	if r.historyCut {
		if err := offsets.HistoryCut.Set(tx, true); err != nil {
			return err
		}
	}
	if err := r.tail.adopt(tx); err != nil {
		return err
	}
	if err := governance.AuditAccess(tx, by, "backup.restored", r.Restored); err != nil {
		return err
	}
	return store.Restoring.Set(tx, false)
}
