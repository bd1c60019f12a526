package monitor

import (
	"cmp"
	"context"
	"errors"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// supplyAtClose fields the external model that the settings state, if that is due. The first day to close is the eve
// of an installation's first, so the model is live from the start. A champion's own review goes first.
func (m *monitor) supplyAtClose(ctx context.Context, a *agenda) error {
	if a.day.Cohort && len(a.standing.Models) > 0 {
		return nil
	}
	report, err := m.supply(ctx, a.portfolio, a.day.Date, a.day.Date, a.standing)
	for i := range report.Challengers {
		report.Challengers[i].Opening = a.reviewed == 0 && m.options.Today == nil
	}
	if report.Challengers != nil {
		a.report, a.supplied = report, true
	}
	return err
}

// supplyAtStart spares a changed setting the wait for the day's close.
func (m *monitor) supplyAtStart(ctx context.Context, p *portfolio) error {
	a, err := store.Get(ctx, p.store, func(tx *store.Tx) (agenda, error) {
		reviewed, reviewedErr := store.Reviewed.Get(tx)
		clock, clockErr := store.Clock.Get(tx)
		standing, standingErr := reviewdb.Standing(tx)
		a := agenda{reviewed: reviewed, standing: standing}
		a.day.Date = clock.Date
		return a, errors.Join(reviewedErr, clockErr, standingErr)
	})
	if err != nil || a.reviewed == 0 {
		return err
	}
	report, err := m.supply(ctx, p, a.reviewed, a.day.Date, a.standing)
	if err != nil || report.Challengers == nil {
		return err
	}
	return p.store.Update(ctx, func(tx *store.Tx) error {
		committee, err := governance.Open(tx)
		if err != nil || !committee.StillAsIn(a.standing) {
			return err
		}
		return committee.Receive(report)
	})
}

// supply goes by the history up to a closed day. Its report has no challenger if none is due.
func (m *monitor) supply(
	ctx context.Context, p *portfolio, closed, today event.Date, standing review.Standing,
) (review.Report, error) {
	if !standing.NeedsSupplying(p.Recipe.External, p.Review) {
		return review.Report{}, nil
	}
	firms, err := scoredFirms(ctx, p, standing.Champion())
	if err != nil {
		return review.Report{}, err
	}
	history, err := m.openHistory(ctx, p, closed, standing)
	if err != nil {
		return review.Report{}, err
	}
	panel, err := history.Panel()
	if err != nil {
		return review.Report{}, err
	}
	report, err := review.New(p.Recipe, panel).Supply(firms, today, standing, p.Review)
	if err != nil {
		return review.Report{}, err
	}
	if report.Challengers == nil || !report.Challengers[0].Won() {
		m.env.Logger.Warn("too few firms are rated by the source in model.external, so the live model stays",
			"source", p.Recipe.External, "portfolio", cmp.Or(p.Name, records.DefaultPortfolio))
	}
	m.tell(ctx, p.Name, report)
	return report, nil
}

// scoredFirms returns the firms that the champion gives a PD, with its inputs and the PD of the recipe's source.
func scoredFirms(ctx context.Context, p *portfolio, champion *model.Model) (cohort.Firms, error) {
	inputs := []string{firm.RatingPrefix + p.Recipe.External}
	if champion == nil {
		return cohort.Firms{Sample: cohort.New(0, inputs).Features}, nil
	}
	gathering := book.Gathering{Formulas: p.Recipe.Formulas, Inputs: inputs, Limit: p.Review.SampleLimit()}
	return gathering.With(champion).Gather(ctx, p.store)
}
