package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/varsel-risk/varsel/internal/console/access"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
)

const (
	maxFormBytes = 1 << 20
	maxDataBytes = 32 << 20
	// patience is how long a request waits out a fault before the client is told to try again.
	patience     = 20 * time.Second
	filePatience = 3 * time.Minute
)

// operation is a method of the console, or a page's use of several.
type operation[In, Out any] func(context.Context, In) (Out, error)

// The things that a request may be beside a set of fields.
type (
	signed interface {
		Sign(actor func(claimed string) string)
	}
	withFile interface {
		Attach(name string, content io.Reader)
	}
)

// call reads an operation's request and runs it.
func call[In, Out any](w http.ResponseWriter, r *http.Request, op operation[In, Out]) (out Out, err error) {
	var in In
	wait := patience
	switch request := any(&in).(type) {
	case *operations.Lines:
		r.Body = http.MaxBytesReader(w, r.Body, maxDataBytes)
		err = readLines(r, request)
	case withFile:
		wait, r.Body = filePatience, http.MaxBytesReader(w, r.Body, maxDataBytes)
		var release func()
		release, err = readFile(r, request)
		defer release()
	default:
		r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
		err = readFields(r, request)
	}
	if err != nil {
		return out, unreadable(err)
	}
	if request, ok := any(&in).(signed); ok {
		request.Sign(access.CallerOf(r.Context()).Actor)
	}
	ctx, cancel := context.WithTimeout(telemetry.ResumeRequest(r), wait)
	defer cancel()
	return op(ctx, in)
}

func unreadable(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge || operations.ProblemOf(err) != nil {
		return err
	}
	return &operations.Problem{
		Cause: operations.Malformed, Detail: "the request can't be read: " + strings.TrimPrefix(err.Error(), "json: "),
	}
}

func isAPI(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/api/") }

// readFields takes JSON from the API and a form from a page. The path has the last word.
func readFields(r *http.Request, request any) error {
	if isAPI(r) && r.Method == http.MethodPost {
		if err := readJSON(r, request); err != nil {
			return err
		}
	}
	if err := r.ParseForm(); err != nil {
		return err
	}
	return bind(r, request)
}

func readJSON(r *http.Request, request any) error {
	body, err := io.ReadAll(r.Body)
	if err != nil || len(bytes.TrimSpace(body)) == 0 {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(request)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if wrong.Field == "" {
			return errors.New("it must be a JSON object")
		}
		return operations.InvalidField(wrong.Field[strings.LastIndex(wrong.Field, ".")+1:],
			"it can't be this %s", wrong.Value)
	}
	if err == nil && len(bytes.TrimSpace(body[decoder.InputOffset():])) > 0 {
		return errors.New("it must be one JSON object")
	}
	return err
}

// readLines passes over parameters that it doesn't know, so that they never cost a producer its events.
func readLines(r *http.Request, lines *operations.Lines) (err error) {
	const name = "no_compare"
	if err := parse(&lines.NoCompare, r.URL.Query()[name]); err != nil {
		return operations.InvalidField(name, "%v", err)
	}
	lines.Body, err = io.ReadAll(r.Body)
	return err
}

// readFile takes a multipart form, whose part named file may be absent.
func readFile(r *http.Request, request withFile) (release func(), err error) {
	release = func() {}
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "multipart/form-data" {
		return release, fmt.Errorf("it must be multipart/form-data, with the file in a part named file")
	}
	if err := r.ParseMultipartForm(maxFormBytes); err != nil {
		return release, err
	}
	file, header, err := r.FormFile("file")
	release = func() {
		if file != nil {
			_ = file.Close() // it was only read
		}
		_ = r.MultipartForm.RemoveAll()
	}
	if err == nil {
		request.Attach(header.Filename, file)
	} else if !errors.Is(err, http.ErrMissingFile) {
		return release, err
	}
	r.Form.Del("file")
	return release, bind(r, request)
}
