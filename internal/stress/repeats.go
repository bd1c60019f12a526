package stress

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/varsel-risk/varsel/internal/table"
)

// identity is a loan's id at its lender, or else all that is known of it.
func (l loan) identity() loan {
	if l.id != "" {
		return loan{id: l.id, lender: l.lender}
	}
	return l
}

// suspects lists the loans that may have another's identity. Sorting hashes is far lighter than a map of a million loans.
func (b *Book) suspects() (loans []int) {
	seed, hashes := maphash.MakeSeed(), make([]uint64, len(b.loans))
	for i, l := range b.loans {
		hashes[i] = maphash.Comparable(seed, l.identity())
	}
	sorted, repeated := slices.Clone(hashes), map[uint64]bool{}
	slices.Sort(sorted)
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			repeated[sorted[i]] = true
		}
	}
	for i, hash := range hashes {
		if repeated[hash] {
			loans = append(loans, i)
		}
	}
	return loans
}

// refuseRepeats only notes an id that two firms share, since in events too ids need only differ within a firm.
func (r *bookFile) refuseRepeats() {
	inBook, inFirm, noted := map[loan]int{}, map[loan]int{}, false
	for _, i := range r.book.suspects() {
		l, line := r.book.loans[i], r.loanLines[i]
		own := l.identity()
		own.firm = l.firm
		switch earlier, elsewhere := inFirm[own], inBook[l.identity()]; {
		case earlier > 0 && l.id == "":
			r.record(line, &table.CellError{Column: r.firmID.name, Value: r.book.firms[l.firm].id,
				Reason: fmt.Sprintf("has a duplicate of the loan on line %d; if there are two such loans, give each a loan_id", earlier)})
		case earlier > 0:
			r.record(line, &table.CellError{Column: r.loanID.name, Value: l.id, Reason: fmt.Sprintf("is a duplicate of the loan on line %d", earlier)})
		case elsewhere > 0 && !noted:
			r.book.Notes = append(r.book.Notes, fmt.Sprintf("%s:%d: loan_id %q is also another firm's, on line %d; both count", r.path, line, l.id, elsewhere))
			noted = true
		}
		inFirm[own], inBook[l.identity()] = line, line
	}
}
