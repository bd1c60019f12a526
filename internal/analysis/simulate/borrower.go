package simulate

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// borrower is how a messy bank reports a firm, and what is true of it once all mistakes are mended.
type borrower struct {
	// id is the one that it carries on under.
	id, currency           string
	isParent, filesInterim bool
	// payments are yet to be reported.
	payments []payment

	status             firm.Status
	statement, balance row
	// remarks holds those that stand, by id.
	remarks map[string]row
}

type payment struct {
	remarkID string
	day      event.Date
}

// note takes in a true row. A firm's rows come in the order in which they replace each other.
func (b *borrower) note(name string, r row) {
	switch {
	case name == statementsFile:
		b.statement = r
	case name == exposuresFile:
		b.balance = r
	case name == remarksFile && r["withdrawn"] != "":
		delete(b.remarks, r["remark_id"])
	case name == remarksFile:
		b.remarks[r["remark_id"]] = r
	case name == outcomesFile && r["outcome"] == event.OutcomeDefault:
		b.status = firm.Defaulted
	case name == outcomesFile:
		b.status = firm.Exited
	}
}

// writeTruth lists every firm as it should stand on the last day.
func (m *mess) writeTruth() {
	last := m.files.last
	for _, foundedAs := range slices.Sorted(maps.Keys(m.borrowers)) {
		b := m.borrowers[foundedAs]
		remarks, paid := b.countRemarks(last)
		inBase := b.balance.scaled(m.rates.on(b.currency, last), "exposure")
		// The writer keeps its error for close.
		_ = m.files.writers[trueFirmsFile].Write([]string{
			b.id, string(cmp.Or(b.status, firm.Live)), b.currency, b.statement["period_end"],
			b.statement["total_assets"], b.statement["cash"], strconv.Itoa(remarks), strconv.Itoa(paid),
			b.balance["exposure"], inBase["exposure"],
		})
	}
}

// countRemarks counts those of the year up to a day.
func (b *borrower) countRemarks(through event.Date) (all, paid int) {
	yearBefore := through.AddMonths(-12).String()
	for _, r := range b.remarks {
		if r["date"] <= yearBefore {
			continue
		}
		all++
		if r["paid_on"] != "" {
			paid++
		}
	}
	return all, paid
}
