package monitor

import (
	"context"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/event"
)

// openHistory opens a portfolio's cohorts up to a day. Nothing of them is kept from one day to the next but in the
// record, so a monitor that takes over reviews exactly as the last would have.
func (m *monitor) openHistory(
	ctx context.Context, p *portfolio, day event.Date, standing review.Standing,
) (*cohortdb.Archive, error) {
	return cohortdb.OpenArchive(ctx, p.store, cohortdb.Reading{
		Through: day, PeriodMonths: m.options.PeriodMonths, Settings: p.Review,
		Features:   slices.Concat(p.Recipe.Columns(), standing.Features(p.Recipe.Formulas)),
		Summariser: &m.summariser.Summariser,
	})
}

// historyOf opens an agenda's history, unless that has been done.
func (m *monitor) historyOf(ctx context.Context, a *agenda) (_ *cohortdb.Archive, err error) {
	if a.history == nil {
		a.history, err = m.openHistory(ctx, a.portfolio, a.day.Date, a.standing)
	}
	return a.history, err
}
