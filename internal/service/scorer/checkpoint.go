package scorer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/service/consume"
)

// GatherFor implements consume.Gatherer.
func (p *partition) GatherFor() time.Duration { return p.options.CheckpointEvery }

// Full implements consume.Gatherer.
func (p *partition) Full() bool { return p.awaited }

// Checkpoint hands over the partition's own state in full, and the firms that have changed.
func (p *partition) Checkpoint() (consume.Checkpoint, error) {
	economy, err := p.economy.MarshalBinary()
	if err != nil {
		return consume.Checkpoint{}, err
	}
	p.awaited = false
	p.packAll()
	state := firmstate.Partition{
		Today: p.today, Economy: economy, Alerting: p.alerting, Sources: p.sources, Unscored: p.unscored,
		Ordered: p.ordered, Currencies: p.currencies.uses,
	}
	for _, key := range slices.Sorted(maps.Keys(p.live)) {
		if key == "" {
			state.Model = p.live[key].activation
		} else {
			state.Models = append(state.Models, p.live[key].activation)
		}
	}
	changes := p.firms.Changes()
	return consume.Checkpoint{
		State: state.Encode(),
		Save:  func(tx *store.Tx) error { return firmdb.Save(tx, p.claim.Partition, state.Today, changes) },
	}, nil
}

// restore takes up where a checkpoint left off. With none, the partition stays empty.
func (p *partition) restore(ctx context.Context, stored []byte) error {
	if len(stored) == 0 {
		return nil
	}
	state, err := firmstate.DecodePartition(stored)
	if err != nil {
		return err
	}
	p.today = state.Today
	p.alerting = state.Alerting
	p.sources = state.Sources
	p.ordered = state.Ordered
	if err := p.economy.UnmarshalBinary(state.Economy); err != nil {
		return fmt.Errorf("read the macro series and exchange rates: %w", err)
	}
	maps.Copy(p.currencies.uses, state.Currencies)
	maps.Copy(p.unscored, state.Unscored)
	if state.Model.Version != 0 {
		state.Models = append(state.Models, state.Model)
	}
	for _, activation := range state.Models {
		if err := p.loadModel(ctx, activation); err != nil {
			return err
		}
	}
	return p.restoreFirms(ctx)
}

func (p *partition) restoreFirms(ctx context.Context) (err error) {
	p.firms, err = store.Get(ctx, p.env.Store, func(tx *store.Tx) (*firmstate.Table, error) {
		return firmdb.Partition(tx, p.claim.Partition)
	})
	if err != nil {
		return err
	}
	for id, record := range p.firms.All() {
		f, err := firmstate.UnpackFirm(id, record.Data)
		if err != nil {
			return err
		}
		p.joinGroup(id, f.GroupID)
	}
	return nil
}
