package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/model"
)

// Spec says what model to fit.
type Spec struct {
	// Outcome names a table's column of defaults. Fit itself is handed the outcomes.
	Outcome string `yaml:"outcome,omitempty"`
	// HorizonMonths, from 3 to 36, is how far ahead the outcome looks.
	HorizonMonths int `yaml:"horizon_months,omitempty"`
	// Family is logit by default.
	Family model.Family `yaml:"family,omitempty"`
	// Tau is a GEV's shape, or several to choose from by cross-validation: by default −1, −0.75, −0.5 and −0.25.
	Tau Grid `yaml:"tau,omitempty,flow"`
	// Hidden is a perceptron's number of neurons.
	Hidden int `yaml:"hidden,omitempty"`
	// Seed decides a perceptron's start and which survivors are sampled.
	Seed  uint64     `yaml:"seed,omitempty"`
	Terms []TermSpec `yaml:"terms"`
	// Penalty is empty for plain maximum likelihood. A number penalises every
	// term's variation with that strength; "auto" lets the data choose each term's.
	// For a perceptron it is the weight decay, and "auto" by default.
	Penalty string `yaml:"penalty,omitempty"`

	// Weight names a column that says how many firms each row stands for.
	Weight string `yaml:"weight,omitempty"`
	// SurvivorsPerDefault fits on all defaults and a sample of survivors, and corrects the level.
	SurvivorsPerDefault float64 `yaml:"survivors_per_default,omitempty"`
	// PopulationDefaultRate corrects the level of a table that is itself such a sample.
	PopulationDefaultRate float64 `yaml:"population_default_rate,omitempty"`
	// Cluster names one or two columns within whose values errors may be correlated.
	Cluster []string `yaml:"cluster,omitempty,flow"`

	// Segment names a category whose levels get a model each, if they have SegmentDefaults (by default 30).
	Segment         string `yaml:"segment,omitempty"`
	SegmentDefaults int    `yaml:"segment_defaults,omitempty"`
	// Criteria, if present, gives the model a criteria scale.
	Criteria *CriteriaSpec `yaml:"criteria,omitempty"`
}

// Grid is one number or a list of them.
type Grid []float64

// UnmarshalYAML also takes a lone number.
func (g *Grid) UnmarshalYAML(decode func(any) error) error {
	var one float64
	if decode(&one) == nil {
		*g = Grid{one}
		return nil
	}
	return decode((*[]float64)(g))
}

const (
	auto           = "auto"
	maxHidden      = 64
	leastMonths    = 3
	greatestMonths = 36
)

func (s Spec) family() model.Family { return cmp.Or(s.Family, model.Logit) }

// Columns lists the columns that fitting reads, but for the outcome.
func (s Spec) Columns() model.Columns {
	var columns model.Columns
	for _, term := range s.Terms {
		columns.Add(term.column())
		if term.Times != "" {
			columns.Add(term.factorColumn())
		}
	}
	for _, name := range append([]string{s.Segment}, s.Cluster...) {
		if name != "" {
			columns.Add(model.Column{Name: name, Category: true})
		}
	}
	for _, name := range append(s.Criteria.columns(), s.Weight) {
		if name != "" {
			columns.Add(model.Column{Name: name, Number: true})
		}
	}
	// Being a cluster or a segment too mustn't turn a number's bins into those of a category.
	for _, term := range s.Terms {
		if term.binned() && !term.Categorical {
			columns[columns.Index(term.Column)].Category = false
		}
	}
	return columns
}

// Validate reports the first thing wrong with the spec.
func (s Spec) Validate() error {
	if err := s.ValidateOptions(); err != nil {
		return err
	}
	if len(s.Terms) == 0 {
		return errors.New("terms: list at least one column")
	}
	for i, term := range s.Terms {
		err := term.validate()
		switch {
		case term.Column == "":
			err = errors.New("column is required")
		case term.Column == s.Outcome || term.Times != "" && term.factorColumn().Name == s.Outcome:
			err = errors.New("the outcome can't explain itself")
		case slices.ContainsFunc(s.Terms[:i], func(t TermSpec) bool { return t.Name() == term.Name() }):
			err = errors.New("the column is listed twice")
		case s.Family == model.Perceptron && (term.As == model.Smooth || term.Monotone != "" && !term.binned()):
			err = errors.New("a perceptron bends its inputs itself, so it takes no smooth or monotone term")
		}
		if err != nil {
			return fmt.Errorf("term %d (%s): %w", i+1, term.Column, err)
		}
	}
	return nil
}

// ValidateOptions is Validate for a spec whose terms are yet to be chosen.
func (s Spec) ValidateOptions() error {
	switch {
	case !slices.Contains(model.Families(), s.family()):
		return fmt.Errorf("family: %q is not one of %v", s.Family, model.Families())
	case s.Tau != nil && s.Family != model.GEV:
		return errors.New("tau needs family: gev")
	case slices.ContainsFunc(s.Tau, func(tau float64) bool { return !(math.Abs(tau) <= 1) }):
		return errors.New("tau must be from -1 to 1")
	case s.Hidden != 0 && s.Family != model.Perceptron:
		return errors.New("hidden needs family: mlp")
	case s.Hidden < 0 || s.Hidden > maxHidden:
		return fmt.Errorf("hidden must be from 1 to %d", maxHidden)
	case s.HorizonMonths != 0 && (s.HorizonMonths < leastMonths || s.HorizonMonths > greatestMonths):
		return fmt.Errorf("horizon_months must be from %d to %d", leastMonths, greatestMonths)
	case s.SegmentDefaults < 0 || s.SegmentDefaults > 0 && s.Segment == "":
		return errors.New("segment_defaults is a count, and needs a column in segment")
	case s.Outcome != "" && (s.Segment == s.Outcome || slices.Contains(s.Criteria.columns(), s.Outcome)):
		return errors.New("the outcome can't be a segment or a criterion")
	}
	_, err := s.strength()
	return cmp.Or(err, s.validateSample(), s.Criteria.validate())
}

func (s Spec) validateSample() error {
	switch {
	case !(s.SurvivorsPerDefault >= 0):
		return errors.New("survivors_per_default must be above zero")
	case !(s.PopulationDefaultRate >= 0 && s.PopulationDefaultRate < 1):
		return errors.New("population_default_rate must be between 0 and 1")
	case len(s.Cluster) > 2 || slices.Contains(s.Cluster, "") || len(s.Cluster) == 2 && s.Cluster[0] == s.Cluster[1]:
		return errors.New("cluster takes one column, or two different ones")
	case len(s.Cluster) > 0 && s.Family == model.Perceptron:
		return errors.New("a perceptron has no standard errors to cluster")
	}
	return nil
}

// strength is the penalty's strength, or where "auto" starts from.
func (s Spec) strength() (float64, error) {
	switch s.Penalty {
	case "":
		return 0, nil
	case auto:
		return priorWeight / priorVariation, nil
	}
	strength, err := strconv.ParseFloat(s.Penalty, 64)
	if err != nil || !(strength >= 0) || math.IsInf(strength, 0) {
		return 0, fmt.Errorf("penalty: %q is neither auto nor a number from zero up", s.Penalty)
	}
	if strength == 0 && s.Family == model.Perceptron {
		return 0, errors.New("penalty: without weight decay a perceptron's weights grow without bound")
	}
	return strength, nil
}
