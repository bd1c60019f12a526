package desk

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// borrowerSum is a group's or a firm's loans in one segment of the other dimensions.
type borrowerSum struct {
	portfolio.Figures
	// firm is any of a group's.
	firm    *entry
	segment int32
}

// sumBorrowers sums by group or by firm. There may be a million rows, so only the wanted ones are kept.
func (v *View) sumBorrowers(s *cellSums, by []portfolio.Dimension, limit int) (rows []portfolio.Row, count int) {
	segments, segmentOf := s.divide(by)
	rates, byFirm := s.scaleUpRates(), slices.Contains(by, portfolio.Firm)
	first := top[borrowerSum]{limit: limit, order: func(a, b borrowerSum) int {
		if order := cmp.Or(cmp.Compare(b.ExpectedLoss, a.ExpectedLoss), cmp.Compare(b.EAD, a.EAD)); order != 0 {
			return order
		}
		return cmp.Or(strings.Compare(a.firm.id, b.firm.id), slices.Compare(segments[a.segment][:], segments[b.segment][:]))
	}}
	var sums []borrowerSum
	for members := range v.borrowers(byFirm) {
		sums = sums[:0]
		for _, i := range members {
			e := &v.firms[i]
			for _, l := range e.loans {
				at := s.entryOf[s.slot(l, s.ages.of(e.registeredOn))]
				sums = addLoan(sums, e, segmentOf[at], e.totals(l), rates[at])
			}
		}
		for _, sum := range sums {
			first.offer(sum)
		}
		count += len(sums)
	}
	for _, sum := range first.sorted() {
		row := portfolio.Row{Segment: segments[sum.segment], Figures: sum.Figures}
		row.Segment[portfolio.Group], row.Segment[portfolio.Firm] = cmp.Or(v.groups.values[sum.firm.group], sum.firm.id), sum.firm.id
		rows = append(rows, row)
	}
	return rows, count
}

func addLoan(sums []borrowerSum, e *entry, segment int32, loan portfolio.Totals, scaleUpRate float64) []borrowerSum {
	i := 0
	for i < len(sums) && sums[i].segment != segment {
		i++
	}
	if i == len(sums) {
		sums = append(sums, borrowerSum{firm: e, segment: segment})
	}
	sums[i].Add(loan)
	if sums[i].ExpectedLoss += loan.CoveredLoss; loan.EAD > loan.CoveredEAD {
		sums[i].ExpectedLoss += (loan.EAD - loan.CoveredEAD) * scaleUpRate
	}
	return sums
}

// borrowers yields the firms of each borrower: a group, or a firm that is in none or is wanted alone.
func (v *View) borrowers(alone bool) iter.Seq[[]int32] {
	return func(yield func([]int32) bool) {
		// Each group is a chain, with firms numbered from one.
		last, previous, members := make([]int32, len(v.groups.values)), make([]int32, len(v.firms)), make([]int32, 1)
		for i := range v.firms {
			if group := v.firms[i].group; group != 0 && !alone {
				previous[i], last[group] = last[group], int32(i+1)
			} else if members[0] = int32(i); !yield(members) {
				return
			}
		}
		for _, next := range last {
			for members = members[:0]; next != 0; next = previous[next-1] {
				members = append(members, next-1)
			}
			if !yield(members) {
				return
			}
		}
	}
}

// divide returns the segments in some dimensions, and the one that each entry is in.
func (s *cellSums) divide(by []portfolio.Dimension) (segments []portfolio.Segment, segmentOf []int32) {
	var numbers numbering[portfolio.Segment]
	for _, e := range s.entries {
		var segment portfolio.Segment
		for _, d := range by {
			segment[d] = e.Segment[d]
		}
		segmentOf = append(segmentOf, numbers.of(segment))
	}
	return numbers.values, segmentOf
}

// scaleUpRates returns the share of each entry's uncovered exposure that is expected to be lost.
func (s *cellSums) scaleUpRates() []float64 {
	peers, _ := portfolio.Summarise(s.entries, portfolio.Lender, portfolio.Sector)
	rateOf := map[[2]string]float64{}
	key := func(segment portfolio.Segment) [2]string {
		return [2]string{segment[portfolio.Lender], segment[portfolio.Sector]}
	}
	for _, p := range peers {
		// Loans with and without a PD are taken to lose alike.
		rateOf[key(p.Segment)] = p.ExpectedLoss / p.EAD
	}
	rates := make([]float64, len(s.entries))
	for i, e := range s.entries {
		rates[i] = rateOf[key(e.Segment)]
	}
	return rates
}
