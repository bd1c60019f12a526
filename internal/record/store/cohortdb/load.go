package cohortdb

import (
	"context"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Load reads the portfolio's part of a stored cohort, with the named features in their present meanings.
func Load(ctx context.Context, db *store.Store, date event.Date, features []string) (*cohort.Cohort, error) {
	definitions, err := store.Get(ctx, db, Definitions)
	if err != nil {
		return nil, err
	}
	c, err := definitions.Select(features).ReadEach(date, func(add func([]byte) error) error {
		return EachFile(ctx, db, date, add)
	})
	if err == nil && db.Portfolio() != store.WholeBook {
		c.Keep(db.Portfolio())
	}
	return c, err
}

// Dates lists the dates of the stored cohorts.
func Dates(tx *store.Tx) ([]event.Date, error) {
	partitions, err := positiondb.PartitionsMark(stream.Cohorts).Get(tx)
	if err != nil {
		return nil, err
	}
	closes, err := ClosedDays(tx, 0, partitions)
	var dates []event.Date
	for _, closed := range closes {
		if closed.Cohort {
			dates = append(dates, closed.Date)
		}
	}
	return dates, err
}

// LoadPanel reads every cohort, with the named features, and every outcome known by a day.
func LoadPanel(
	ctx context.Context, db *store.Store, periodMonths int, day event.Date, features []string,
) (*review.Panel, error) {
	partitions, err := store.Get(ctx, db, positiondb.PartitionsMark(stream.Cohorts).Get)
	if err != nil {
		return nil, err
	}
	loader := PanelLoader{Panel: review.NewPanel(periodMonths), Features: features, Partitions: partitions}
	return loader.Panel, loader.Extend(ctx, db, day, 0)
}

// PanelLoader fills a panel as the days close, and reads each cohort once.
type PanelLoader struct {
	Panel    *review.Panel
	Features []string
	// Partitions is the cohorts topic's count. A day is closed once each has reported it.
	Partitions int
	through    event.Date
}

// Extend brings the panel up to a day, and no further, however far the scorers have come.
// Cohorts before oldest are left out.
func (l *PanelLoader) Extend(ctx context.Context, db *store.Store, day, oldest event.Date) error {
	var closes []records.Close
	var outcomes []records.Outcome
	err := db.View(ctx, func(tx *store.Tx) (err error) {
		closes, err = ClosedDays(tx, l.through, l.Partitions)
		if err != nil {
			return err
		}
		outcomes, err = PortfolioOutcomes(tx, l.through, day)
		return err
	})
	if err != nil {
		return err
	}
	l.Panel.Portfolio = db.Portfolio()
	for _, outcome := range outcomes {
		l.Panel.AddOutcome(outcome)
	}
	for _, closed := range closes {
		if closed.Date > day || closed.Date < oldest {
			continue
		}
		if err := l.add(ctx, db, closed, oldest); err != nil {
			return err
		}
	}
	l.through = day
	return nil
}

func (l *PanelLoader) add(ctx context.Context, db *store.Store, closed records.Close, oldest event.Date) error {
	if closed.Gap {
		l.Panel.AddGap(closed.Date)
	}
	if !closed.Cohort {
		return nil
	}
	loaded, err := Load(ctx, db, closed.Date, l.Features)
	if err != nil {
		return err
	}
	l.Panel.AddCohort(loaded, oldest)
	return nil
}
