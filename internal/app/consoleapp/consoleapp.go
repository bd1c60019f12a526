// Package consoleapp puts the operations, the pages and the API on an open installation. It is apart from package app
// so that the ingestor and the scorer link none of them.
package consoleapp

import (
	"context"
	"net"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/stress"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/console/access"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/console/web"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/service/backfill"
	"github.com/varsel-risk/varsel/internal/service/httpserve"
)

// firmPatience lets a producer read a firm that it has only just sent.
const firmPatience = 5 * time.Second

// Operations returns the operations on an installation, for a command. They wait for no service, as none may be
// running. Building them reads nothing and starts nothing, and only a Computed result leaves work to Close.
func Operations(a *app.App) *operations.Operations {
	return operations.New(a.Env, a.Gate(), settingsIn(a))
}

func settingsIn(a *app.App) operations.Settings {
	settings := settingsOf(a.Config)
	settings.Rehearse = func(ctx context.Context, r backfill.Rehearsal) error {
		return replayapp.Rehearse(ctx, a.Config, a.Logger, r)
	}
	return settings
}

func settingsOf(c config.Config) operations.Settings {
	portfolios := map[string]operations.Settings{}
	for _, name := range c.PortfolioNames() {
		portfolios[name] = settingsOf(c.In(name))
	}
	return operations.Settings{
		Portfolios:        portfolios,
		Decoder:           c.Decoder(),
		Today:             c.Clock.Today(),
		Recipe:            c.Recipe(),
		Policy:            governance.Policy{Governance: c.Governance, Monitor: c.Monitor},
		PeriodMonths:      c.Clock.PeriodMonths(),
		FilingGraceMonths: c.Features.FilingGraceMonths,
		AssetCorrelation:  c.Monitor.Drift.AssetCorrelation,
		Stress:            StressSettings(c),
	}
}

// StressSettings gathers the settings that shape a stress test or a loss distribution.
func StressSettings(c config.Config) stress.Settings {
	return stress.Settings{
		Formulas: c.Recipe().Formulas, Recorded: c.Recorded(), MacroSeries: c.Input.MacroSeries, Loss: c.Loss,
		Rates: c.Input.Rates(),
	}
}

// Listen opens an address. It refuses one beyond loopback unless somebody could sign in.
func Listen(ctx context.Context, a *app.App, address string) (net.Listener, error) {
	if err := httpserve.CheckAddress(address); err != nil {
		return nil, err
	}
	if err := access.CheckExposure(ctx, address, a.Config.Access, a.Store); err != nil {
		return nil, err
	}
	return httpserve.Listen(address, a.Config.Access.TLS)
}

// Serve runs services with the console and the API, and any tasks beside them, until ctx ends or one fails.
func Serve(ctx context.Context, a *app.App, services []string, listener net.Listener, tasks ...app.Task) error {
	settings := settingsIn(a)
	settings.FirmPatience = firmPatience
	ops := operations.New(a.Env, a.Gate(), settings)
	defer ops.Close()
	routes := web.New(ops, web.Options{
		Access: a.Config.Access, Address: listener.Addr(), Logins: a.Store, Probes: a.Probes(), Logger: a.Logger,
	})
	return a.Serve(ctx, services, listener, routes, append(tasks, ops.Follow)...)
}

// ListenAndServe is Listen and then Serve.
func ListenAndServe(ctx context.Context, a *app.App, services []string, address string) error {
	listener, err := Listen(ctx, a, address)
	if err != nil {
		return err
	}
	defer listener.Close()
	return Serve(ctx, a, services, listener)
}
