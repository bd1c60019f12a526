package lineage

import (
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// A bank may number loans, remarks and outcomes within each firm. Two that share an id by chance must not replace
// each other, so the old firm's takes its firm's id as a prefix.

// keyOf names the loan, remark or outcome that an event is a version of. It is empty if there is no id.
func keyOf(e *event.Event) string {
	var id string
	switch e.Kind {
	case event.KindExposure:
		id = e.Exposure.LoanID
	case event.KindRemark:
		id = e.Remark.ID
	case event.KindOutcome:
		id = e.Outcome.ID
	default:
	}
	if id == "" {
		return ""
	}
	return string(e.Kind) + " " + id
}

// clashes lists the keys that mean one thing to the heir and another to the old id.
func (h Heir) clashes(own, brought []event.Event, old *firm.State) []string {
	type dated struct {
		key  string
		date event.Date
	}
	inUse, sighted := map[string]bool{}, map[dated]bool{}
	for _, e := range own {
		withdrawal := e.Remark != nil && e.Remark.Withdrawn || e.Outcome != nil && e.Outcome.Withdrawn
		if key := keyOf(&e); key != "" && e.Kind != event.KindExposure && !withdrawal {
			inUse[key], sighted[dated{key, e.Date()}] = true, true
		}
	}
	for _, e := range brought {
		if key := keyOf(&e); sighted[dated{key, e.Date()}] {
			delete(inUse, key)
		}
	}
	keys := h.clashingLoans(old)
	for _, e := range brought {
		if key := keyOf(&e); inUse[key] {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// clashingLoans takes a loan to have moved with the firm if the heir's balance is the later one, or is the same.
func (h Heir) clashingLoans(old *firm.State) (keys []string) {
	own := map[string][]event.Exposure{}
	for _, loan := range h.Facts.Loans(h.Today) {
		own[loan.LoanID] = append(own[loan.LoanID], loan)
	}
	for _, loan := range old.Loans(h.Today) {
		moved := slices.ContainsFunc(own[loan.LoanID], func(held event.Exposure) bool {
			return held.Date > loan.Date || held.Date == loan.Date && held.Drawn == loan.Drawn
		})
		if len(own[loan.LoanID]) > 0 && !moved {
			keys = append(keys, keyOf(&event.Event{Kind: event.KindExposure, Exposure: &loan}))
		}
	}
	return keys
}

func (from *Predecessor) rename(e *event.Event) {
	if _, clashes := slices.BinarySearch(from.Clashes, keyOf(e)); !clashes {
		return
	}
	prefix := from.ID + "/"
	switch e.Kind {
	case event.KindExposure:
		e.Exposure = new(*e.Exposure)
		e.Exposure.LoanID = prefix + e.Exposure.LoanID
	case event.KindRemark:
		e.Remark = new(*e.Remark)
		e.Remark.ID = prefix + e.Remark.ID
	case event.KindOutcome:
		e.Outcome = new(*e.Outcome)
		e.Outcome.ID = prefix + e.Outcome.ID
	default:
	}
}
