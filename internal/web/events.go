package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/varsel-risk/varsel/internal/ingestor"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/wire"
)

const (
	maxRequestBytes = 32 << 20
	maxRequestLines = 200_000
	maxListedErrors = 100
	// patience is how long a request waits out a fault before the client is told to try again.
	patience = 20 * time.Second
)

// receipt accounts for every line of a request.
type receipt struct {
	Accepted int         `json:"accepted"`
	Rejected int         `json:"rejected"`
	Errors   []lineError `json:"errors,omitempty"`
}

type lineError struct {
	Line   int    `json:"line"`
	Field  string `json:"field,omitempty"`
	Reason string `json:"reason"`
}

// postEvents takes the good lines even if some are bad, which go to the rejects topic.
func (a api) postEvents(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge || bytes.Count(body, []byte("\n")) > maxRequestLines {
		fail(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("a request takes up to %d MiB and %d lines; nothing was stored", maxRequestBytes>>20, maxRequestLines))
		return
	} else if err != nil {
		fail(w, http.StatusBadRequest, "the request broke off; nothing was stored")
		return
	}
	out := stream.NewOutgoing(a.env.Log)
	result := a.admit(body, out)
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	defer cancel()
	a.env.Metrics.Rejects.Add(ctx, int64(result.Rejected))
	switch err := out.Flush(ctx); {
	case err != nil:
		a.env.Logger.Error("posted events could not be stored", "error", err)
		fail(w, http.StatusServiceUnavailable, "the events could not all be stored; send them again, as repeats do no harm")
	case result.Accepted == 0:
		failWith(w, http.StatusUnprocessableEntity, "no line is a valid event; send one JSON object on each line", &result)
	default:
		respond(w, http.StatusAccepted, result)
	}
}

func (a api) admit(body []byte, out *stream.Outgoing) (result receipt) {
	number := 0
	for line := range bytes.Lines(body) {
		number++
		if line = bytes.TrimRight(line, "\r\n"); len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		e, err := a.gate.Admit(line, "")
		if err == nil {
			ingestor.Submit(out, e)
			result.Accepted++
			continue
		}
		reject := wire.NewReject(wire.Source{File: "POST /api/v1/events", Line: number}, nil, line, err)
		reject.AddTo(out)
		if result.Rejected++; len(result.Errors) < maxListedErrors {
			result.Errors = append(result.Errors, lineError{number, reject.Field, reject.Reason})
		}
	}
	return result
}
