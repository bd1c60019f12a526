package scorer

import (
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// columns are a cohort's numeric columns. All firms have the same, but a name may mean different things in two
// portfolios, as a supplied grade does on two scales.
type columns struct {
	names    []string
	meanings cohort.Meanings
	// compiled has, by portfolio key, the features whose values make up a row.
	compiled map[string][]*firm.Features
}

func (c *columns) of(portfolio string) []*firm.Features {
	if own, stated := c.compiled[portfolio]; stated {
		return own
	}
	return c.compiled[""]
}

// cohortColumns adds the live models' inputs to the configured features, so that a champion can be judged and compared
// with its challengers after the settings have dropped or redefined one.
func (p *partition) cohortColumns() (*columns, error) {
	c := &columns{
		names: p.withRatings(p.options.Recorded), meanings: cohort.Meanings{}, compiled: map[string][]*firm.Features{},
	}
	keys := append([]string{""}, slices.Sorted(maps.Keys(p.alerting.Policy.Portfolios))...)
	for _, key := range keys {
		if err := c.define(key, p.formulasOfCohort(key)); err != nil {
			return nil, err
		}
	}
	for _, key := range keys {
		for _, m := range p.recordedModels(key) {
			if err := c.addInputs(key, m); err != nil {
				return nil, err
			}
		}
	}
	c.meanings.Compact()
	return c, nil
}

func (p *partition) recordedModels(portfolio string) []*model.Model {
	if live := p.live[portfolio]; live != nil {
		return append([]*model.Model{live.Model}, p.options.Models[portfolio]...)
	}
	return p.options.Models[portfolio]
}

// formulasOfCohort returns a portfolio's formulas, with the other portfolios' for the features that only they define.
// A name with a colon is a portfolio's own choice, such as a grade's PD, and is never borrowed.
func (p *partition) formulasOfCohort(portfolio string) map[string]string {
	formulas := map[string]string{}
	maps.Copy(formulas, p.options.Formulas)
	own := p.options.formulasIn(portfolio)
	if own != nil {
		maps.DeleteFunc(formulas, func(name, _ string) bool { return strings.Contains(name, ":") })
		maps.Copy(formulas, own)
	}
	return formulas
}

// define gives a portfolio the columns that the settings ask for.
func (c *columns) define(portfolio string, formulas map[string]string) error {
	features, err := firm.Compile(formulas, c.names)
	if err != nil {
		return err
	}
	c.compiled[portfolio] = []*firm.Features{features}
	c.meanings[portfolio] = map[string]string{}
	for _, name := range c.names {
		c.meanings[portfolio][name] = cohort.Meaning(formulas, name)
	}
	return nil
}

// addInputs adds a column for each input of a portfolio's model that none holds as the model computes it.
func (c *columns) addInputs(portfolio string, m *model.Model) error {
	var inputs []string
	for _, name := range m.Columns().Names() {
		meaning := cohort.Meaning(m.Features, name)
		if _, held := cohort.ColumnOf(c.meanings[portfolio], name, meaning); held || cohort.IsText(name) {
			continue
		}
		column := name
		if slices.Contains(c.names, name) {
			column = cohort.Pin(name, meaning)
		}
		c.names = append(c.names, column)
		inputs = append(inputs, name)
		for _, meanings := range c.meanings {
			meanings[column] = meaning
		}
	}
	if inputs == nil {
		return nil
	}
	features, err := firm.Compile(m.Features, inputs)
	for key := range c.compiled {
		c.compiled[key] = append(c.compiled[key], features)
	}
	return err
}
