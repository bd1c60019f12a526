package stress

import (
	"context"
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// projection holds PDs by firm, with NaN for a firm that has none.
type projection struct {
	quarters [][]float64
	// The others are sums over the quarters: in the scenario, in an unchanged economy, and after each fall in assets.
	total, unchanged []float64
	afterFall        [][]float64
	warnings         []string
}

// accountsView computes a firm's own inputs, and those that mix it with the economy, from its accounts as they are or after a fall.
type accountsView struct{ own, mixed *filler }

// projector scores one firm at a time through a scenario's quarters, and then through those of an unchanged economy.
type projector struct {
	*Model
	on       event.Date
	quarters []quarter
	macro    *filler
	views    []accountsView
	// fromBook sets the inputs that have no formula.
	fromBook []func(inputs []model.Input, firm int)

	scorer *model.Scorer
	pd     func(index float64) float64
	// shifts has what each quarter adds to the first quarter's index. Where the index is a sum, that is
	// the same for all firms that agree in partnerPlaces, so a firm is scored once. Otherwise it is nil.
	shifts        map[string][]float64
	partnerPlaces []int

	inputs  []model.Input
	key     []byte
	missing []int
}

func (m *Model) project(ctx context.Context, b *Book, scenario Scenario, falls []float64) (*projection, error) {
	p, warnings, err := m.newProjector(b, scenario, falls)
	if err != nil {
		return nil, err
	}
	n := len(scenario.Dates) - 1
	result := &projection{total: b.unknownPDs(), unchanged: b.unknownPDs(), warnings: warnings}
	for range n {
		result.quarters = append(result.quarters, b.unknownPDs())
	}
	for range falls {
		result.afterFall = append(result.afterFall, b.unknownPDs())
	}
	pds, scored := make([]float64, 2*n), 0
	err = b.eachFirm(p.on, func(i int, facts *firm.State) error {
		for _, set := range p.fromBook {
			set(p.inputs, i)
		}
		p.score(pds, facts, p.views[0])
		for q := range n {
			result.quarters[q][i] = pds[q]
		}
		result.total[i], result.unchanged[i] = floats.Sum(pds[:n]), floats.Sum(pds[n:])
		p.countMissing()
		for v, view := range p.views[1:] {
			p.score(pds[:n], facts, view)
			result.afterFall[v][i] = floats.Sum(pds[:n])
		}
		scored++
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	warnings, err = p.checkMissing(scored, b.source == nil)
	result.warnings = append(result.warnings, warnings...)
	return result, err
}

func (p *projector) score(pds []float64, facts *firm.State, view accountsView) {
	view.own.fill(p.inputs, facts, p.quarters[0].economy, p.on)
	if shifts := p.sharedShifts(facts, view); shifts != nil {
		first := p.indexIn(0, facts, view)
		for q := range pds {
			pds[q] = p.pd(first + shifts[q])
		}
		return
	}
	for q := range pds {
		pds[q] = p.pd(p.indexIn(q, facts, view))
	}
}

func (p *projector) indexIn(q int, facts *firm.State, view accountsView) float64 {
	for _, place := range p.macro.places {
		p.inputs[place] = p.quarters[q].inputs[place]
	}
	view.mixed.fill(p.inputs, facts, p.quarters[q].economy, p.on)
	return p.scorer.Score(p.inputs)
}

func (p *projector) sharedShifts(facts *firm.State, view accountsView) []float64 {
	const mostKinds = 4096
	if p.shifts == nil {
		return nil
	}
	p.key = p.key[:0]
	for _, place := range p.partnerPlaces {
		p.key = binary.LittleEndian.AppendUint64(p.key, math.Float64bits(p.inputs[place].Number))
		p.key = append(append(p.key, p.inputs[place].Text...), 0xff)
	}
	shifts := p.shifts[string(p.key)]
	if shifts == nil && len(p.shifts) < mostKinds {
		first := p.indexIn(0, facts, view)
		for q := range p.quarters {
			shifts = append(shifts, p.indexIn(q, facts, view)-first)
		}
		p.shifts[string(p.key)] = shifts
	}
	return shifts
}
