package app

import (
	"cmp"
	"context"
	"time"

	"github.com/varsel-risk/varsel/internal/record/retention"
	"github.com/varsel-risk/varsel/internal/service/clock"
	"github.com/varsel-risk/varsel/internal/service/ingestor"
	"github.com/varsel-risk/varsel/internal/service/monitor"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

func (a *App) runService(ctx context.Context, service string) error {
	c := a.Config
	switch service {
	case topology.Ingestor:
		checkpointEvery := time.Second
		if a.options.CheckpointEvery != 0 {
			checkpointEvery = 0 // a replay waits for one before it moves the date
		}
		return clock.WhileAgreed(ctx, a.Store, a.Logger, c.Clock.Source, func(ctx context.Context) error {
			return ingestor.Run(ctx, a.Env, a.Gate(), checkpointEvery)
		})
	case topology.Scorer:
		own := map[string]map[string]string{}
		for _, name := range c.PortfolioNames() {
			own[name] = c.In(name).Recipe().Formulas
		}
		options := scorer.Options{
			Formulas: c.Recipe().Formulas, Recorded: c.Recorded(), OwnFormulas: own,
			CheckpointEvery: cmp.Or(a.options.CheckpointEvery, time.Second),
		}
		if a.options.Rehearsal != nil {
			options.Models = a.options.Rehearsal.Models
		}
		return scorer.Run(ctx, a.Env, a.cache, options)
	}
	var portfolios []monitor.Portfolio
	for _, name := range c.PortfolioNames() {
		own := c.In(name)
		portfolios = append(portfolios,
			monitor.Portfolio{Name: name, Review: own.Monitor, Recipe: own.Recipe(), Governance: own.Governance})
	}
	options := monitor.Options{
		Review: c.Monitor, Recipe: c.Recipe(), Governance: c.Governance, Portfolios: portfolios,
		PeriodMonths: c.Clock.PeriodMonths(), Today: c.Clock.Today(),
		Warnings: c.WarningPolicy(),
		Beside:   []func(context.Context) error{a.deliver, a.declareClock, a.retain},
	}
	if a.options.Rehearsal != nil {
		options.RecordOnly, options.Beside = true, nil
	}
	return monitor.Run(ctx, a.Env, a.cache, options)
}

// retain leaves a replay alone, whose results would otherwise depend on when records were removed.
func (a *App) retain(ctx context.Context) error {
	if a.Config.Clock.Today() == nil {
		return nil
	}
	return retention.Run(ctx, a.Store, a.Logger, a.Config.Retention)
}

func (a *App) declareClock(ctx context.Context) error {
	return clock.Declare(ctx, a.Store, a.Config.Clock.Source)
}
