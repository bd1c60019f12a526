package replay

import (
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// fact holds the versions of one fact in the order in which they were made: by revision, and then by row.
// A withdrawal never comes first if there is anything to withdraw.
type fact []*version

// subject is what a fact is about, within one firm.
type subject struct {
	kind                  event.Kind
	date                  event.Date
	id, detail            string
	months                int
	amount                float64
	consolidated, interim bool
}

// groupBySubject finds the versions of each statement, remark, outcome and balance among a firm's.
func groupBySubject(versions []*version) []fact {
	var facts []fact
	places := map[subject]int{}
	var withdrawals []*version
	place := func(v *version, own subject) int {
		if _, found := places[own]; !found {
			places[own] = len(facts)
			facts = append(facts, nil)
		}
		facts[places[own]] = append(facts[places[own]], v)
		return places[own]
	}
	// A withdrawal is matched by id where both have one, and else by date and kind.
	byDate := map[subject]int{}
	for _, v := range versions {
		own, dated, correctable := subjectOf(v)
		switch {
		case isWithdrawal(v):
			withdrawals = append(withdrawals, v)
		case correctable:
			byDate[dated] = place(v, own)
		}
	}
	for _, v := range withdrawals {
		own, dated, _ := subjectOf(v)
		at, found := places[own]
		if !found {
			at, found = byDate[dated]
		}
		if found {
			facts[at] = append(facts[at], v)
		}
	}
	for _, f := range facts {
		f.sort()
	}
	return facts
}

// sort relies on the first version being no withdrawal.
func (f fact) sort() {
	slices.SortFunc(f[1:], func(a, b *version) int { return a.row.number - b.row.number })
	slices.SortStableFunc(f, func(a, b *version) int { return revisionOf(a) - revisionOf(b) })
}

// subjectOf also returns the wider subject that its date and kind make.
func subjectOf(v *version) (own, dated subject, correctable bool) {
	dated = subject{kind: v.Kind, date: v.Date()}
	var id string
	switch v.Kind {
	case event.KindStatement:
		dated.consolidated, dated.interim = v.Statement.Consolidated, v.Statement.Interim
		if dated.interim {
			dated.months = v.Statement.Months
		}
	case event.KindExposure:
		dated.id, dated.detail = v.Exposure.LoanID, v.Exposure.Lender
	case event.KindRemark:
		id, dated.detail = v.Remark.ID, v.Remark.Kind
	case event.KindOutcome:
		id, dated.detail = v.Outcome.ID, v.Outcome.Kind
	default:
		return own, dated, false
	}
	if id != "" {
		return subject{kind: v.Kind, id: id}, dated, true
	}
	own = dated
	if v.Remark != nil && v.Remark.Amount != nil {
		own.amount = *v.Remark.Amount
	}
	return own, dated, true
}

func isWithdrawal(v *version) bool {
	return v.Remark != nil && v.Remark.Withdrawn || v.Outcome != nil && v.Outcome.Withdrawn
}

func revisionOf(v *version) int {
	switch v.Kind {
	case event.KindStatement:
		return v.Statement.Revision
	case event.KindExposure:
		return v.Exposure.Revision
	}
	return 0
}

// withoutCopies sets aside the undated rows that only repeat another, each with the one that it repeats.
// That is the earliest whose day is given, or else the first.
func (f fact) withoutCopies() (distinct fact, copies map[*version]*version) {
	if len(f) == 1 {
		return f, nil
	}
	contents := make([]string, len(f))
	originals := map[string]*version{}
	for i, v := range f {
		contents[i] = v.ContentHash()
		first := originals[contents[i]]
		if first == nil || !v.row.undated && (first.row.undated || v.KnownOn < first.KnownOn) {
			originals[contents[i]] = v
		}
	}
	copies = map[*version]*version{}
	for i, v := range f {
		original := originals[contents[i]]
		if v == original {
			distinct = append(distinct, v)
		} else if v.row.undated {
			copies[v] = original
		}
	}
	return distinct, copies
}
