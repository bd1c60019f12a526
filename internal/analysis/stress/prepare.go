package stress

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

func (m *Model) newProjector(b *Book, scenario Scenario, falls []float64) (p *projector, warnings []string, err error) {
	p = &projector{
		Model: m, on: cmp.Or(b.Date, scenario.Dates[0]), inputs: make([]model.Input, len(m.columns)),
		missing: make([]int, len(m.columns)),
	}
	f, history := m.formulas.withSeasonsAsSeries(), &firm.Economy{}
	if b.history != nil {
		history = b.history
	}
	all := []formulas{f.given(b.givenColumns())}
	for _, fall := range falls {
		all = append(all, f.withAssetFall(fall, b.givenColumns()))
	}
	if err := errors.Join(p.findInputs(b, all[0]), p.addViews(all)); err != nil {
		return nil, nil, err
	}
	route := path{scenario, m, p.macro, history, p.on, b.ratesForAccounts(p.on)}
	quarters, held := route.quarters()
	warnings, err = route.check(quarters)
	if err != nil {
		return nil, nil, err
	}
	if held {
		warnings = append(warnings,
			"the model looks back beyond the scenario's first row, where no values are known; that row's are used")
	}
	route.Scenario = scenario.unchanged()
	unchanged, _ := route.quarters()
	p.quarters = append(quarters, unchanged...)

	var additive bool
	p.scorer, p.pd, additive = m.index()
	if additive && len(p.views[0].mixed.places) == 0 {
		p.shifts, p.partnerPlaces = map[string][]float64{}, m.partners()
	}
	return p, warnings, nil
}

func (p *projector) findInputs(b *Book, f formulas) error {
	p.fromBook = append(p.fromBook, b.categories(p.columns))
	for place, c := range p.columns {
		switch {
		case cohort.IsText(c.Name):
		case !p.readings[place].known:
			read, err := b.columns.Inputs(c)
			if err != nil {
				return fmt.Errorf("the model reads %s, which is neither a feature nor a column of a portfolio file",
					c.Name)
			}
			p.fromBook = append(p.fromBook, func(inputs []model.Input, i int) { inputs[place] = read(i) })
		case b.source == nil && f.read(c.Name).events: // which would pass for a firm with no remarks
			return p.notInFile(place)
		}
	}
	return nil
}

// addViews takes the formulas for the accounts as they are, and then those after each fall.
func (p *projector) addViews(all []formulas) (err error) {
	where := func(ofFirm, moves bool) func(int) bool {
		return func(place int) bool {
			r := p.readings[place]
			return r.known && r.moves() == moves && (!moves || r.ofFirm() == ofFirm)
		}
	}
	p.macro, err = newFiller(all[0], p.columns, where(false, true))
	if err != nil {
		return err
	}
	for view, f := range all {
		own, ownErr := newFiller(f, p.columns, func(place int) bool {
			return where(true, false)(place) &&
				(view == 0 || p.columns[place].Name != firmSize && p.readings[place].restsOnAssets())
		})
		mixed, mixedErr := newFiller(f, p.columns, where(true, true))
		if err := cmp.Or(ownErr, mixedErr); err != nil {
			return err
		}
		p.views = append(p.views, accountsView{own, mixed})
	}
	return nil
}

func (p *projector) countMissing() {
	p.scored++
	for place, input := range p.inputs {
		if input.Missing() {
			p.missing[place]++
		}
	}
}

func (p *projector) checkMissing(fromFile bool) (warnings []string, err error) {
	if p.scored == 0 {
		return nil, fmt.Errorf("%w: none is a live firm with accounts", ErrNoPDs)
	}
	for place, firms := range p.missing {
		if firms == p.scored && fromFile {
			return nil, p.notInFile(place)
		} else if firms > 0 {
			warnings = append(warnings, fmt.Sprintf(
				"%s is missing for %d of %d firms, which get the effect that a missing value had in fitting",
				p.columns[place].Name, firms, p.scored))
		}
	}
	return warnings, nil
}

func (m *Model) notInFile(place int) error {
	name, hint := m.columns[place].Name, ""
	if from := m.readings[place].names; len(from) > 1 {
		sources := slices.Compact(slices.Sorted(slices.Values(from[1:])))
		hint = ", nor what it is computed from (" + strings.Join(sources, ", ") + ")"
	}
	return fmt.Errorf("the model reads %s, and the portfolio doesn't have it%s", name, hint)
}
