// Package retention removes old scores, alerts and cohorts, if the settings ask for that.
//
// The decision is stored and audited first, so that from then on nothing answers from a history that has holes. The
// records then go in short transactions, and a monitor that takes over finishes the work.
package retention

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Run applies the settings as the business date moves, until ctx ends. Only the active monitor may run it.
// A failure is logged and tried again, since it must not stop the monitoring.
func Run(ctx context.Context, db *store.Store, logger *slog.Logger, settings Settings) error {
	for {
		if err := Apply(ctx, db, logger, settings); err != nil && ctx.Err() == nil {
			logger.Error("old records couldn't be removed; trying again in a minute", "error", err)
		}
		if wait.For(ctx, time.Minute) != nil {
			return nil
		}
	}
}

// Apply removes what has expired by the last day that was reviewed.
func Apply(ctx context.Context, db *store.Store, logger *slog.Logger, settings Settings) (err error) {
	for _, rule := range settings.Rules() {
		if rule.Years == 0 {
			continue
		}
		if failure := rule.apply(ctx, db, logger); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", rule.Kind, failure))
		}
	}
	return err
}

// entry is what the audit log is told.
type entry struct {
	ID       string     `json:"id"`
	Years    int        `json:"years"`
	KeptFrom event.Date `json:"kept_from"`
	Reason   string     `json:"reason"`
}

// cleared is the day before which the records are gone, and not just given up.
func (r Rule) cleared() store.Mark[event.Date] {
	return store.NewMark[event.Date](r.Kind + "_cleared_before")
}

func (r Rule) apply(ctx context.Context, db *store.Store, logger *slog.Logger) error {
	var reviewed, cleared event.Date
	err := db.View(ctx, func(tx *store.Tx) error {
		var reviewedErr, clearedErr error
		reviewed, reviewedErr = store.Reviewed.Get(tx)
		cleared, clearedErr = r.cleared().Get(tx)
		return errors.Join(reviewedErr, clearedErr)
	})
	from := r.From(reviewed)
	if err != nil || from <= cleared {
		return err
	}
	if err := db.Update(ctx, func(tx *store.Tx) error { return r.decide(tx, from) }); err != nil {
		return err
	}
	removed, err := r.remove(ctx, db, from)
	if err != nil {
		return err
	}
	logger.Info("old records were removed", "kind", r.Kind, "before", from.String(), "count", removed)
	return db.Update(ctx, func(tx *store.Tx) error { return r.cleared().Set(tx, from) })
}

func (r Rule) decide(tx *store.Tx, from event.Date) error {
	if err := store.Serialise(tx); err != nil {
		return err
	}
	decided, err := r.Get(tx)
	if err != nil || decided >= from {
		return err
	}
	reason := fmt.Sprintf("%s from before %s are removed, so %s", r.Kind, from, r.Loss)
	if err := governance.AuditMonitor(tx, "retention.applied", entry{r.Kind, r.Years, from, reason}); err != nil {
		return err
	}
	return r.Set(tx, from)
}
