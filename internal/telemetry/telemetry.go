// Package telemetry holds the services' OpenTelemetry metrics and serves them to Prometheus.
package telemetry

import (
	"errors"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	exporter "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/metric"
	sdk "go.opentelemetry.io/otel/sdk/metric"
)

// Metrics are one process's instruments. No attribute names a firm.
type Metrics struct {
	Records, Rejects, Scores, Alerts, CacheMisses, Findings, Challengers metric.Int64Counter
	Lag, ModelVersion                                                    metric.Int64Gauge
	CCR, AccuracyRatio, ObservedToExpected                               metric.Float64Gauge
	Delivery                                                             Delivery

	// Handler serves the metrics in Prometheus's format.
	Handler http.Handler
}

// New returns instruments with a registry of their own.
func New() (*Metrics, error) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	reader, err := exporter.New(exporter.WithRegisterer(registry), exporter.WithoutScopeInfo())
	if err != nil {
		return nil, err
	}
	meter := sdk.NewMeterProvider(sdk.WithReader(reader)).Meter("varsel")
	counter := func(name, description string) metric.Int64Counter {
		instrument, failure := meter.Int64Counter(name, metric.WithDescription(description))
		err = errors.Join(err, failure)
		return instrument
	}
	level := func(name, description string) metric.Int64Gauge {
		instrument, failure := meter.Int64Gauge(name, metric.WithDescription(description))
		err = errors.Join(err, failure)
		return instrument
	}
	ratio := func(name, description string) metric.Float64Gauge {
		instrument, failure := meter.Float64Gauge(name, metric.WithDescription(description))
		err = errors.Join(err, failure)
		return instrument
	}
	metrics := &Metrics{
		Records:            counter("varsel.records", "Records read, by service and topic."),
		Rejects:            counter("varsel.rejects", "Records sent to the rejects topic."),
		Scores:             counter("varsel.scores", "Scores published."),
		Alerts:             counter("varsel.alerts", "Alerts raised, by kind."),
		CacheMisses:        counter("varsel.model_cache.misses", "Model loads that Redis could not serve."),
		Findings:           counter("varsel.findings", "Findings opened, by kind."),
		Challengers:        counter("varsel.challengers", "Challengers fielded, by kind of change."),
		Lag:                level("varsel.lag", "Offsets still to read, by service, topic and partition."),
		ModelVersion:       level("varsel.model.version", "The model version in use, by service."),
		CCR:                ratio("varsel.model.ccr", "Correct-classification rate at the model's cut-off in the last period."),
		AccuracyRatio:      ratio("varsel.model.accuracy_ratio", "Accuracy ratio in the last period."),
		ObservedToExpected: ratio("varsel.model.observed_to_expected", "Defaults over expected defaults in the last period."),
		Delivery:           newDelivery(counter, level),
		Handler:            promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
	}
	return metrics, err
}

// With gives a measurement attributes, from pairs of name and value.
func With(pairs ...string) metric.MeasurementOption {
	var attributes []attribute.KeyValue
	for i := 0; i+1 < len(pairs); i += 2 {
		attributes = append(attributes, attribute.String(pairs[i], pairs[i+1]))
	}
	return metric.WithAttributes(attributes...)
}
