// Package scorer folds the events topic into firms' states, and publishes
// scores, alerts and cohorts.
//
// What a partition publishes is a function of its log alone. Nothing here
// reads the wall clock or depends on where a batch ends, so a scorer that
// resumes from an old checkpoint publishes the same records again, byte for byte.
package scorer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/internal/follow"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Models supplies the document that an activation names.
type Models interface {
	Document(ctx context.Context, activation wire.Activate) ([]byte, error)
}

// Options are a scorer's settings.
type Options struct {
	// Formulas defines features, and Recorded names those that cohorts hold.
	Formulas        map[string]string
	Recorded        []string
	CheckpointEvery time.Duration
}

// Run scores until ctx ends.
func Run(ctx context.Context, env follow.Env, models Models, options Options) error {
	return follow.Run(ctx, env, follow.Job{
		Service: follow.Scorer, Topics: []stream.Topic{stream.Events}, CheckpointEvery: options.CheckpointEvery,
		Open: func(ctx context.Context, claim stream.Claim, state []byte) (follow.Handler, error) {
			p := newPartition(env, models, options, claim)
			return p, p.restore(ctx, state)
		},
	})
}

// checkpointFormat is the version of a partition's stored state, and of what the warning rules remember of its firms.
const checkpointFormat = 2

// whole refuses what a later release has added, rather than drop it at the next checkpoint.
var whole = json.RejectUnknownMembers(true)

// partitionState is what a partition keeps beside its firms.
type partitionState struct {
	Format  int           `json:"format"`
	Today   event.Date    `json:"today"`
	Model   wire.Activate `json:"model"`
	Economy []byte        `json:"economy"`
	Desk    desk          `json:"desk"`
}

func (p *partition) Checkpoint() (follow.Checkpoint, error) {
	state := partitionState{Format: checkpointFormat, Today: p.today, Desk: p.desk}
	if p.live != nil {
		state.Model = p.live.activation
	}
	var err error
	if state.Economy, err = p.economy.MarshalBinary(); err != nil {
		return follow.Checkpoint{}, err
	}
	firms, rows := make([]store.Firm, len(p.changed)), make([]store.BookRow, len(p.changed))
	for i, f := range p.changed {
		firms[i], rows[i], f.changed = f.Firm, p.bookRow(f), false
		firms[i].Warned = string(wire.Encode(&f.memory))
		if firms[i].State, err = f.facts.MarshalBinary(); err != nil {
			return follow.Checkpoint{}, err
		}
	}
	p.changed = nil
	return follow.Checkpoint{
		State: wire.Encode(state),
		Save: func(tx *store.Tx) error {
			if err := tx.SaveFirms(p.claim.Partition, firms); err != nil {
				return err
			}
			return tx.SaveBook(p.claim.Partition, rows)
		},
	}, nil
}

func (p *partition) restore(ctx context.Context, stored []byte) error {
	if len(stored) == 0 {
		return nil
	}
	state, err := decodeState(stored)
	if err != nil {
		return err
	}
	p.today, p.desk = state.Today, state.Desk
	if err := p.economy.UnmarshalBinary(state.Economy); err != nil {
		return fmt.Errorf("read the macro series: %w", err)
	}
	if state.Model.Version != 0 {
		if err := p.load(ctx, state.Model); err != nil {
			return err
		}
	}
	return p.restoreFirms(ctx)
}

func (p *partition) restoreFirms(ctx context.Context) error {
	firms, err := store.Get(ctx, p.env.Store, func(tx *store.Tx) ([]store.Firm, error) { return tx.Firms(p.claim.Partition) })
	if err != nil {
		return err
	}
	for _, stored := range firms {
		f := &tracked{Firm: stored}
		if err := errors.Join(f.facts.UnmarshalBinary(stored.State), json.Unmarshal([]byte(stored.Warned), &f.memory, whole)); err != nil {
			return fmt.Errorf("read firm %q: %w", stored.ID, err)
		}
		f.State, f.Warned, p.firms[f.ID] = nil, "", f
		p.regroup(f)
		p.schedule(f)
	}
	return nil
}

// Economy returns the macro series as the scorers last checkpointed them.
func Economy(tx *store.Tx) (*firm.Economy, error) {
	economy := &firm.Economy{}
	stored, err := tx.LatestState(follow.Scorer)
	if err != nil || len(stored) == 0 {
		return economy, err
	}
	state, err := decodeState(stored)
	if err != nil {
		return nil, err
	}
	return economy, economy.UnmarshalBinary(state.Economy)
}

func decodeState(stored []byte) (state partitionState, err error) {
	var head struct {
		Format int `json:"format"`
	}
	if json.Unmarshal(stored, &head) == nil && head.Format != checkpointFormat {
		return state, fmt.Errorf("the checkpoint has format %d, and this release reads format %d", head.Format, checkpointFormat)
	}
	if err := json.Unmarshal(stored, &state, whole); err != nil {
		return state, fmt.Errorf("read the checkpoint: %w", err)
	}
	return state, nil
}
