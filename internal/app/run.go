package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/follow"
	"github.com/varsel-risk/varsel/internal/ingestor"
	"github.com/varsel-risk/varsel/internal/monitor"
	"github.com/varsel-risk/varsel/internal/scorer"
	"github.com/varsel-risk/varsel/internal/web"
	"github.com/varsel-risk/varsel/pkg/event"
)

// AllServices names the three services.
func AllServices() []string { return []string{follow.Ingestor, follow.Scorer, follow.Monitor} }

// Run runs services until ctx ends, one of them fails, or task returns.
// They have all stopped and checkpointed when it returns.
func (a *App) Run(ctx context.Context, services []string, task func(context.Context) error) error {
	for _, service := range services {
		unlock, err := a.lock(service)
		if err != nil {
			return err
		}
		defer unlock()
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	group, running := errgroup.WithContext(ctx)
	for _, service := range services {
		group.Go(func() error { return a.runService(running, service) })
	}
	var taskErr error
	group.Go(func() error {
		defer stop()
		taskErr = task(running)
		return nil
	})
	// A service's failure is why the task then failed too.
	return cmp.Or(group.Wait(), taskErr)
}

// lock keeps a service to one process while any part of it is embedded, as SQLite can't share out partitions.
func (a *App) lock(service string) (unlock func(), err error) {
	if len(a.Config.Kafka.Brokers) > 0 && a.Config.Postgres.URL != "" {
		return func() {}, nil
	}
	lock := flock.New(filepath.Join(a.Config.Data, service+".lock"))
	if locked, err := lock.TryLock(); !locked {
		return nil, errors.Join(fmt.Errorf("another %s is running on %s; stop it, or use Kafka and PostgreSQL to run several", service, a.Config.Data), err)
	}
	return func() { _ = lock.Close() }, nil
}

func (a *App) runService(ctx context.Context, service string) error {
	c := a.Config
	switch service {
	case follow.Ingestor:
		return ingestor.Run(ctx, a.Env, a.gate())
	case follow.Scorer:
		return scorer.Run(ctx, a.Env, a.cache, scorer.Options{
			Formulas: c.Recipe().Formulas, Recorded: c.Recorded(), CheckpointEvery: cmp.Or(a.options.CheckpointEvery, time.Second),
		})
	}
	return monitor.Run(ctx, a.Env, a.cache, monitor.Options{
		Review: c.Monitor, Recipe: c.Recipe(), Governance: c.Governance, PeriodMonths: c.Clock.PeriodMonths(), Today: c.Clock.Today(),
	})
}

// gate warns once of each unknown field, up to a bound.
func (a *App) gate() ingestor.Gate {
	const most = 100
	var mutex sync.Mutex
	warned := map[string]bool{}
	gate := ingestor.Gate{Decoder: a.Config.Input.Decoder(), Today: a.Config.Clock.Today()}
	gate.Decoder.OnIgnored = func(kind event.Kind, field string) {
		mutex.Lock()
		defer mutex.Unlock()
		if !warned[field] && len(warned) < most {
			warned[field] = true
			a.Logger.Warn("an unknown field is being left out; declare it under input.items or input.ignore_fields", "type", kind, "field", field)
		}
	}
	return gate
}

// Serve runs services with their HTTP routes until ctx ends. The monitor brings the API.
func (a *App) Serve(ctx context.Context, services []string, listener net.Listener) error {
	var routes http.Handler = web.Health(a.Env)
	if slices.Contains(services, follow.Monitor) {
		routes = web.API(a.Env, a.gate())
	}
	return a.Run(ctx, services, func(ctx context.Context) error {
		a.Logger.Info("serving", "services", services, "address", "http://"+listener.Addr().String())
		return web.Serve(ctx, listener, routes)
	})
}
