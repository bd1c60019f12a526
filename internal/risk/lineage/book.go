package lineage

import (
	"iter"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Book folds a history in one process, and merges ids as the scorers and the monitor would. It takes each fact on the
// day that it becomes known. The zero value is empty.
type Book struct {
	// Reports is what scorers would have reported of outcomes and merges.
	Reports []records.Outcome
	firms   map[string]*member
}

type member struct {
	id    string
	facts firm.State
	from  []Predecessor
	into  *member
}

func (m *member) heir(today event.Date) Heir {
	return Heir{ID: m.id, Facts: &m.facts, From: &m.from, Today: today}
}

func (b *Book) member(id string) *member {
	if b.firms == nil {
		b.firms = map[string]*member{}
	}
	if b.firms[id] == nil {
		b.firms[id] = &member{id: id}
	}
	return b.firms[id]
}

// Add takes in a fact about a firm. A merge that a monitor would refuse has no effect.
func (b *Book) Add(e event.Event, today event.Date) {
	m := b.member(e.FirmID)
	if len(m.from) > 0 {
		m.heir(today).Own(&e)
	}
	b.add(m, e, today)
	if e.Kind == event.KindFirm && e.Firm.MergedInto != "" && m.into == nil {
		b.merge(m, b.member(e.Firm.MergedInto), today)
	}
}

func (b *Book) add(m *member, e event.Event, today event.Date) {
	if e.Kind == event.KindOutcome {
		defer b.report(m, m.facts.Outcomes(today), today)
	}
	m.facts.Add(e, today)
	if isAccounts(&e) {
		m.heir(today).KeepOwnAccounts()
	}
	if m.into != nil && m.into.heir(today).Follow(m.id, &e) {
		b.add(m.into, e, today)
	}
}

func (b *Book) merge(old, into *member, today event.Date) {
	for into.into != nil {
		into = into.into
	}
	if into == old {
		return
	}
	old.into = into
	defer b.report(into, into.facts.Outcomes(today), today)
	takeover := into.heir(today).TakeOver(old.id, &old.facts, "")
	b.Reports = append(b.Reports, takeover.Report(old.id, into.id, today))
}

// report notes how a firm's outcomes differ from those that stood before.
func (b *Book) report(m *member, before []event.Outcome, today event.Date) {
	now := m.facts.Outcomes(today)
	for _, o := range slices.Concat(before, now) {
		stands := slices.Contains(now, o)
		if stands != slices.Contains(before, o) {
			b.Reports = append(b.Reports, records.Outcome{
				FirmID: m.id, Date: o.Date, Outcome: o.Kind, KnownOn: today, Withdrawn: !stands,
			})
		}
	}
}

// Firms yields the firms that haven't been merged into others, in order of id.
func (b *Book) Firms() iter.Seq2[string, *firm.State] {
	return func(yield func(string, *firm.State) bool) {
		for _, id := range slices.Sorted(maps.Keys(b.firms)) {
			if m := b.firms[id]; m.into == nil && !yield(id, &m.facts) {
				return
			}
		}
	}
}
