package cohort

import (
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Gatherer makes a table of the live firms' features on one day, as a scorer would report them.
type Gatherer struct {
	Table   model.Table
	numeric []string
	// features give the values of the numeric columns, one list after another.
	features []*firm.Features
	values   []float64
}

// NewGatherer returns a gatherer of the named features, and of the categories.
func NewGatherer(formulas map[string]string, names []string) (*Gatherer, error) {
	numeric := slices.Compact(slices.Sorted(slices.Values(names)))
	numeric = slices.DeleteFunc(numeric, IsText)
	features, err := firm.Compile(formulas, numeric)
	return &Gatherer{Table: New(0, numeric).Features, numeric: numeric, features: []*firm.Features{features}}, err
}

// AddPinned adds a column for each of a model's inputs under its pinned name. It must come before any row.
func (g *Gatherer) AddPinned(m *model.Model) error {
	names := slices.DeleteFunc(m.Columns().Names(), IsText)
	features, err := firm.Compile(m.Features, names)
	for _, name := range names {
		column := Pin(name, Meaning(m.Features, name))
		g.numeric, g.Table.Numbers[column] = append(g.numeric, column), nil
	}
	g.features = append(g.features, features)
	return err
}

// Add adds a row for a firm, if it is live.
func (g *Gatherer) Add(facts *firm.State, economy *firm.Economy, on event.Date) {
	if facts.Status(on) == firm.Live {
		g.AddLive(facts, economy, on)
	}
}

// AddLive adds a row for a firm that is known to be live, as one with no accounts may be by its ratings.
func (g *Gatherer) AddLive(facts *firm.State, economy *firm.Economy, on event.Date) {
	g.values = g.values[:0]
	for _, features := range g.features {
		g.values = features.Values(g.values, facts, economy, on)
	}
	for i, name := range g.numeric {
		g.Table.Numbers[name] = append(g.Table.Numbers[name], g.values[i])
	}
	details := facts.Details(on)
	g.Table.Texts[Sector] = append(g.Table.Texts[Sector], details.Sector)
	g.Table.Texts[Region] = append(g.Table.Texts[Region], details.Region)
	g.Table.Rows++
}
