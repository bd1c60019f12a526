package stress

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// warningsAt lists what a user should know of the book, given a PD for each firm.
func (b *Book) warningsAt(pds []float64, coverage float64) []string {
	warnings := append([]string{}, b.warnings...)
	warnings = append(warnings, b.conversion.Caveats()...)
	if coverage < 1-1e-9 {
		warnings = append(warnings, fmt.Sprintf("%.3g%% of the exposure has no PD, "+
			"and is taken to lose at the rate of its lender's other loans to the sector; "+
			"the first such loan is %s", 100*(1-coverage), b.firstUnrated(pds)))
	}
	return append(warnings, b.sectorWarnings()...)
}

func (b *Book) firstUnrated(pds []float64) string {
	unrated := func(l loan) bool { return l.EAD > 0 && math.IsNaN(pds[l.firm]) && !b.firms[l.firm].defaulted }
	i := slices.IndexFunc(b.loans, unrated)
	if b.lines != nil {
		return fmt.Sprintf("at %s:%d", b.path, b.lines[i])
	}
	return fmt.Sprintf("to firm %q", b.firms[b.loans[i].firm].id)
}

func (b *Book) sectorWarnings() (warnings []string) {
	const most = 5
	sectors, spellings := map[string]bool{}, map[string]string{}
	for t := range b.shared {
		sectors[t.sector] = true
	}
	for _, sector := range slices.Sorted(maps.Keys(sectors)) {
		folded := cases.Fold().String(norm.NFKC.String(sector))
		if other, seen := spellings[folded]; seen && len(warnings) < most {
			warnings = append(warnings, fmt.Sprintf(
				"the sectors %+q and %+q differ only in case or Unicode form, and count as two", other, sector))
		}
		spellings[folded] = sector
	}
	return warnings
}

// oddity counts the rows that have one thing odd about a column.
type oddity struct {
	column
	what, outcome   string
	firstLine, rows int
}

func (o *oddity) see(line int) {
	o.rows++
	if o.rows == 1 {
		o.firstLine = line
	}
}

func (o *oddity) warning(path string) string {
	others := ""
	if o.rows > 1 {
		others = fmt.Sprintf(" (the first of %d such rows)", o.rows)
	}
	return fmt.Sprintf("%s:%d: column %q %s%s; %s", path, o.firstLine, o.name, o.what, others, o.outcome)
}

// watchForOddities covers the columns whose blanks change the money, since a spreadsheet's #N/A or
// #DIV/0! is read as one.
func (r *bookFile) watchForOddities() {
	watch := func(c column, outcome string) {
		if c.present() {
			r.blanks = append(r.blanks, oddity{column: c, what: "has no value", outcome: outcome})
		}
	}
	watch(r.undrawn, "nothing is taken to be undrawn")
	watch(r.lgd, fmt.Sprintf("an LGD of %g is used", r.Assumptions.LGD))
	for _, kept := range r.numbers {
		watch(kept.column, "unless another row of the firm has one, it counts as missing")
	}
	const differs = "differs from an earlier row of the same firm"
	r.otherPDs = oddity{
		column: r.pd, what: differs,
		outcome: "a PD of 1 on any row puts the firm in default, and the others aren't used",
	}
	r.otherStdDevs = oddity{column: r.pdStdDev, what: differs, outcome: "the firm gets their mean, weighted by loss"}
	if r.Model == nil {
		r.otherPDs.outcome = "each loan keeps its own expected loss, and those with a PD below 1 still default together"
		watch(r.pd, "unless another row of the firm has one, the loan has no PD")
		watch(r.pdStdDev, "unless another row of the firm has one, its rate is fixed or follows --pd-volatility")
		watch(r.sector, "unless another row of the firm has one, it is in a sector with no name")
	}
}
