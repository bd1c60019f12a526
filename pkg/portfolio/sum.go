package portfolio

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// Figures are a segment's totals, and what follows from them.
type Figures struct {
	Totals
	// ExpectedLoss includes an estimate for the loans whose firm has no PD. It is NaN if no loan in the book has one.
	ExpectedLoss float64
}

// Coverage is the share of the performing exposure that has a PD, or NaN if there is no exposure.
func (t Totals) Coverage() float64 { return t.CoveredEAD / t.EAD }

// Breakdown knows which segment each entry of a book belongs to, so that the
// book can be summed many times. An entry is a loan, or loans that are alike in every dimension.
type Breakdown struct {
	// Segments are in order of first appearance, with only the chosen dimensions set.
	Segments []Segment

	segmentOf, peersOf []int32
	// lenderOf has an element for each set of peers: the loans of one lender to one sector.
	lenderOf []int32
	lenders  int
}

// NewBreakdown divides a book's entries by some dimensions.
func NewBreakdown(entries iter.Seq[Segment], by ...Dimension) *Breakdown {
	b := &Breakdown{}
	segments, peers, lenders := map[string]int32{}, map[[2]string]int32{}, map[string]int32{}
	var key []byte
	for entry := range entries {
		key = key[:0]
		for _, d := range by {
			key = append(append(key, entry[d]...), 0xff) // which no UTF-8 text holds
		}
		segment, seen := segments[string(key)]
		if !seen {
			segment, _ = number(segments, string(key))
			b.Segments = append(b.Segments, entry.only(by))
		}
		peerSet, first := number(peers, [2]string{entry[Lender], entry[Sector]})
		if first {
			lender, _ := number(lenders, entry[Lender])
			b.lenderOf = append(b.lenderOf, lender)
		}
		b.segmentOf, b.peersOf = append(b.segmentOf, segment), append(b.peersOf, peerSet)
	}
	b.lenders = len(lenders)
	return b
}

func number[K comparable](numbers map[K]int32, key K) (n int32, first bool) {
	n, seen := numbers[key]
	if !seen {
		n = int32(len(numbers))
		numbers[key] = n
	}
	return n, !seen
}

// Sum returns the figures of each of Segments, and of the whole book.
//
// Loans with no PD are taken to lose the same share of their exposure as the
// lender's other loans to the sector, which divides that loss by its coverage.
// Where none of those has a PD, the lender's other loans stand in, and then the book's.
func (b *Breakdown) Sum(totals func(entry int) Totals) (segments []Figures, whole Figures) {
	segments = make([]Figures, len(b.Segments))
	whole = b.walk(totals, func(entry int, t Totals, loss float64) {
		segment := &segments[b.segmentOf[entry]]
		segment.Add(t)
		segment.ExpectedLoss += loss
	})
	return segments, whole
}

// Losses returns each entry's expected loss, as Sum counts it.
func (b *Breakdown) Losses(totals func(entry int) Totals) (losses []float64, whole Figures) {
	losses = make([]float64, len(b.segmentOf))
	return losses, b.walk(totals, func(entry int, _ Totals, loss float64) { losses[entry] += loss })
}

// SegmentOf returns an entry's place in Segments.
func (b *Breakdown) SegmentOf(entry int) int { return int(b.segmentOf[entry]) }

// walk counts each entry, and once more for the estimate if some of it has no PD.
func (b *Breakdown) walk(totals func(entry int) Totals, count func(entry int, t Totals, loss float64)) (whole Figures) {
	peers := make([]Totals, len(b.lenderOf))
	var uncovered []int
	for i, set := range b.peersOf {
		t := totals(i)
		count(i, t, t.CoveredLoss)
		peers[set].Add(t)
		if t.EAD > t.CoveredEAD {
			uncovered = append(uncovered, i)
		}
	}
	for _, t := range peers {
		whole.Add(t)
	}
	whole.ExpectedLoss = whole.CoveredLoss
	rates := b.lossRates(peers)
	for _, i := range uncovered {
		t := totals(i)
		estimate := (t.EAD - t.CoveredEAD) * rates[b.peersOf[i]]
		count(i, Totals{}, estimate)
		whole.ExpectedLoss += estimate
	}
	return whole
}

func (b *Breakdown) lossRates(peers []Totals) []float64 {
	var book Totals
	lenders := make([]Totals, b.lenders)
	for i, t := range peers {
		book.Add(t)
		lenders[b.lenderOf[i]].Add(t)
	}
	rates := make([]float64, len(peers))
	for i := range peers {
		rates[i] = math.NaN()
		for _, t := range []Totals{peers[i], lenders[b.lenderOf[i]], book} {
			if t.CoveredEAD > 0 {
				rates[i] = t.CoveredLoss / t.CoveredEAD
				break
			}
		}
	}
	return rates
}

// Entry is a loan, or loans that are alike in every dimension.
type Entry struct {
	Segment Segment
	Totals  Totals
}

// Row is one segment of a summary.
type Row struct {
	Segment Segment
	Figures
	// Share is the segment's part of the book's expected loss, or NaN if that is zero or unknown.
	Share float64
}

// Summarise sums a book by some dimensions, with the largest expected loss first.
func Summarise(entries []Entry, by ...Dimension) (rows []Row, whole Figures) {
	b := NewBreakdown(func(yield func(Segment) bool) {
		for i := 0; i < len(entries) && yield(entries[i].Segment); {
			i++
		}
	}, by...)
	segments, whole := b.Sum(func(i int) Totals { return entries[i].Totals })
	for i, figures := range segments {
		rows = append(rows, Row{b.Segments[i], figures, figures.ExpectedLoss / whole.ExpectedLoss})
	}
	slices.SortFunc(rows, func(a, b Row) int {
		if order := cmp.Or(cmp.Compare(b.ExpectedLoss, a.ExpectedLoss), cmp.Compare(b.EAD, a.EAD)); order != 0 {
			return order
		}
		return slices.Compare(a.Segment[:], b.Segment[:])
	})
	return rows, whole
}
