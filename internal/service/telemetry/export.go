package telemetry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"golang.org/x/time/rate"

	"github.com/varsel-risk/varsel/internal/base/version"
)

// flushGrace is all that a dead collector can add to a shutdown.
const flushGrace = 2 * time.Second

// Telemetry is a process's metrics and tracer, with whatever sends them on.
type Telemetry struct {
	Metrics *Metrics
	Tracer  Tracer
	flushes []func(context.Context) error
}

// Open sends metrics and traces to the collector that the standard OTEL_* variables name, if
// they name one, in the background. Without a name for the service nothing is sent.
func Open(ctx context.Context, service string, logger *slog.Logger) (*Telemetry, error) {
	t := &Telemetry{}
	var err error
	if service == "" {
		t.Metrics, err = New()
		return t, err
	}
	complain := complainer(logger)
	otel.SetErrorHandler(otel.ErrorHandlerFunc(complain))
	// The variables come last, so that they win. What can be read of malformed ones is kept.
	about, err := resource.New(ctx, resource.WithTelemetrySDK(), resource.WithHost(), resource.WithAttributes(
		attribute.String("service.name", service),
		attribute.String("service.version", version.String()),
		attribute.String("service.instance.id", uuid.NewString()),
	), resource.WithFromEnv())
	if err != nil {
		complain(err)
	}
	options := []sdkmetric.Option{sdkmetric.WithResource(about)}
	if exported("METRICS", logger) {
		exporter, err := otlpmetrichttp.New(ctx)
		if err != nil {
			return nil, fmt.Errorf("metrics over OTLP: %w", err)
		}
		reader := sdkmetric.NewPeriodicReader(exporter)
		options, t.flushes = append(options, sdkmetric.WithReader(reader)), append(t.flushes, reader.Shutdown)
	}
	if exported("TRACES", logger) {
		exporter, err := otlptracehttp.New(ctx)
		if err != nil {
			t.Close()
			return nil, fmt.Errorf("traces over OTLP: %w", err)
		}
		// The batcher drops spans when its queue is full, and never waits.
		provider := sdktrace.NewTracerProvider(sdktrace.WithResource(about), sdktrace.WithBatcher(exporter))
		t.Tracer, t.flushes = NewTracer(provider.Tracer("varsel")), append(t.flushes, provider.Shutdown)
	}
	t.Metrics, err = New(options...)
	return t, err
}

// exported reports whether a signal has somewhere to go. Left to themselves, the exporters would
// fall back on localhost, both without an endpoint and with one that they can't read.
func exported(signal string, logger *slog.Logger) bool {
	setting := func(name string) string {
		ofSignal := os.Getenv("OTEL_EXPORTER_OTLP_" + signal + "_" + name)
		ofAll := os.Getenv("OTEL_EXPORTER_OTLP_" + name)
		return strings.TrimSpace(cmp.Or(ofSignal, ofAll))
	}
	disabled := strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true") ||
		os.Getenv("OTEL_"+signal+"_EXPORTER") == "none"
	if setting("ENDPOINT") == "" || disabled {
		return false
	}
	var mistake error
	address, err := url.Parse(setting("ENDPOINT"))
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		mistake = errors.New("the endpoint must be a URL such as http://collector:4318")
	} else if setting("PROTOCOL") == "grpc" {
		mistake = errors.New("gRPC isn't spoken; set the protocol to http/protobuf, which collectors take on port 4318")
	}
	if mistake != nil {
		logger.Error("nothing is sent over OTLP; see the OTEL_EXPORTER_OTLP_* variables",
			"signal", strings.ToLower(signal), "error", mistake)
	}
	return mistake == nil
}

// complainer keeps a collector that is down from filling the log.
func complainer(logger *slog.Logger) func(error) {
	sometimes := &rate.Sometimes{Interval: time.Minute}
	return func(err error) {
		sometimes.Do(func() { logger.Warn("some telemetry is being lost; the service is unaffected", "error", err) })
	}
}

// Close sends what is still waiting, or gives up on it.
func (t *Telemetry) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), flushGrace)
	defer cancel()
	var flushing sync.WaitGroup
	for _, flush := range t.flushes {
		flushing.Go(func() {
			if err := flush(ctx); err != nil {
				otel.Handle(err)
			}
		})
	}
	flushing.Wait()
	t.flushes = nil
}
