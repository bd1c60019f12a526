package monitor

import (
	"context"
	"errors"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// answerCalls lets a backfill know that a monitor is running, however long a fit takes.
func (m *monitor) answerCalls(ctx context.Context) error {
	return repeat(ctx, nil, func(ctx context.Context) (bool, error) {
		var called, answered int
		err := m.env.Store.View(ctx, func(tx *store.Tx) error {
			var calledErr, answeredErr error
			called, calledErr = reviewdb.Called.Get(tx)
			answered, answeredErr = reviewdb.Answered.Get(tx)
			return errors.Join(calledErr, answeredErr)
		})
		if err != nil || called == answered {
			return false, err
		}
		return false, m.env.Store.Update(ctx, func(tx *store.Tx) error { return reviewdb.Answered.Set(tx, called) })
	})
}

// backfill is one that has finished, with an agenda for each portfolio that may now get its first model.
type backfill struct {
	edition int
	agendas []*agenda
}

// readBackfill returns nil unless a backfill has finished since the last that was taken in.
func (m *monitor) readBackfill(tx *store.Tx) (*backfill, error) {
	edition, editionErr := reviewdb.Backfilled.Get(tx)
	takenIn, takenInErr := reviewdb.TakenIn.Get(tx)
	if err := errors.Join(editionErr, takenInErr); err != nil || edition <= takenIn {
		return nil, err
	}
	reviewed, err := store.Reviewed.Get(tx)
	if err != nil {
		return nil, err
	}
	b := &backfill{edition: edition}
	for _, p := range m.portfolios {
		standing, err := reviewdb.Standing(tx.In(p.Name))
		if err != nil {
			return nil, err
		}
		hasNone := standing.Champion() == nil && standing.Waiting() == nil && p.Recipe.External == ""
		if hasNone && p.Review.FirstModelAt <= reviewed {
			day := records.Close{Date: reviewed}
			b.agendas = append(b.agendas, &agenda{portfolio: p, reviewed: reviewed, day: day, standing: standing})
		}
	}
	return b, nil
}

// takeInBackfill fields the first models that a backfill has made possible, as of the last closed day.
func (m *monitor) takeInBackfill(ctx context.Context) (busy bool, err error) {
	b, err := store.Get(ctx, m.env.Store, m.readBackfill)
	if err != nil || b == nil {
		return false, err
	}
	err = m.fieldFirstModels(ctx, b)
	if errors.Is(err, errOvertaken) || errors.Is(err, cohortdb.ErrReplaced) {
		return true, nil
	}
	return true, err
}

func (m *monitor) fieldFirstModels(ctx context.Context, b *backfill) error {
	for _, a := range b.agendas {
		if err := m.fitFirstModel(ctx, a); err != nil {
			return a.blame(err)
		}
	}
	err := m.env.Store.Update(ctx, func(tx *store.Tx) error {
		for _, a := range b.agendas {
			if err := a.commitQuietly(tx.In(a.Name)); err != nil {
				return err
			}
		}
		return reviewdb.TakenIn.Set(tx, b.edition)
	})
	if err != nil {
		return err
	}
	for _, a := range b.agendas {
		m.tell(ctx, a.Name, a.report)
	}
	return m.measure(ctx)
}

// fitFirstModel draws the scale on the live firms, since the last cohort may be years old, or from before they came.
func (m *monitor) fitFirstModel(ctx context.Context, a *agenda) error {
	gathering := book.Gathering{
		Formulas: a.Recipe.Formulas, Inputs: a.Recipe.Columns(), ByAccounts: true, Limit: a.Review.SampleLimit(),
	}
	firms, err := gathering.Gather(ctx, a.store)
	if err != nil || firms.Sample.Rows == 0 {
		return err
	}
	history, err := m.historyOf(ctx, a)
	if err != nil {
		return err
	}
	panel, err := history.Panel()
	if err != nil {
		return err
	}
	a.report, err = unlessStopped(ctx, func() (review.Report, error) {
		return review.New(a.Recipe, panel).FirstModel(firms, a.reviewed, a.standing, a.Review)
	})
	return err
}

// commitQuietly stores a report under the usual rules, but notifies nobody of it.
func (a *agenda) commitQuietly(tx *store.Tx) error {
	committee, err := governance.Open(tx)
	if err != nil || a.report.Challengers == nil {
		return err
	}
	if !committee.StillAsIn(a.standing) {
		return errOvertaken
	}
	committee.Quiet = true
	if err := committee.Receive(a.report); err != nil {
		return err
	}
	standing, err := reviewdb.Standing(tx)
	if err != nil {
		return err
	}
	return reviewdb.QuietVersion.Of(tx).Set(tx, len(standing.Models))
}

// tellOfShortCohort logs an error if a day's cohort isn't used because firms of it are missing.
func (m *monitor) tellOfShortCohort(ctx context.Context, closed records.Close) error {
	day := closed.Date
	if closed.Cohort || day != day.PeriodEnd(m.options.PeriodMonths) {
		return nil
	}
	cohorts, err := store.Get(ctx, m.env.Store, func(tx *store.Tx) ([]cohortdb.Listed, error) {
		return cohortdb.List(tx, nil)
	})
	for _, c := range cohorts {
		if c.Date == day && c.Missing != 0 {
			m.env.Logger.Error("a cohort is not used, as not all of its firms were stored; "+review.Mend,
				"date", day.String(), "counted", c.Stored()+c.Missing, "stored", c.Stored())
		}
	}
	return err
}
