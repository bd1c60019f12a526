// Package cli holds what the four programs share: common flags, help, completion, signals and exit codes.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// Settings are the flags that say which installation a command works on.
type Settings struct {
	Config string `help:"YAML file of settings." placeholder:"FILE" env:"VARSEL_CONFIG"`
	Data   string `help:"Folder for the embedded log and database (default: varsel-data)." placeholder:"DIR"`
}

// Load returns the validated settings: flags over variables over the file over defaults.
func (s Settings) Load() (config.Config, error) {
	c, err := config.Load(s.Config, os.LookupEnv)
	if err != nil {
		return c, err
	}
	c.Data = cmp.Or(s.Data, c.Data)
	if err := c.Validate(); err != nil {
		return c, fmt.Errorf("settings: %w", err)
	}
	return c, nil
}

// Logger returns a logger to standard error.
func Logger(level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}

// Server holds the flags of a command that runs services until it is stopped.
type Server struct {
	Settings
	Listen string `help:"Address for HTTP (default: 127.0.0.1:8080; 8081 for an ingestor and 8082 for a scorer)." placeholder:"ADDR"`
}

// Serve runs services on an open installation, with HTTP at an address.
type Serve func(ctx context.Context, a *app.App, services []string, address string) error

var defaultAddresses = map[string]string{topology.Ingestor: "127.0.0.1:8081", topology.Scorer: "127.0.0.1:8082"}

// Start opens the installation and serves. Name is the program's name in traces and metrics.
func (s *Server) Start(ctx context.Context, name string, services []string, serve Serve) (err error) {
	c, err := s.Load()
	if err != nil {
		return err
	}
	logger := Logger(c.LogLevel)
	limitMemory(logger)
	go paceCollector(ctx)
	address := cmp.Or(s.Listen, c.Listen, defaultAddresses[services[len(services)-1]], "127.0.0.1:8080")
	a, err := app.Open(ctx, c, app.Options{Logger: logger, Name: name})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	return serve(ctx, a, services, address)
}
