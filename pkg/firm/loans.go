package firm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

type balance = entry[event.Exposure]

// loan is the balances of one loan id, at all its lenders. It is never empty.
type loan = history[event.Exposure]

// balancesPerLoan is how many versions a full book has room for, as corrections and days that aren't known yet.
const balancesPerLoan = 10

// loanBook keeps each loan apart, so that a balance costs the same however many loans a firm has.
type loanBook struct {
	// loans is in order of id, but for those at its end, whose places latest has.
	loans    []loan
	latest   map[string]int
	balances int
	// sweptOn is the day on which every loan last dropped its old balances.
	sweptOn event.Date
	// room is what the loans were read into.
	room []balance
}

func loanID(l loan) string { return l[0].body.LoanID }

// find returns a loan's place, or where in the order it would go.
func (b *loanBook) find(id string) (int, bool) {
	if at, found := b.latest[id]; found {
		return at, true
	}
	return slices.BinarySearchFunc(b.loans[:len(b.loans)-len(b.latest)], id, func(l loan, id string) int {
		return strings.Compare(loanID(l), id)
	})
}

func (b *loanBook) inOrder() []loan {
	if len(b.latest) == 0 {
		return b.loans
	}
	byID := func(a, b loan) int { return strings.Compare(loanID(a), loanID(b)) }
	return slices.SortedFunc(slices.Values(b.loans), byID)
}

// sameBalance lets a balance that names no lender correct one that does.
func sameBalance(a, b *balance) bool {
	return a.date == b.date && (a.body.Lender == b.body.Lender || a.body.Lender == "" || b.body.Lender == "")
}

func (b *loanBook) add(e balance, d delivery) Change {
	if b.sweptOn != d.today {
		b.sweep(d.today)
	}
	spare := balancesPerLoan*d.room - b.balances
	at, found := b.find(e.body.LoanID)
	var l loan
	if found {
		l = b.loans[at]
	} else if len(b.loans) >= d.room {
		return Refused
	}
	if d.ordered {
		e.arrival = l.nextArrival(&e, sameBalance)
	}
	held := len(l)
	d.room = held + spare
	change := l.add(&e, d, sameBalance, func(today event.Date) { forgetBalances(&l, today) })
	b.balances += len(l) - held
	if found {
		b.loans[at] = l
	} else if len(l) > 0 {
		b.insert(at, l)
	}
	return change
}

// insert keeps a small book in order. Moving the loans of a large one for each new loan would be quadratic.
func (b *loanBook) insert(at int, l loan) {
	const small = 32
	if len(b.loans) < small {
		b.loans = slices.Insert(b.loans, at, l)
		return
	}
	if b.latest == nil {
		b.latest = map[string]int{}
	}
	b.latest[loanID(l)] = len(b.loans)
	b.loans = append(b.loans, l)
}

func (b *loanBook) sweep(today event.Date) {
	b.sweptOn, b.balances = today, 0
	for i := range b.loans {
		b.loans[i].thin(today)
		forgetBalances(&b.loans[i], today)
		b.balances += len(b.loans[i])
	}
}

// forgetBalances keeps, for each lender, the balances of its latest known date.
func forgetBalances(l *loan, today event.Date) {
	if (*l)[0].date == (*l)[len(*l)-1].date {
		return
	}
	latest := map[string]event.Date{}
	for i := range *l {
		if e := &(*l)[i]; e.knownOn <= today {
			latest[e.body.Lender] = e.date
		}
	}
	l.drop(func(e balance) bool { return e.date < latest[e.body.Lender] })
}

// byPrecedence orders a loan's balances so that each replaces those before it.
func byPrecedence(a, b *balance) int {
	return cmp.Or(cmp.Compare(a.date, b.date), cmp.Compare(a.body.Revision, b.body.Revision), recency(a, b))
}

// Loans lists each loan's latest balance known on a day, in its own currency, by loan id and lender. A loan
// with nothing drawn and nothing left to draw is repaid, and left out.
func (s *State) Loans(on event.Date) []event.Exposure {
	var loans []event.Exposure
	known := make([]*balance, 0, 8)
	for _, l := range s.loans.inOrder() {
		known = known[:0]
		for i := range l {
			if l[i].knownOn <= on {
				known = append(known, &l[i])
			}
		}
		slices.SortStableFunc(known, byPrecedence)
		loans = appendLatest(loans, known)
	}
	return slices.DeleteFunc(loans, func(l event.Exposure) bool {
		return l.Drawn <= 0 && (l.Undrawn == nil || *l.Undrawn <= 0)
	})
}

// appendLatest takes the balances of one loan id, oldest first, and adds each lender's latest. One that names no
// lender updates the only lender's. Among several it could be anyone's, so it counts beside them until all have a
// later one.
func appendLatest(loans []event.Exposure, balances []*balance) []event.Exposure {
	first := len(loans)
	for _, e := range slices.Backward(balances) {
		if !slices.ContainsFunc(loans[first:], func(l event.Exposure) bool { return l.Lender == e.body.Lender }) {
			loans = append(loans, e.body)
		}
	}
	switch latest := loans[first:]; {
	case len(latest) > 1 && latest[len(latest)-1].Lender == "":
		loans = loans[:len(loans)-1]
	case len(latest) == 2 && latest[0].Lender == "":
		latest[0].Lender, loans = latest[1].Lender, loans[:first+1]
	}
	slices.SortFunc(loans[first:], func(a, b event.Exposure) int { return cmp.Compare(a.Lender, b.Lender) })
	return loans
}

// appendLearnt goes by date and content, since the first fact names the trigger of a score.
func (b *loanBook) appendLearnt(facts []Fact, days span) []Fact {
	var learnt []*balance
	for _, l := range b.loans {
		l.learnt(days, sameBalance, func(e *balance) { learnt = append(learnt, e) })
	}
	slices.SortFunc(learnt, func(a, b *balance) int {
		return cmp.Or(cmp.Compare(a.date, b.date), strings.Compare(a.content, b.content), recency(a, b))
	})
	for _, e := range learnt {
		facts = append(facts, factOf(event.KindExposure, e))
	}
	return facts
}
