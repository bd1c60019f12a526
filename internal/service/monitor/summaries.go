package monitor

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// summariser summarises the cohorts of the partitions that this replica holds, whether or not it leads.
type summariser struct {
	cohortdb.Summariser
	historyYears int
	// closed wakes it, and it rings done after each cohort.
	closed, done bell
	// failing spares a leader in this process from waiting for it.
	failing atomic.Bool
	// working keeps that leader waiting, however long it takes.
	working atomic.Bool

	mutex sync.Mutex
	// claims counts those on each partition, since a new one may begin before the old one has ended.
	claims map[int]int

	// seen is how far its loop has come.
	seen watermark
}

// watermark is the last closed day that has been dealt with, for some partitions and one edition of the cohorts.
type watermark struct {
	parts   []int
	edition int
	day     event.Date
	// dates are those of all the cohorts up to the day.
	dates []event.Date
}

func newSummariser(env consume.Env, options Options) *summariser {
	s := &summariser{closed: newBell(), done: newBell(), claims: map[int]int{}}
	limits, horizons := map[string]int{}, []int{options.PeriodMonths, 12}
	for _, p := range portfoliosOf(env.Store, options) {
		limits[p.store.Portfolio()] = p.Review.SampleLimit()
		horizons = append(horizons, p.Recipe.Spec.HorizonMonths)
		s.historyYears = max(s.historyYears, p.Review.HistoryYears)
	}
	s.Summariser = cohortdb.Summariser{
		Store: env.Store, Logger: env.Logger, Partitions: env.Log.Partitions(stream.Cohorts), Horizons: horizons,
		LimitOf: func(portfolio string) int { return cmp.Or(limits[portfolio], limits[""]) },
	}
	return s
}

// hold takes on a partition of the cohorts topic, until the context of its claim ends.
func (s *summariser) hold(claimed context.Context, partition int) {
	s.count(partition, 1)
	context.AfterFunc(claimed, func() { s.count(partition, -1) })
	s.closed.ring()
}

func (s *summariser) count(partition, claims int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.claims[partition] += claims
	if s.claims[partition] == 0 {
		delete(s.claims, partition)
	}
}

func (s *summariser) held() []int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.Sorted(maps.Keys(s.claims))
}

// run works until ctx ends, or until it meets a later release's cohort, which this one must not work beside.
// Any other failure ends nothing: the leader meets it too, and makes it known.
func (s *summariser) run(ctx context.Context) error {
	const pause = 10 * time.Second
	return repeat(ctx, s.closed, func(ctx context.Context) (busy bool, err error) {
		if caught := parallel.Catch(func() { busy, err = s.catchUp(ctx) }); caught != nil {
			err = caught
		}
		if err == nil || errors.Is(err, cohortdb.ErrReplaced) || ctx.Err() != nil {
			s.failing.Store(false)
			return busy && ctx.Err() == nil, nil
		}
		if errors.Is(err, cohort.ErrFormat) {
			return false, err
		}
		s.failing.Store(true)
		s.Logger.Error("a cohort couldn't be summarised, and will be tried again", "error", err)
		return false, unlessEnded(ctx, wait.For(ctx, pause))
	})
}

// catchUp summarises as of each cohort that has closed since it last looked. It passes over those that have been
// reviewed but for the last, as of which all the history that lacks summaries gets them in one reading.
func (s *summariser) catchUp(ctx context.Context) (busy bool, err error) {
	parts := s.held()
	if len(parts) == 0 {
		return false, nil
	}
	var reviewed event.Date
	var closes []records.Close
	err = s.Store.View(ctx, func(tx *store.Tx) error {
		edition, editionErr := cohortdb.Edition(tx)
		if edition != s.seen.edition || !slices.Equal(parts, s.seen.parts) {
			s.seen = watermark{parts: parts, edition: edition}
		}
		var reviewedErr, closesErr error
		reviewed, reviewedErr = store.Reviewed.Get(tx)
		closes, closesErr = cohortdb.ClosedDays(tx, s.seen.day, s.Partitions)
		return errors.Join(editionErr, reviewedErr, closesErr)
	})
	if err != nil || len(closes) == 0 {
		return false, err
	}
	s.working.Store(true)
	defer s.working.Store(false)
	dates := slices.Clone(s.seen.dates)
	for _, closed := range closes {
		if closed.Cohort {
			dates = append(dates, closed.Date)
		}
	}
	unreviewed, _ := slices.BinarySearch(dates, reviewed+1)
	for last := max(unreviewed-1, len(s.seen.dates)); last < len(dates); last++ {
		if err := s.Update(ctx, cohortdb.LastYears(dates[:last+1], s.historyYears), parts); err != nil {
			return true, err
		}
		s.Logger.Debug("this monitor's partitions are summarised", "date", dates[last].String(), "partitions", parts)
		busy = true
		s.done.ring()
	}
	s.seen.day, s.seen.dates = closes[len(closes)-1].Date, dates
	return busy, nil
}

// patience is how long the leader waits while no monitor makes a summary.
const patience = 30 * time.Second

// await gives the replicas time to summarise a date's cohort. It gives up once none has made any summary for a while,
// as when one has died, and a small cohort isn't worth waiting for. The leader then makes what is missing.
func (s *summariser) await(ctx context.Context, date event.Date) error {
	const poll = 100 * time.Millisecond
	summaries, since := 0, time.Now()
	for {
		progress, err := store.Get(ctx, s.Store, func(tx *store.Tx) (cohortdb.Progress, error) {
			return cohortdb.ProgressOf(tx, date)
		})
		if err != nil || progress.Partitions >= s.Partitions || progress.Firms <= s.LimitOf("") || s.failing.Load() {
			return err
		}
		if progress.Summaries != summaries || s.working.Load() {
			summaries, since = progress.Summaries, time.Now()
		}
		if time.Since(since) > patience {
			s.Logger.Warn("no monitor has summarised some partitions, so the active one does", "date", date.String(),
				"partitions", s.Partitions-progress.Partitions)
			return nil
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-s.done:
		case <-time.After(poll):
		}
	}
}
