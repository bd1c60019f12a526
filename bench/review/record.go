//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

const (
	recordFile = "record.db"
	// overlooked drives defaults, and the first model does without it. So the refit wins, and is carried through.
	overlooked = "cash_to_liabilities"
)

var quiet = slog.New(slog.DiscardHandler)

// record writes a bank's reports straight into the store, as the monitor's intake would.
type record struct {
	db   *store.Store
	bank *cohorttest.Bank
	// today is the last cohort's date, and wideFrom the first that has every recorded feature. The earlier ones have
	// only those that are fitted on, which saves half the disk, and no step but the upgrade reads their chunks.
	today, wideFrom event.Date
	building        time.Duration
}

func (b benchmark) newRecord(ctx context.Context) (*record, error) {
	db, err := store.OpenSQLite(ctx, filepath.Join(b.dir, recordFile), true, quiet)
	recipe := config.Default().Recipe()
	start := event.NewDate(2010, 12, 31)
	return &record{
		db: db, today: start.AddMonths(-3), wideFrom: start.AddMonths(12 * (b.years - 2)),
		bank: &cohorttest.Bank{
			Firms: b.firms, Partitions: b.partitions, Formulas: recipe.Formulas,
			Features: slices.DeleteFunc(recipe.Columns(), cohort.IsText),
			// About 2% of the firms default in a year.
			Level:   -6.1,
			Effects: map[string]float64{"liabilities_to_assets": 1, cohort.Size: -0.5, overlooked: -0.5},
		},
	}, err
}

// grow adds some quarters, and leaves only the last for the monitor to review. With none, it closes a plain day.
func (r *record) grow(ctx context.Context, quarters int) error {
	start := time.Now()
	defer func() { r.building += time.Since(start) }()
	standing, err := store.Get(ctx, r.db, reviewdb.Standing)
	if err != nil {
		return err
	}
	for range quarters {
		if err := r.addQuarter(ctx, standing.Champion()); err != nil {
			return err
		}
	}
	return r.db.Update(ctx, func(tx *store.Tx) error {
		day := r.today
		var plain cohortdb.Reports
		if quarters == 0 {
			day++
			for partition := range r.bank.Partitions {
				plain.Closes = append(plain.Closes, records.Close{Date: day, Partition: partition})
			}
		}
		return errors.Join(cohortdb.SaveReports(tx, plain), store.Reviewed.Set(tx, day-1),
			store.Clock.Set(tx, records.Clock{Date: day + 1, PeriodMonths: 3}))
	})
}

func (r *record) addQuarter(ctx context.Context, champion *model.Model) error {
	r.today = r.today.AddMonths(3)
	if r.today >= r.wideFrom {
		r.bank.Features = config.Default().Recorded()
	}
	for partition := range r.bank.Partitions {
		q, err := r.bank.Quarter(r.today, partition, map[string]*model.Model{"": champion})
		if err != nil {
			return err
		}
		reports := cohortdb.Reports{Outcomes: q.Outcomes, Chunks: q.Chunks, Closes: []records.Close{q.Close}}
		if err := r.db.Update(ctx, func(tx *store.Tx) error { return cohortdb.SaveReports(tx, reports) }); err != nil {
			return err
		}
	}
	return nil
}

// describe prints what the record came to, and fails unless the refit went live.
func (r *record) describe(ctx context.Context, file string) error {
	standing, standingErr := store.Get(ctx, r.db, reviewdb.Standing)
	info, infoErr := os.Stat(file)
	if err := errors.Join(standingErr, infoErr); err != nil {
		return err
	}
	fmt.Printf("The record took %.0f s to build, and has %.1f GB.\n", r.building.Seconds(), float64(info.Size())/1e9)
	for _, f := range standing.Findings {
		fmt.Printf("%s  finding  %s: %s\n", f.Date, f.Kind, f.Summary)
	}
	for _, c := range standing.Challengers {
		fmt.Printf("%s  %s, %s: %s\n", c.Date, c.Change, c.Fate, c.Reason)
	}
	if champion := standing.Champion(); champion == nil || champion.Change != model.Refit {
		return errors.New("no refit went live, so its figures aren't those of a whole one")
	}
	return nil
}
