package mirror

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Measure judges the portfolio's alerts, or the whole book's, from one day through another. They default to the
// first model's day and the last outcome's, past which silence may only mean missing data.
func Measure(tx *store.Tx, from, through event.Date) (alerting.Quality, error) {
	clock, clockErr := store.Clock.Get(tx)
	firstLive, liveErr := modeldb.FirstLive(tx)
	outcomes, outcomesErr := cohortdb.Outcomes(tx, 0, clock.Date)
	if err := errors.Join(clockErr, liveErr, outcomesErr); err != nil {
		return alerting.Quality{}, err
	}
	var last event.Date
	for _, outcome := range outcomes {
		if outcome.Outcome != records.OutcomeMerged {
			last = max(last, outcome.Date)
		}
	}
	if through == 0 || through > last {
		through = last
	}
	keptFrom, err := store.AlertsKept.Get(tx)
	if err != nil {
		return alerting.Quality{}, err
	}
	// A default whose warning has been removed would count as missed.
	from = max(cmp.Or(from, firstLive), keptFrom)
	if from == 0 || from > through {
		return alerting.Measure(slices.Values([]alerting.Raised{}), nil, 0, 0), nil
	}
	if tx.Portfolio() != store.WholeBook {
		outcomes = slices.DeleteFunc(outcomes, func(o records.Outcome) bool { return o.Portfolio != tx.Portfolio() })
	}
	quality := alerting.Measure(func(yield func(alerting.Raised) bool) {
		err = ledgerdb.EachWarning(tx, from, through, func(alert alerting.Raised) error {
			yield(alert) // the measure takes them all
			return nil
		})
	}, outcomes, from, through)
	return quality, err
}

type qualityCache struct {
	// turn guards of.
	turn   turn
	of     qualityKey
	latest atomic.Pointer[alerting.Quality]
}

// qualityKey changes when a day closes, and when a replay has recorded its last alerts.
type qualityKey struct {
	reviewed  event.Date
	replaying bool
}

// Quality returns the measurement of all the alerts, as made when the last day closed.
func (v *View) Quality(ctx context.Context) (alerting.Quality, error) {
	if !v.following.Load() || v.quality.latest.Load() == nil {
		if err := v.measure(ctx); err != nil {
			return alerting.Quality{}, err
		}
	}
	return *v.quality.latest.Load(), nil
}

func (v *View) measure(ctx context.Context) error {
	cache := &v.quality
	return cache.turn.take(ctx, func() error {
		return v.store.View(ctx, func(tx *store.Tx) error {
			reviewed, reviewedErr := store.Reviewed.Get(tx)
			replaying, replayingErr := store.Replaying.Get(tx)
			key := qualityKey{reviewed, replaying}
			current := key == cache.of && cache.latest.Load() != nil
			if err := errors.Join(reviewedErr, replayingErr); err != nil || current {
				return err
			}
			quality, err := Measure(tx.In(store.WholeBook), 0, 0)
			if err == nil {
				cache.of = key
				cache.latest.Store(&quality)
			}
			return err
		})
	})
}
