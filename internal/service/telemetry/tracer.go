package telemetry

import (
	"context"
	"net/http"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// The W3C's names for the two headers.
const (
	parentKey = "traceparent"
	stateKey  = "tracestate"
)

// longestState is what the W3C asks to have passed on. More could push a record over the size limit.
const longestState = 512

// Tracer starts spans. The zero value records none, but still hands a sampled context on,
// so that a trace isn't cut by a service that has no collector.
type Tracer struct{ tracer trace.Tracer }

// NewTracer returns one whose spans are those of an OpenTelemetry tracer.
func NewTracer(tracer trace.Tracer) Tracer { return Tracer{tracer} }

// Start starts a span, under the context's own if it has one.
func (t Tracer) Start(
	ctx context.Context, name string, kind trace.SpanKind, attributes ...attribute.KeyValue,
) (context.Context, trace.Span) {
	if t.tracer == nil {
		t.tracer = noop.Tracer{}
	}
	return t.tracer.Start(ctx, name, trace.WithSpanKind(kind), trace.WithAttributes(attributes...))
}

// End ends a span, as failed if there is an error.
func End(span trace.Span, err error) {
	if err != nil {
		span.SetStatus(codes.Error, err.Error())
	}
	span.End()
}

// Sampled reports whether a context is part of a trace that someone keeps.
func Sampled(ctx context.Context) bool { return trace.SpanContextFromContext(ctx).IsSampled() }

// Resume returns a context that goes on from a place in a trace. One that is malformed is ignored.
func Resume(ctx context.Context, from records.Trace) context.Context {
	if from.Parent == "" {
		return ctx
	}
	if len(from.State) > longestState {
		from.State = ""
	}
	return propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{parentKey: from.Parent, stateKey: from.State})
}

// ResumeRequest is Resume from a request's headers.
func ResumeRequest(r *http.Request) context.Context {
	return Resume(r.Context(), records.Trace{Parent: r.Header.Get(parentKey), State: r.Header.Get(stateKey)})
}

// TraceOf returns a context's place in its trace, or the zero value unless it is sampled.
func TraceOf(ctx context.Context) records.Trace {
	if !Sampled(ctx) {
		return records.Trace{}
	}
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	return records.Trace{Parent: carrier[parentKey], State: carrier[stateKey]}
}

// RecordHeaders returns the headers that hand a context on in the log, or nil unless it is sampled.
func RecordHeaders(ctx context.Context) (headers []stream.Header) {
	at := TraceOf(ctx)
	if at.Parent != "" {
		headers = append(headers, stream.Header{Key: parentKey, Value: []byte(at.Parent)})
	}
	if at.State != "" {
		headers = append(headers, stream.Header{Key: stateKey, Value: []byte(at.State)})
	}
	return headers
}

// AddToRequest hands a context on over HTTP, if it is sampled.
func AddToRequest(ctx context.Context, header http.Header) {
	if Sampled(ctx) {
		propagation.TraceContext{}.Inject(ctx, propagation.HeaderCarrier(header))
	}
}
