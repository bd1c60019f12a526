package telemetry

import "go.opentelemetry.io/otel/metric"

// Delivery measures the queue of notices, by receiver.
type Delivery struct {
	Attempts                        metric.Int64Counter
	Waiting, Refused, OldestSeconds metric.Int64Gauge
}

func newDelivery(counter func(name, description string) metric.Int64Counter, level func(name, description string) metric.Int64Gauge) Delivery {
	return Delivery{
		Attempts:      counter("varsel.delivery.attempts", "Tries at delivering a notice, by receiver and outcome: sent, refused or failed."),
		Waiting:       level("varsel.delivery.waiting", "Notices still to be delivered, by receiver."),
		Refused:       level("varsel.delivery.refused", "Notices that were refused and are kept, by receiver."),
		OldestSeconds: level("varsel.delivery.oldest_seconds", "The age of the oldest waiting notice, by receiver."),
	}
}
