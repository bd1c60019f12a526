//go:build linux

package chaos

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/merging"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// player stands in for the bank's systems, its people and the passing of time.
type player struct {
	*script
	env      *app.App
	send     func(context.Context, step) error
	patience time.Duration
	next     int
}

// rehearse plays every step, and notes in which of them a model goes live.
func (p *player) rehearse(ctx context.Context) error {
	for before := 0; p.next < len(p.steps); {
		step := &p.steps[p.next]
		if err := p.play(ctx); err != nil {
			return err
		}
		version, err := store.Get(ctx, p.env.Store, modeldb.LiveVersion)
		if err != nil {
			return err
		}
		step.activates, before = version > before, version
	}
	return nil
}

// play plays the next step, which can end only if the ingestor, a scorer of each partition and the monitor all work.
func (p *player) play(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, p.patience)
	defer cancel()
	now := p.steps[p.next]
	for _, stage := range []struct {
		name string
		run  func(context.Context, step) error
	}{
		{"begin", p.begin}, {"decide", p.decide}, {"send", p.send},
		{"move the date", p.advance}, {"await the review", p.awaitReview},
	} {
		if err := persist(ctx, func() error { return stage.run(ctx, now) }); err != nil {
			return fmt.Errorf("step %d, %s, is stuck at %q: %w", p.next, now.day, stage.name, err)
		}
	}
	p.next++
	return nil
}

func (p *player) begin(ctx context.Context, _ step) error {
	if p.next > 0 {
		return nil
	}
	err := store.Until(ctx, p.env.Store, func(tx *store.Tx) (bool, error) {
		policy, err := ledgerdb.WarningPolicy.Get(tx)
		return policy.ID > 0, err
	})
	err = errors.Join(err, p.awaitOutbox(ctx))
	if err != nil || !p.replayed {
		return err
	}
	out := stream.NewOutgoing(p.env.Log)
	out.AddToAll(stream.Events, records.TypeReplay, records.Encode(records.Replay{Type: records.TypeReplay}))
	return out.Flush(ctx)
}

// decide looks before it acts, as a person would after an error, since a failed commit may have landed.
func (p *player) decide(ctx context.Context, s step) error {
	if !s.rollback && s.override == "" {
		return nil
	}
	if s.override != "" {
		// Whether an override is allowed depends on the firm's checkpoint.
		if err := offsets.CatchUp(ctx, p.env.Log, p.env.Store, topology.Scorer, stream.Events); err != nil {
			return err
		}
	}
	signature := governance.Signature{By: "chaos", Reason: s.day.String()}
	err := p.env.Store.Update(ctx, func(tx *store.Tx) error {
		committee, err := governance.Open(tx)
		if err != nil || len(committee.Standing.Models) == 0 {
			return err
		}
		decided := store.NewMark[int]("chaos_decided")
		if last, err := decided.Get(tx); err != nil || last == p.next {
			return err
		}
		if s.rollback {
			_, err = committee.Rollback(len(committee.Standing.Models)-1, signature)
		} else {
			grade := committee.Standing.Champion().Scale[1].Name
			_, err = committee.Override(s.override, grade, committee.Today.AddMonths(4), signature)
		}
		return errors.Join(err, decided.Set(tx, p.next))
	})
	if _, refused := errors.AsType[*governance.Refusal](err); err != nil && !refused {
		return err
	}
	return p.awaitOutbox(ctx)
}

func (p *player) advance(ctx context.Context, s step) error {
	// Trying again after the date has moved mustn't carry out the next day's merge before its review.
	now, err := store.Get(ctx, p.env.Store, store.Clock.Get)
	if err == nil && p.mergeOn != 0 && now.Date >= p.mergeOn && now.Date <= s.day {
		err = merging.Settle(ctx, p.env.Log, p.env.Store)
	}
	if err != nil {
		return err
	}
	return clock.Advance(ctx, p.env.Log, p.env.Store, records.Clock{Date: s.day + 1, PeriodMonths: periodMonths})
}

func (p *player) awaitReview(ctx context.Context, s step) error {
	err := store.Until(ctx, p.env.Store, func(tx *store.Tx) (bool, error) {
		reviewed, err := store.Reviewed.Get(tx)
		return reviewed >= s.day, err
	})
	if err != nil {
		return err
	}
	return p.awaitOutbox(ctx)
}

func (p *player) awaitOutbox(ctx context.Context) error {
	return store.Until(ctx, p.env.Store, func(tx *store.Tx) (bool, error) {
		waiting, err := outbox.Waiting(tx)
		return len(waiting) == 0, err
	})
}

// settle returns once everything is recorded, and the webhook has had every notice.
func (p *player) settle(ctx context.Context, hook *webhook) error {
	ctx, cancel := context.WithTimeout(ctx, 3*p.patience)
	defer cancel()
	return persist(ctx, func() error {
		if err := p.catchUp(ctx); err != nil {
			return err
		}
		notices, err := store.Get(ctx, p.env.Store, noticedb.Last)
		if heard := hook.heard(); err == nil && heard != notices {
			err = fmt.Errorf("the webhook had %d of %d notices", heard, notices)
		}
		return err
	})
}

func (p *player) catchUp(ctx context.Context) error {
	if err := offsets.CatchUp(ctx, p.env.Log, p.env.Store, topology.Scorer, stream.Events); err != nil {
		return fmt.Errorf("the scorers didn't catch up: %w", err)
	}
	if err := offsets.CatchUp(ctx, p.env.Log, p.env.Store, topology.Monitor, topology.Published()...); err != nil {
		return fmt.Errorf("the monitor didn't catch up: %w", err)
	}
	return nil
}

// persist tries until it succeeds or ctx ends, and then returns the last error.
func persist(ctx context.Context, attempt func() error) error {
	for {
		if err := attempt(); err == nil || wait.For(ctx, 25*time.Millisecond) != nil {
			return err
		}
	}
}
