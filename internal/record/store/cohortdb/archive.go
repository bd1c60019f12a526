package cohortdb

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Reading says which of a portfolio's history a review is to have.
type Reading struct {
	// Through is the last day, however far the scorers have come.
	Through      event.Date
	PeriodMonths int
	Features     []string
	Settings     review.Settings
	// Summariser, if set, makes the summaries that are missing. Otherwise one is made from the settings.
	Summariser *Summariser
}

// Archive is a portfolio's stored cohorts, as the source of one review. It is not safe for concurrent use.
type Archive struct {
	// ctx bounds the review, which has no context of its own.
	ctx context.Context
	db  *store.Store
	Reading

	edition     int
	partitions  int
	dates, gaps []event.Date
	definitions cohort.Definitions
	summaries   map[piece]summary
	selection   *cohort.Selection
}

// OpenArchive reads no cohort, unless it has to make a summary that no monitor has.
func OpenArchive(ctx context.Context, db *store.Store, reading Reading) (*Archive, error) {
	a := &Archive{ctx: ctx, db: db, Reading: reading}
	if err := db.View(ctx, a.list); err != nil {
		return nil, err
	}
	a.selection = a.definitions.Select(reading.Features)
	if a.Summariser == nil {
		a.Summariser = &Summariser{
			Store: db, Logger: slog.New(slog.DiscardHandler), Partitions: a.partitions,
			LimitOf: func(string) int { return reading.Settings.SampleLimit() }, Horizons: []int{a.PeriodMonths, 12},
		}
	}
	parts := make([]int, a.partitions)
	for part := range parts {
		parts[part] = part
	}
	if err := a.Summariser.Update(ctx, a.dates, parts); err != nil {
		return nil, err
	}
	return a, a.view(a.readSummaries)
}

func (a *Archive) list(tx *store.Tx) error {
	var editionErr, partitionsErr, definitionsErr error
	a.edition, editionErr = Edition(tx)
	a.partitions, partitionsErr = positiondb.PartitionsMark(stream.Cohorts).Get(tx)
	if a.Summariser != nil {
		a.partitions = a.Summariser.Partitions
	}
	a.definitions, definitionsErr = Definitions(tx)
	closes, err := ClosedDays(tx, 0, a.partitions)
	a.dates, a.gaps = nil, nil
	for _, closed := range closes {
		if closed.Cohort && closed.Date <= a.Through {
			a.dates = append(a.dates, closed.Date)
		}
		if closed.Gap && closed.Date <= a.Through {
			a.gaps = append(a.gaps, closed.Date)
		}
	}
	a.dates = LastYears(a.dates, a.Settings.HistoryYears)
	return errors.Join(editionErr, partitionsErr, definitionsErr, err)
}

// LastYears returns the dates, of some in order, that are no more than some years before the last.
// Zero years are no limit.
func LastYears(dates []event.Date, years int) []event.Date {
	if len(dates) == 0 || years == 0 {
		return dates
	}
	first, _ := slices.BinarySearch(dates, dates[len(dates)-1].AddMonths(-12*years))
	return dates[first:]
}

func (a *Archive) readSummaries(tx *store.Tx) (err error) {
	if len(a.dates) > 0 {
		a.summaries, err = summaries(tx, a.dates[0], a.Through)
	}
	return err
}

// view fails if the cohorts have been replaced since the archive was opened.
func (a *Archive) view(work func(*store.Tx) error) error {
	return a.db.View(a.ctx, func(tx *store.Tx) error {
		if err := stillAt(tx, a.edition); err != nil {
			return err
		}
		return work(tx)
	})
}

// Panel returns the cohorts with the outcomes that stood on the last day, and with what earlier reviews have counted.
func (a *Archive) Panel() (panel *review.Panel, err error) {
	err = a.view(func(tx *store.Tx) error {
		panel = review.NewPanel(a.PeriodMonths, a)
		panel.Portfolio = tx.Portfolio()
		for _, date := range a.dates {
			outline, _ := a.outline(date)
			panel.AddCohort(outline)
		}
		for _, day := range a.gaps {
			panel.AddGap(day)
		}
		outcomes, outcomesErr := PortfolioOutcomes(tx, 0, a.Through)
		for _, outcome := range outcomes {
			panel.AddOutcome(outcome)
		}
		tallies, talliesErr := query.ListBodies[review.Tally](tx,
			`SELECT body FROM cohort_tallies WHERE portfolio = $1`, tx.Portfolio())
		for _, tally := range tallies {
			panel.AddTally(tally)
		}
		cohorts, listErr := List(tx, a.Features)
		for _, c := range cohorts {
			if len(c.Lacks) > 0 {
				panel.AddLacks(c.Date, c.Lacks)
			}
		}
		return errors.Join(outcomesErr, talliesErr, listErr)
	})
	return panel, err
}

