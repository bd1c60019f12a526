package replay

import (
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// CheckRatings refuses a history that would give no firm a PD from a source, and notes the ratings that give none.
// formulas holds the grades' PDs.
func (h *History) CheckRatings(source string, formulas map[string]string, note func(string)) error {
	var first string
	usable, unusable := 0, 0
	for r := range h.rowsOf(h.inOrder) {
		if r.kind != event.KindRating {
			continue
		}
		e, err := event.Parse(r.json)
		switch rating := e.Rating; {
		case h.failed(err) || rating.Source != source:
		case rating.PD != nil || formulas[firm.GradePrefix+rating.Grade] != "":
			usable++
		case unusable == 0:
			first, unusable = fmt.Sprintf("%q at %s", rating.Grade, h.sourceOf(r)), 1
		default:
			unusable++
		}
	}
	if h.Err() != nil {
		return h.Err()
	}
	if usable+unusable == 0 {
		return h.unratedError(source)
	}
	if unusable == 0 {
		return nil
	}
	fault := fmt.Errorf("a rating with no PD, and a grade that monitor.scale.fixed lacks, leaves its firm unrated; "+
		"%s has %d, and the first is %s", source, unusable, first)
	if usable == 0 {
		return fault
	}
	note(fault.Error())
	return nil
}

func (h *History) unratedError(source string) error {
	err := fmt.Errorf("no valid rating is from %q, which model.external names", source)
	if len(h.sources) > 0 {
		err = fmt.Errorf("%w; the sources are %q", err, h.sources)
	}
	if h.Invalid.Rows > 0 {
		err = fmt.Errorf("%w; %d rows were rejected, the first at %s", err, h.Invalid.Rows, h.Invalid.First)
	}
	return err
}

func (h *History) noteSource(source string) {
	const most = 10
	at, found := slices.BinarySearch(h.sources, source)
	if !found && len(h.sources) < most {
		h.sources = slices.Insert(h.sources, at, source)
	}
}
