package backfill

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// How long a service has to show that it is running. A busy scorer may put off its checkpoint for 20 seconds.
const monitorPatience, scorerPatience = 8 * time.Second, 45 * time.Second

// checkServices returns once the monitor and the scorers have answered, and yesterday is closed.
func (r *run) checkServices(ctx context.Context) error {
	r.report("Calling the services", 0, 0)
	if err := r.callMonitor(ctx); err != nil {
		return err
	}
	if err := r.Store.View(ctx, r.checkSettings); err != nil {
		return err
	}
	if err := r.callScorers(ctx); err != nil {
		return err
	}
	undated := errors.New("there is no business date here yet, so no day is past; use varsel replay")
	err := r.within(ctx, monitorPatience, undated, func(tx *store.Tx) (bool, error) {
		clock, err := store.Clock.Get(tx)
		r.closed, r.periodMonths = clock.Date-1, clock.PeriodMonths
		return clock.Date != 0, err
	})
	if err != nil {
		return err
	}
	return r.awaitMonitor(ctx, func(tx *store.Tx) (bool, error) {
		reviewed, err := store.Reviewed.Get(tx)
		return reviewed >= r.closed, err
	})
}

// within waits for a condition, and returns a given error if it doesn't hold in time.
func (r *run) within(
	ctx context.Context, patience time.Duration, late error, holds func(*store.Tx) (bool, error),
) error {
	deadline := time.Now().Add(patience)
	return store.Until(ctx, r.Store, func(tx *store.Tx) (bool, error) {
		done, err := holds(tx)
		if !done && err == nil && time.Now().After(deadline) {
			return false, late
		}
		return done, err
	})
}

func notRunning(service string) error {
	return fmt.Errorf("no %s is running on this installation; start varsel serve, or the services, with the same "+
		"--data or --config, and run this again. To start a new installation from history, use varsel replay", service)
}

func (r *run) callMonitor(ctx context.Context) error {
	var call int
	err := r.Store.Update(ctx, func(tx *store.Tx) error {
		last, err := reviewdb.Called.Get(tx)
		call = last + 1
		return errors.Join(err, reviewdb.Called.Set(tx, call))
	})
	if err != nil {
		return err
	}
	return r.within(ctx, monitorPatience, notRunning("monitor"), func(tx *store.Tx) (bool, error) {
		answered, err := reviewdb.Answered.Get(tx)
		return answered >= call, err
	})
}

// callScorers sends a history with no facts, and waits for any scorer to move on.
func (r *run) callScorers(ctx context.Context) error {
	before, err := store.Get(ctx, r.Store, scorersProgress)
	if err != nil {
		return err
	}
	out := stream.NewOutgoing(r.Log)
	out.AddToAll(stream.Events, records.TypeSharedHistory, encodeHistory("", nil, false))
	if err := out.Flush(ctx); err != nil {
		return err
	}
	return r.within(ctx, scorerPatience, notRunning("scorer"), func(tx *store.Tx) (bool, error) {
		now, err := scorersProgress(tx)
		return now > before, err
	})
}

func scorersProgress(tx *store.Tx) (offsets int64, err error) {
	positions, err := positiondb.OfService(tx, topology.Scorer)
	for _, position := range positions {
		offsets += max(position.Next, 0)
	}
	return offsets, err
}

// checkSettings refuses to rebuild cohorts that the monitor couldn't use.
func (r *run) checkSettings(tx *store.Tx) error {
	const advice = "; give this command the services' --config, and restart them if the settings have changed"
	replaying, replayingErr := store.Replaying.Get(tx)
	portfolios, portfoliosErr := ledgerdb.Portfolios(tx)
	if err := errors.Join(replayingErr, portfoliosErr); err != nil {
		return err
	}
	if replaying {
		return errors.New("a replay is under way here; let it finish first")
	}
	for _, name := range portfolios {
		if r.Formulas[records.PortfolioKey(name)] == nil {
			return fmt.Errorf("the running monitor has the portfolio %s, and these settings don't%s", name, advice)
		}
	}
	for _, portfolio := range slices.Sorted(maps.Keys(r.Formulas)) {
		if portfolio != "" && !slices.Contains(portfolios, portfolio) {
			return fmt.Errorf("the running monitor has no portfolio %s%s", portfolio, advice)
		}
		definitions, err := cohortdb.Definitions(tx.In(portfolio))
		if err != nil {
			return err
		}
		if name := firstDifference(definitions.Present, r.Formulas[portfolio]); name != "" {
			return fmt.Errorf("the running monitor and these settings don't agree on what %s is%s", name, advice)
		}
	}
	return nil
}

func firstDifference(a, b map[string]string) string {
	for _, name := range slices.Sorted(maps.Keys(a)) {
		if a[name] != b[name] {
			return name
		}
	}
	for _, name := range slices.Sorted(maps.Keys(b)) {
		if a[name] != b[name] {
			return name
		}
	}
	return ""
}

// awaitMonitor waits for a condition for as long as the monitor answers, and its reviews don't fail.
func (r *run) awaitMonitor(ctx context.Context, holds func(*store.Tx) (bool, error)) error {
	again := errors.New("not yet")
	for {
		err := r.within(ctx, scorerPatience, again, holds)
		if !errors.Is(err, again) {
			return err
		}
		failure, err := store.Get(ctx, r.Store, reviewdb.Failing)
		if err != nil {
			return err
		}
		if failure != nil {
			return errors.New("the monitor's reviews are failing; see varsel status, and then run this again")
		}
		if err := r.callMonitor(ctx); err != nil {
			return err
		}
	}
}

// awaitRecord returns once all that is decided or sent has been scored and recorded.
func (r *run) awaitRecord(ctx context.Context) error {
	if err := r.awaitMonitor(ctx, outbox.IsEmpty); err != nil {
		return err
	}
	if err := offsets.CatchUp(ctx, r.Log, r.Store, topology.Scorer, stream.Events); err != nil {
		return err
	}
	return offsets.CatchUp(ctx, r.Log, r.Store, topology.Monitor, topology.Published()...)
}

// awaitFacts returns once the firms have their facts, which a merged one gets by way of the monitor.
func (r *run) awaitFacts(ctx context.Context) error {
	r.report("Waiting for the scorers", 0, 0)
	for {
		if err := r.awaitRecord(ctx); err != nil {
			return err
		}
		settled, err := store.Get(ctx, r.Store, func(tx *store.Tx) (bool, error) {
			waiting, waitingErr := mergedb.Waiting(tx, false)
			done, doneErr := mergedb.NoneUnderWay(tx)
			return len(waiting) == 0 && done, errors.Join(waitingErr, doneErr)
		})
		if err != nil || settled {
			return err
		}
		if err := wait.For(ctx, 50*time.Millisecond); err != nil {
			return err
		}
	}
}

// awaitFirstModels tells the monitor that the history is in, which it deals with once for each edition of the cohorts.
func (r *run) awaitFirstModels(ctx context.Context) error {
	r.report("Waiting for the monitor", 0, 0)
	var edition int
	err := r.Store.Update(ctx, func(tx *store.Tx) (err error) {
		edition, err = cohortdb.Edition(tx)
		return errors.Join(err, reviewdb.Backfilled.Set(tx, edition))
	})
	if err != nil {
		return err
	}
	err = r.awaitMonitor(ctx, func(tx *store.Tx) (bool, error) {
		takenIn, err := reviewdb.TakenIn.Get(tx)
		return takenIn >= edition, err
	})
	if err != nil {
		return err
	}
	return r.awaitRecord(ctx)
}
