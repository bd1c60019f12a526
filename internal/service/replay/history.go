package replay

import (
	"cmp"
	"encoding/json"
	"errors"
	"iter"

	"github.com/varsel-risk/varsel/internal/base/spool"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// History is a folder's events, each with the day on which it became known. A large one is kept on disk until it is
// closed, so whoever ranges over it checks [History.Err] afterwards. It is not safe for concurrent use.
type History struct {
	// Start is the day of the first statement, or of the first rating that makes a firm live.
	// Anything known earlier arrives then.
	Start event.Date
	// Last is the day on which the last event became known. Only corrections whose day is assumed can come after it,
	// since those must not make the history longer.
	Last event.Date
	// LastOutcome is the latest date of an outcome.
	LastOutcome event.Date
	// Invalid counts the rows that are no events, and Later those that are known after today. Both are left out.
	Invalid, Later Tally
	// Assumed says which rows lacked a known date, and what was assumed of them.
	Assumed []Assumption
	// Digest is the same whenever the same rows are read in the same way, on whatever day.
	Digest string

	reading Reading
	files   []sourceFile
	events  int
	// sources lists a few of the ratings' sources, in order, for a message.
	sources []string
	// inOrder holds the rows by their day. byFirm is nil until it is asked for.
	inOrder, byFirm, rejects *spool.Spool
	// afterEnd is a day after the last period, whatever its length.
	afterEnd event.Date
	// mergeDays lists, in order, the days on which merges become known.
	mergeDays []event.Date
	err       error
}

// Tally counts rejected rows.
type Tally struct {
	Rows  int
	First records.Reject
}

// Events returns the number of events.
func (h *History) Events() int { return h.events }

// Rejected returns the number of rows that are left out.
func (h *History) Rejected() int { return h.Invalid.Rows + h.Later.Rows }

// Covers reports whether the history seems to hold all the outcomes up to a day.
// Statements and macro series often run on after the outcomes have stopped, and
// that silence must not read as a time without defaults.
func (h *History) Covers(day event.Date, periodMonths int) bool {
	thirdOfPeriod := event.Date(10 * periodMonths)
	return day <= h.LastOutcome.PeriodEnd(periodMonths) && day <= h.Last+thirdOfPeriod && day <= h.End(periodMonths)
}

// End returns the last day that can be closed: the end of the period that holds the last event, or else yesterday.
func (h *History) End(periodMonths int) event.Date {
	end := h.Last.PeriodEnd(periodMonths)
	if today := h.reading.Today; today != 0 {
		return min(end, today-1)
	}
	return end
}

// InOrder yields the events in the order in which they became known, and those of one day in the order of their rows.
func (h *History) InOrder() iter.Seq[event.Event] {
	return func(yield func(event.Event) bool) {
		for r := range h.rowsOf(h.inOrder) {
			e, err := event.Parse(r.json)
			if h.failed(err) || !yield(e) {
				return
			}
		}
	}
}

// ByFirm yields each firm's events as InOrder orders them, in order of id. The shared ones come first, under no id.
// Its first use sorts the history once more.
func (h *History) ByFirm() iter.Seq2[string, []event.Event] {
	return func(yield func(string, []event.Event) bool) {
		for rows := range h.firms() {
			events, err := parseRows(rows)
			if h.failed(err) || !yield(rows[0].firmID, events) {
				return
			}
		}
	}
}

// Rejects yields the rows that are left out, in the order of their files.
func (h *History) Rejects() iter.Seq[records.Reject] {
	return func(yield func(records.Reject) bool) {
		for value, err := range h.rejects.Values() {
			var reject records.Reject
			if h.failed(err) || h.failed(json.Unmarshal(value, &reject)) || !yield(reject) {
				return
			}
		}
	}
}

// Err returns the first fault that has cut a sequence short.
func (h *History) Err() error { return h.err }

func (h *History) failed(err error) bool {
	h.err = cmp.Or(h.err, err)
	return err != nil
}

// Close frees the history's room on disk. Its dates and counts stay.
func (h *History) Close() error {
	return errors.Join(h.inOrder.Close(), h.rejects.Close(), h.dropByFirm())
}

// Gather hands over every firm as it stands at the close of a day, or those of one portfolio if it is named.
// They come in order of id, since a mean over the firms must have the same bits in every replay.
func (h *History) Gather(into *cohort.Gatherer, portfolio string, day event.Date, base firm.Rates) error {
	economy := firm.Economy{Rates: base}
	for id, events := range h.ByFirm() {
		var facts firm.State
		for _, e := range events {
			switch known := max(e.KnownOn, h.Start); {
			case e.KnownOn > day:
			case e.Kind.IsShared():
				economy.Add(e, known)
			default:
				facts.Add(e, known)
			}
		}
		belongs := portfolio == "" || portfolio == cmp.Or(facts.Details(day).Portfolio, records.DefaultPortfolio)
		if id != "" && belongs && facts.Details(day).MergedInto == "" {
			into.Add(&facts, &economy, day)
		}
	}
	return h.Err()
}
