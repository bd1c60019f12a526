package operations

import (
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Cause says what kind of thing is wrong with a request.
type Cause int

// The causes.
const (
	// Malformed can't be read at all, and Invalid has a value that is wrong.
	Malformed Cause = iota
	Invalid
	NotFound
	// Refused is well formed, but against the rules as things stand.
	Refused
	TooLarge
	// Unavailable may succeed if it is tried again.
	Unavailable
)

// Problem is an error whose text is meant for the caller. Any other is a fault, and is only logged.
type Problem struct {
	Cause Cause
	// Field is the part of the request at fault, if one is.
	Field  string
	Detail string
	// Receipt accounts for the records of a request of which none was valid.
	Receipt *Receipt
}

func (p *Problem) Error() string { return p.Detail }

func problem(cause Cause, format string, args ...any) error {
	return &Problem{Cause: cause, Detail: fmt.Sprintf(format, args...)}
}

// answered is an error that a command prints in its own words, and that ProblemOf turns into another's.
type answered struct {
	text    string
	problem error
}

func (a answered) Error() string { return a.text }
func (a answered) Unwrap() error { return a.problem }

// answeredAs keeps an error's text for commands, and has the API and the pages answer with a problem in its place.
func answeredAs(problem, err error) error { return answered{err.Error(), problem} }

// InvalidField says what is wrong with one field of a request.
func InvalidField(field, format string, args ...any) error {
	return &Problem{Cause: Invalid, Field: field, Detail: field + ": " + fmt.Sprintf(format, args...)}
}

// ProblemOf returns what to tell the caller of an error, or nil if it is a fault.
func ProblemOf(err error) *Problem {
	if errors.Is(err, mirror.ErrQuery) || errors.Is(err, watchlist.ErrInvalid) {
		return &Problem{Cause: Invalid, Detail: err.Error()}
	}
	if refusal, ok := errors.AsType[*governance.Refusal](err); ok {
		if refusal.Field != "" {
			return &Problem{Cause: Invalid, Field: refusal.Field, Detail: refusal.Field + ": " + refusal.Reason}
		}
		return &Problem{Cause: Refused, Detail: refusal.Reason}
	}
	if expired, ok := errors.AsType[store.ExpiredError](err); ok {
		return &Problem{Cause: NotFound, Detail: expired.Error()}
	}
	if fault, ok := errors.AsType[*event.Error](err); ok {
		return &Problem{Cause: Invalid, Field: fault.Field, Detail: err.Error()}
	}
	p, _ := errors.AsType[*Problem](err)
	return p
}
