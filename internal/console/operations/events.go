package operations

import (
	"bytes"
	"context"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

const (
	maxRequestLines = 200_000
	maxListed       = 100
	// maxTraced keeps one sampled request from becoming a trace of a million spans.
	maxTraced = 100
	// maxWaiting keeps a short request short while the services are behind.
	maxWaiting = 100_000
	// comparePatience leaves a request most of its time to store its events.
	comparePatience = 8 * time.Second
)

// Receipt accounts for every record of a request.
type Receipt struct {
	Accepted int `json:"accepted"`
	Rejected int `json:"rejected"`
	// Errors lists the first hundred.
	Errors []LineError `json:"errors,omitempty"`
	// Notes tell what was decided about a file's format.
	Notes []string `json:"notes,omitempty"`
	// DryRun means that nothing was stored.
	DryRun bool `json:"dry_run,omitempty"`
	// Dropped lists the fields that were left out of accepted records.
	Dropped []admission.DroppedField `json:"dropped_fields,omitempty"`
	receipt.Comparison
}

// IsClean is true unless something needs the sender's attention.
func (r Receipt) IsClean() bool {
	return r.Rejected == 0 && len(r.Dropped) == 0 && r.Comparison.IsClean()
}

// LineError is why one record was rejected.
type LineError struct {
	Line   int    `json:"line"`
	Field  string `json:"field,omitempty"`
	Reason string `json:"reason"`
}

// intake gathers a request's records, so that none is stored unless all could be read.
type intake struct {
	Receipt
	out *stream.Outgoing
	// way is how the records came, for the list of dropped fields.
	way     string
	dropped admission.Dropped
	batch   *receipt.Batch
}

func (c *Operations) newIntake(way string, compare bool) *intake {
	in := receipt.Installation{Log: c.env.Log, Gate: c.gate, MostWaiting: maxWaiting, MostListed: maxListed}
	if compare {
		in.Store = c.env.Store
	}
	return &intake{out: stream.NewOutgoing(c.env.Log), way: way, batch: receipt.NewBatch(in)}
}

func (in *intake) accept(source records.Source, e event.Event) {
	admission.Submit(in.out, e)
	in.batch.Add(source, e, e.AppendNormalised(nil))
	in.Accepted++
}

func (in *intake) reject(r records.Reject) {
	r.AddTo(in.out)
	in.Rejected++
	if len(in.Errors) < maxListed {
		in.Errors = append(in.Errors, LineError{r.Source.Line, r.Field, r.Reason})
	}
}

func (c *Operations) commit(ctx context.Context, in *intake, noneValid string) (Receipt, error) {
	if in.Accepted > 0 {
		in.Dropped = in.dropped.Take()
		in.Comparison = c.compareBatch(ctx, in.batch)
	}
	if !in.DryRun {
		c.env.Metrics.Rejects.Add(ctx, int64(in.Rejected))
		if err := in.out.Flush(ctx); err != nil {
			c.env.Logger.ErrorContext(ctx, "posted events could not be stored", "error", err)
			return Receipt{}, problem(Unavailable,
				"the events could not all be stored; send them again, as repeats do no harm")
		}
		if err := receipt.KeepDropped(ctx, c.env.Store, in.way, in.Dropped); err != nil {
			c.env.Logger.WarnContext(ctx, "a request's dropped fields could not be listed", "error", err)
		}
	}
	if in.Accepted == 0 {
		return Receipt{}, &Problem{Cause: Invalid, Detail: noneValid, Receipt: &in.Receipt}
	}
	return in.Receipt, nil
}

func (c *Operations) compareBatch(ctx context.Context, batch *receipt.Batch) receipt.Comparison {
	ctx, cancel := context.WithTimeout(ctx, comparePatience)
	defer cancel()
	comparison := batch.Compare(ctx)
	if comparison.Cause != nil {
		c.env.Logger.WarnContext(ctx, "posted events could not be compared", "error", comparison.Cause)
	}
	return comparison
}

// Lines are events as JSON lines.
type Lines struct {
	Body []byte
	// NoCompare spares a steady feed the reading of each firm.
	NoCompare bool
}

// Send takes JSON lines, and returns once they are durable.
// Bad lines go to the rejects topic, and don't stop the good ones.
func (c *Operations) Send(ctx context.Context, lines Lines) (_ Receipt, err error) {
	if bytes.Count(lines.Body, []byte("\n")) > maxRequestLines {
		return Receipt{}, problem(TooLarge, "a request takes up to %d lines; nothing was stored", maxRequestLines)
	}
	in, source := c.newIntake(rejectdb.ByAPI, !lines.NoCompare), records.Source{File: "POST /api/v1/events"}
	defer in.batch.Close()
	gate := c.gate.Counting(&in.dropped)
	if telemetry.Sampled(ctx) {
		var span trace.Span
		ctx, span = c.env.Tracer.Start(ctx, source.File, trace.SpanKindServer)
		defer func() { telemetry.End(span, err) }()
		in.out.Headers = telemetry.RecordHeaders(ctx)
	}
	for line := range bytes.Lines(lines.Body) {
		source.Line++
		if source.Line > maxTraced {
			in.out.Headers = nil
		}
		line = bytes.TrimRight(line, "\r\n")
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		if e, err := gate.Admit(line, ""); err == nil {
			in.accept(records.Source{Line: source.Line}, e)
		} else {
			in.reject(records.NewReject(source, nil, line, err))
		}
	}
	if in.Rejected > 0 && telemetry.Sampled(ctx) {
		c.env.Logger.WarnContext(ctx, "lines of a traced request were rejected",
			"count", in.Rejected, "line", in.Errors[0].Line, "reason", in.Errors[0].Reason)
	}
	return c.commit(ctx, in, "no line is a valid event; send one JSON object on each line")
}
