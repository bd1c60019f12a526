// Package web serves health checks, metrics and the API.
package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/varsel-risk/varsel/internal/follow"
	"github.com/varsel-risk/varsel/internal/ingestor"
)

// Health returns the routes that every service has.
func Health(env follow.Env) *http.ServeMux {
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", env.Metrics.Handler)
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		respond(w, http.StatusOK, map[string]string{"status": "ok"})
	})
	// Redis isn't asked, since everything works without it.
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
		defer cancel()
		switch {
		case env.Log.Ping(ctx) != nil:
			fail(w, http.StatusServiceUnavailable, "the log can't be reached")
		case env.Store.Ping(ctx) != nil:
			fail(w, http.StatusServiceUnavailable, "the database can't be reached")
		default:
			respond(w, http.StatusOK, map[string]string{"status": "ready"})
		}
	})
	return routes
}

// API returns the health routes and the API. With no login, it answers only
// requests addressed to this machine, and no writes from another site's pages.
func API(env follow.Env, gate ingestor.Gate) http.Handler {
	a, routes := api{env, gate}, Health(env)
	routes.HandleFunc("POST /api/v1/events", a.postEvents)
	a.addReads(routes)
	protected := http.NewCrossOriginProtection().Handler(routes)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !isLoopback(r.Host) {
			fail(w, http.StatusForbidden, "the Host header must name a loopback address")
			return
		}
		protected.ServeHTTP(w, r)
	})
}

type api struct {
	env  follow.Env
	gate ingestor.Gate
}

func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// Listen opens an address. One that will serve the API must be on loopback.
func Listen(address string, servesAPI bool) (net.Listener, error) {
	if servesAPI && !isLoopback(address) {
		return nil, fmt.Errorf("listen on %s: the API has no login, so it needs a loopback address such as 127.0.0.1:8080", address)
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	return listener, nil
}

// Serve answers requests until ctx ends, and then lets those under way finish.
func Serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	if err := server.Shutdown(grace); errors.Is(err, context.DeadlineExceeded) {
		return server.Close()
	}
	return nil
}

func respond(w http.ResponseWriter, status int, body any) {
	if w.Header().Get("Content-Type") == "" {
		w.Header().Set("Content-Type", "application/json")
	}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client has gone, and there is nobody to tell
}

// problem is an error as RFC 9457 has it.
type problem struct {
	Status int    `json:"status"`
	Title  string `json:"title"`
	Detail string `json:"detail"`
	*receipt
}

func fail(w http.ResponseWriter, status int, detail string) { failWith(w, status, detail, nil) }

func failWith(w http.ResponseWriter, status int, detail string, r *receipt) {
	w.Header().Set("Content-Type", "application/problem+json")
	respond(w, status, problem{status, http.StatusText(status), detail, r})
}
