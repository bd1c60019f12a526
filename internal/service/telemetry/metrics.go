// Package telemetry holds the services' OpenTelemetry metrics and traces. It
// serves the metrics to Prometheus, and sends both to a collector if one is named.
package telemetry

import (
	"context"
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
	Records, Rejects, Scores, Alerts, CacheMisses, Findings, Challengers, ModelChanges metric.Int64Counter

	Latency           Latency
	Lag, ModelVersion *Gauge
	Model             Model
	Delivery          Delivery

	// Handler serves the metrics in Prometheus's format.
	Handler http.Handler
}

// Model measures how the live model is doing. Only the active monitor reports it.
type Model struct {
	CCR, AccuracyRatio, ObservedToExpected, GradeDefaultRate, GradePD, OpenFindings, Unscored, FailedReviews *Gauge
}

// Delivery measures the queue of notices, by receiver.
type Delivery struct {
	Attempts                        metric.Int64Counter
	Waiting, Refused, OldestSeconds *Gauge
}

// New returns instruments with a Prometheus registry of their own.
func New(options ...sdk.Option) (*Metrics, error) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	reader, err := exporter.New(exporter.WithRegisterer(registry), exporter.WithoutScopeInfo())
	if err != nil {
		return nil, err
	}
	provider := sdk.NewMeterProvider(append(options, sdk.WithReader(reader))...)
	in := instruments{meter: provider.Meter("varsel")}
	m := &Metrics{
		Records:      in.counter("varsel.records", "Records read, by service and topic."),
		Rejects:      in.counter("varsel.rejects", "Records sent to the rejects topic."),
		Scores:       in.counter("varsel.scores", "Scores published."),
		Alerts:       in.counter("varsel.alerts", "Alerts raised, by kind."),
		CacheMisses:  in.counter("varsel.model_cache.misses", "Model loads that Redis could not serve."),
		Findings:     in.counter("varsel.findings", "Findings opened, by kind."),
		Challengers:  in.counter("varsel.challengers", "Challengers fielded, by kind of change."),
		ModelChanges: in.counter("varsel.model.changes", "Model versions put live, by kind of change."),
		Latency: in.latency("varsel.latency",
			"From a record's timestamp until its output is acknowledged, by service."),
		Lag:          in.gauge("varsel.lag", "Offsets still to read, by service, topic and partition."),
		ModelVersion: in.gauge("varsel.model.version", "The model version in use, by service."),
		Model: Model{
			CCR: in.gauge("varsel.model.ccr",
				"Correct-classification rate at the model's cut-off in the last period."),
			AccuracyRatio: in.gauge("varsel.model.accuracy_ratio", "Accuracy ratio in the last period."),
			ObservedToExpected: in.gauge("varsel.model.observed_to_expected",
				"Defaults over expected defaults in the last period."),
			GradeDefaultRate: in.gauge("varsel.grade.default_rate",
				"The share of a grade's firms that defaulted in the last period."),
			GradePD: in.gauge("varsel.grade.pd",
				"A grade's PD in the last period, over the length of that period."),
			OpenFindings: in.gauge("varsel.findings.open", "Findings that are open, by kind."),
			Unscored: in.gauge("varsel.firms.unscored",
				"Firms with no PD as their portfolio is unknown or has no model, by portfolio."),
			FailedReviews: in.gauge("varsel.review.failures", "Attempts at a review that have failed in a row."),
		},
		Delivery: Delivery{
			Attempts: in.counter("varsel.delivery.attempts",
				"Tries at delivering a notice, by receiver and outcome: sent, refused or failed."),
			Waiting: in.gauge("varsel.delivery.waiting", "Notices still to be delivered, by receiver."),
			Refused: in.gauge("varsel.delivery.refused", "Notices that were refused and are kept, by receiver."),
			OldestSeconds: in.gauge("varsel.delivery.oldest_seconds",
				"The age of the oldest waiting notice, by receiver."),
		},
		Handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
	}
	Expect(m.Rejects)
	Expect(m.CacheMisses)
	return m, in.err
}

// instruments makes instruments, and gathers the errors of doing so.
type instruments struct {
	meter metric.Meter
	err   error
}

func (in *instruments) counter(name, description string) metric.Int64Counter {
	counter, err := in.meter.Int64Counter(name, metric.WithDescription(description))
	in.err = errors.Join(in.err, err)
	return counter
}

// Expect starts a counter's series at zero. Prometheus sees no increase in a series that begins at one.
func Expect(counter metric.Int64Counter, pairs ...string) {
	counter.Add(context.Background(), 0, With(pairs...))
}

// With gives a measurement attributes, from pairs of name and value.
func With(pairs ...string) metric.MeasurementOption { return metric.WithAttributeSet(setOf(pairs)) }

// In adds a portfolio, by its key, to pairs of attribute name and value.
// The default one adds none, so that its series stay the same when others join it.
func In(portfolio string, pairs ...string) []string {
	if portfolio == "" {
		return pairs
	}
	return append(pairs, "portfolio", portfolio)
}

func setOf(pairs []string) attribute.Set {
	attributes := make([]attribute.KeyValue, 0, len(pairs)/2)
	for i := 0; i+1 < len(pairs); i += 2 {
		attributes = append(attributes, attribute.String(pairs[i], pairs[i+1]))
	}
	return attribute.NewSet(attributes...)
}