// SaveTallies stores what a review of the panel has counted. It belongs in the transaction that stores the report,
// which it fails with ErrReplaced if the review has read cohorts that are no longer there.
func (a *Archive) SaveTallies(tx *store.Tx, tallies []review.Tally) error {
	if err := holdEdition(tx, a.edition); err != nil {
		return err
	}
	var rows [][]any
	for _, t := range tallies {
		rows = append(rows, []any{a.db.Portfolio(), t.Date.String(), t.Subject, string(records.Encode(t))})
	}
	return query.Insert(tx, "cohort_tallies (portfolio, date, subject, body)",
		"(portfolio, date, subject) DO UPDATE SET body = excluded.body", rows)
}

// Ratings implements review.Source.
func (a *Archive) Ratings(date event.Date, segments bool) (*cohort.Cohort, error) {
	if segments {
		return a.merge(date, kindRatings, a.definitions.Select([]string{cohort.Size}))
	}
	return a.merge(date, kindRatings, cohort.SelectNothing())
}

// Sample implements review.Source. If the partitions' samples fall short of the draw, it completes them itself.
func (a *Archive) Sample(date event.Date, draw cohort.Draw) (*cohort.Cohort, error) {
	c, whole, err := a.draw(date, draw)
	if err != nil || whole {
		return c, err
	}
	if err := a.complete(date, draw); err != nil {
		return nil, err
	}
	c, whole, err = a.draw(date, draw)
	if err == nil && !whole {
		err = fmt.Errorf("the cohort of %s lacks firms that its summary has", date)
	}
	return c, err
}

func (a *Archive) draw(date event.Date, draw cohort.Draw) (_ *cohort.Cohort, whole bool, err error) {
	for part := range a.partitions {
		s := a.summaries[piece{date, part}]
		if own, hasFirms := s.Portfolios[a.db.Portfolio()]; hasFirms && !s.Small && own.Rate < draw.Rate {
			return nil, false, nil
		}
	}
	c, err := a.merge(date, kindSample, a.selection)
	if err != nil {
		return nil, false, err
	}
	rows, defaults := draw.Rows(c)
	return c.Only(rows), defaults >= draw.Defaults, nil
}

func (a *Archive) complete(date event.Date, draw cohort.Draw) error {
	for part := range a.partitions {
		e := extractor{db: a.db, defaulted: draw.Defaulted}
		e.piece, e.edition = piece{date, part}, a.edition
		e.summary = a.summaries[e.piece]
		if e.Small {
			continue
		}
		if err := e.complete(a.ctx, map[string]float64{a.db.Portfolio(): draw.Rate}); err != nil {
			return err
		}
	}
	return a.view(a.readSummaries)
}

// merge joins the partitions' extracts of a kind.
func (a *Archive) merge(date event.Date, kind string, selection *cohort.Selection) (*cohort.Cohort, error) {
	var chunks [][]byte
	err := a.view(func(tx *store.Tx) (err error) {
		chunks, err = extractsOf(tx, piece{date, everyPart}, extractKey{tx.Portfolio(), kind})
		for part := 0; part < a.partitions && err == nil; part++ {
			if p := (piece{date, part}); a.summaries[p].Small {
				var own [][]byte
				own, err = chunksOf(tx, p)
				chunks = append(chunks, own...)
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	c, err := selection.Read(date, chunks)
	if err != nil {
		return nil, err
	}
	c.Keep(a.db.Portfolio())
	return a.outlined(c), nil
}

// Scan implements review.Source.
func (a *Archive) Scan(date event.Date, visit func(*cohort.Cohort)) error {
	return Scan(a.ctx, a.db, date, a.Features, func(c *cohort.Cohort) error {
		if own := a.outlined(c); len(own.FirmIDs) > 0 {
			visit(own)
		}
		return nil
	})
}
