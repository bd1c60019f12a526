package app

import (
	"context"
	"net"
	"net/http"
	"slices"

	"github.com/varsel-risk/varsel/internal/follow"
	"github.com/varsel-risk/varsel/internal/web"
)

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
