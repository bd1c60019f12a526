package mirror

import (
	"cmp"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// summer sums the book as portfolio.Summarise would, but on numbered segments,
// and it keeps only the wanted rows, of what may be a million.
type summer struct {
	*View
	// firms are those of the view that are summed.
	firms           []entry
	byGroup, byFirm bool
	ages            ageBands
	// segments are in the dimensions that cells have, and peers in lender and sector.
	// A slot is a segment and an age band.
	segments, peers division
	// rates holds the share of their exposure that each set of peers is expected to lose.
	rates []float64

	first      top[*subtotal]
	count      int
	conversion records.Conversion
}

// subtotal is the loans in one slot: all of them, or one borrower's.
type subtotal struct {
	portfolio.Figures
	// firm is any of the borrower's.
	firm *entry
	slot int32
	// leftOut counts the loans that have no rate.
	leftOut int
}

// division numbers the segments in some dimensions, and knows which each cell is in.
type division struct {
	numbering[portfolio.Segment]
	ofCell []int32
}

func divide(cells []cell, by ...portfolio.Dimension) (d division) {
	for _, c := range cells {
		of := c.details.Value()
		full := portfolio.Segment{
			portfolio.Lender: c.lender, portfolio.Sector: of.sector,
			portfolio.Region: of.region, portfolio.Grade: records.GradeIn(of.portfolio, of.grade),
		}
		var segment portfolio.Segment
		for _, dimension := range by {
			segment[dimension] = full[dimension]
		}
		d.ofCell = append(d.ofCell, d.of(segment))
	}
	return d
}

func (v *View) newSummer(only string, by []portfolio.Dimension, limit int) *summer {
	s := &summer{
		View: v, firms: v.firmsIn(only),
		byGroup: slices.Contains(by, portfolio.Group), byFirm: slices.Contains(by, portfolio.Firm),
		ages:     newAgeBands(v.today, slices.Contains(by, portfolio.Age)),
		segments: divide(v.cells.values, by...), peers: divide(v.cells.values, portfolio.Lender, portfolio.Sector),
	}
	s.first = top[*subtotal]{limit: limit, order: s.order}
	return s
}

// firmsIn returns the firms of one portfolio, or all if none is named.
func (v *View) firmsIn(only string) (firms []entry) {
	if only == "" {
		return v.firms
	}
	for i := range v.firms {
		if v.firms[i].details.Value().portfolio == only {
			firms = append(firms, v.firms[i])
		}
	}
	return firms
}

func (s *summer) sum() (largest []*subtotal, whole portfolio.Figures) {
	whole = s.sumPeers()
	if s.byGroup || s.byFirm {
		s.sumBorrowers()
	} else {
		s.sumSlots()
	}
	return s.first.sorted(), whole
}

// sumPeers finds the rates at which loans with no PD are scaled up.
func (s *summer) sumPeers() portfolio.Figures {
	sums := make([]portfolio.Totals, len(s.peers.values))
	for i := range s.firms {
		e := &s.firms[i]
		s.noteConversion(&s.conversion, e)
		for _, l := range e.loans {
			e.addTo(&sums[s.peers.ofCell[l.cell]], l)
		}
	}
	breakdown := portfolio.NewBreakdown(slices.Values(s.peers.values), portfolio.Lender, portfolio.Sector)
	peers, whole := breakdown.Sum(func(i int) portfolio.Totals { return sums[i] })
	for _, p := range peers {
		s.rates = append(s.rates, p.ExpectedLoss/p.EAD)
	}
	return whole
}

func (e *entry) addTo(sum *portfolio.Totals, l loan) {
	switch {
	case l.leftOut:
	case e.pd < 1: // what Performing gives, added in place since this is nearly every loan
		sum.Loans++
		sum.EAD += l.EAD
		sum.CoveredEAD += l.EAD
		sum.CoveredLoss += l.ExpectedLoss(e.pd)
	case e.details.Value().status == firm.Defaulted:
		sum.Add(l.Defaulted())
	default:
		sum.Add(l.Performing(e.pd))
	}
}

// add leaves in ExpectedLoss the scaled-up part alone, until the subtotal is offered.
func (s *summer) add(sub *subtotal, e *entry, l loan) {
	if l.leftOut {
		sub.leftOut++
	}
	if e.addTo(&sub.Totals, l); math.IsNaN(e.pd) && l.EAD > 0 {
		sub.ExpectedLoss += l.EAD * s.rates[s.peers.ofCell[l.cell]]
	}
}

func (s *summer) offer(sub *subtotal) {
	s.count++
	sub.ExpectedLoss += sub.CoveredLoss
	if s.first.wants(sub) {
		s.first.offer(new(*sub))
	}
}

func (s *summer) slot(l loan, band int32) int32 {
	return s.segments.ofCell[l.cell]*int32(len(s.ages.names)) + band
}

func (s *summer) sumSlots() {
	subs := make([]subtotal, len(s.segments.values)*len(s.ages.names))
	for i := range s.firms {
		e := &s.firms[i]
		band := s.ages.of(e.registeredOn)
		for _, l := range e.loans {
			s.add(&subs[s.slot(l, band)], e, l)
		}
	}
	for i := range subs {
		if sub := &subs[i]; sub.Totals != (portfolio.Totals{}) || sub.leftOut > 0 {
			sub.slot = int32(i)
			s.offer(sub)
		}
	}
}

// sumBorrowers takes a firm that is in no group as a borrower by itself.
func (s *summer) sumBorrowers() {
	groups := make([][]subtotal, len(s.groups.values))
	var alone []subtotal
	for i := range s.firms {
		e := &s.firms[i]
		if e.group != 0 && !s.byFirm {
			groups[e.group] = s.addFirm(groups[e.group], e)
			continue
		}
		alone = s.addFirm(alone[:0], e)
		for i := range alone {
			s.offer(&alone[i])
		}
	}
	for _, subs := range groups {
		for i := range subs {
			s.offer(&subs[i])
		}
	}
}

func (s *summer) addFirm(subs []subtotal, e *entry) []subtotal {
	band := s.ages.of(e.registeredOn)
	for _, l := range e.loans {
		slot, i := s.slot(l, band), 0
		for i < len(subs) && subs[i].slot != slot {
			i++
		}
		if i == len(subs) {
			subs = append(subs, subtotal{firm: e, slot: slot})
		}
		s.add(&subs[i], e, l)
	}
	return subs
}

func (s *summer) segmentOf(sub *subtotal) portfolio.Segment {
	bands := int32(len(s.ages.names))
	segment := s.segments.values[sub.slot/bands]
	segment[portfolio.Age] = s.ages.names[sub.slot%bands]
	if sub.firm != nil {
		segment[portfolio.Group] = cmp.Or(s.groups.values[sub.firm.group], sub.firm.id)
		segment[portfolio.Firm] = sub.firm.id
	}
	return segment
}

func (s *summer) order(a, b *subtotal) int {
	if order := cmp.Compare(b.ExpectedLoss, a.ExpectedLoss); order != 0 {
		return order
	}
	if order := cmp.Or(cmp.Compare(b.EAD, a.EAD), cmp.Compare(b.DefaultedLoss, a.DefaultedLoss)); order != 0 {
		return order
	}
	first, second := s.segmentOf(a), s.segmentOf(b)
	return slices.Compare(first[:], second[:])
}

// ageBands tells a firm's band from its registration date by comparing dates alone.
type ageBands struct {
	// names begins with the unknown band. A firm is in the one after each birthday that it was born by.
	names     []string
	birthdays []event.Date
}

func newAgeBands(today event.Date, wanted bool) ageBands {
	bands := ageBands{names: []string{""}}
	for years := 0; wanted && years <= 100; years++ {
		if name := portfolio.AgeBand(float64(years)); name != bands.names[len(bands.names)-1] {
			bands.names, bands.birthdays = append(bands.names, name), append(bands.birthdays,
				today.AddMonths(-12*years))
		}
	}
	return bands
}

func (a *ageBands) of(registeredOn event.Date) (band int32) {
	for _, birthday := range a.birthdays {
		if registeredOn != 0 && registeredOn <= birthday {
			band++
		}
	}
	return band
}
