package stress

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/stat"

	"github.com/varsel-risk/varsel/internal/analysis/training"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// With fewer than fewestQuarters, the macro terms and seasons alone could trace every
// quarter's default rate. Fewer than cycleQuarters rarely hold a whole business cycle.
const fewestQuarters, cycleQuarters = 12, 32

//go:embed riksbank.yaml
var riksbank []byte

// Riksbank returns the specification of Amberg, Li and Winstrand.
func Riksbank() (spec fit.Spec) {
	if err := yaml.Unmarshal(riksbank, &spec); err != nil {
		panic(err) // it is part of the program
	}
	return spec
}

// Estimate fits a specification to one-quarter defaults.
// It leaves out, with a warning, a term whose column has no values.
func Estimate(spec fit.Spec, past Past, settings Settings) (*Model, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	f := formulasOf(settings)
	columns := featuresOf(spec)
	if !slices.ContainsFunc(columns, func(c model.Column) bool { return len(f.read(c.Name).series) > 0 }) {
		if _, err := firm.Compile(f, slices.DeleteFunc(columns.Names(), cohort.IsText)); err != nil {
			return nil, err
		}
		return nil, noMacroTerms(columns)
	}
	s, err := past(f, columns)
	if err != nil {
		return nil, err
	}
	s.addHindsight(f)
	warnings := s.dropEmpty(&spec, columns)
	columns = featuresOf(spec)
	if !slices.ContainsFunc(columns, func(c model.Column) bool { return len(f.read(c.Name).series) > 0 }) {
		return nil, fmt.Errorf("%w: the history has no quarterly values of their series", ErrNoMacroTerms)
	}
	s.keepUsable(f, columns)
	if quarters := len(slices.Collect(s.quarters())); quarters < fewestQuarters {
		tooFew := fmt.Sprintf(
			"the history has %d quarters with outcomes and macro values, and macro effects need at least %d",
			quarters, fewestQuarters)
		return nil, errors.New(strings.Join(append([]string{tooFew}, s.notes...), "; "))
	} else if quarters < cycleQuarters {
		warnings = append(warnings, fmt.Sprintf("the model rests on %d quarters, hardly a business cycle, "+
			"so its macro effects are uncertain and its R² flatters it", quarters))
	}
	result, err := fit.Fit(spec, s.data())
	if err != nil {
		return nil, err
	}
	d := result.Model
	d.HorizonMonths, d.TrainedOn.From, d.TrainedOn.Through = 3, s.dates[0], s.dates[s.Rows-1].AddMonths(3)
	used, err := firm.Compile(f, slices.DeleteFunc(d.Columns().Names(), cohort.IsText))
	if err != nil {
		return nil, err
	}
	d.Features = used.Formulas()
	m, err := NewModel(d, settings)
	if err != nil {
		return nil, err
	}
	m.coefficients, m.warnings = result.Coefficients, append(warnings, result.Warnings...)
	return m, m.measure(s)
}

// featuresOf leaves out the columns that a sample has anyway.
func featuresOf(spec fit.Spec) model.Columns {
	namesTheRow := func(c model.Column) bool { return c.Name == training.FirmColumn || c.Name == training.DateColumn }
	return slices.DeleteFunc(spec.Columns(), namesTheRow)
}

func (s *sample) dropEmpty(spec *fit.Spec, columns model.Columns) (warnings []string) {
	for _, c := range columns {
		values, numeric := s.Numbers[c.Name]
		if numeric && !slices.ContainsFunc(values, func(x float64) bool { return !math.IsNaN(x) }) {
			usesIt := func(t fit.TermSpec) bool { return t.Column == c.Name || t.Times == c.Name }
			spec.Terms = slices.DeleteFunc(slices.Clone(spec.Terms), usesIt)
			warnings = append(warnings, "the history has no values of "+c.Name+", so it is left out of the model")
		}
	}
	return warnings
}

// data adds the columns that errors may be clustered by.
func (s *sample) data() fit.Data {
	dates := make([]string, 0, s.Rows)
	for rows := range s.quarters() {
		dates = append(dates, slices.Repeat([]string{s.dates[rows.from].String()}, rows.to-rows.from)...)
	}
	s.Texts[training.FirmColumn], s.Texts[training.DateColumn] = s.firmIDs, dates
	return fit.Data{Table: s.Table, Defaulted: s.defaulted, Weights: s.observed}
}

// Fit is how well a model's mean PD follows the default rate over time.
type Fit struct {
	// RSquared is that of the actual rate regressed on the predicted, and nil if either never changes.
	RSquared *float64 `json:"r_squared"`
	Reason   string   `json:"reason,omitempty"`
	Rows     int      `json:"rows"`
	Defaults int      `json:"defaults"`
	Quarters []Rates  `json:"quarters"`
}

// Rates are those of the quarter that ends on Date.
type Rates struct {
	Date      event.Date `json:"date"`
	Firms     int        `json:"firms"`
	Actual    float64    `json:"actual"`
	Predicted float64    `json:"predicted"`
}

// HoldAgainst measures the fit of a model that was estimated elsewhere. If it can't, the report says why.
func (m *Model) HoldAgainst(past Past) {
	if err := m.measureOn(past); err != nil {
		m.Fit = &Fit{Reason: err.Error(), Quarters: []Rates{}}
	}
}

func (m *Model) measureOn(past Past) error {
	s, err := past(m.formulas, m.columns)
	if err != nil {
		return err
	}
	s.addHindsight(m.formulas)
	if m.fromTable() {
		s.moveToQuarterEnds(m.formulas)
	}
	s.keepUsable(m.formulas, m.columns)
	return m.measure(s)
}

func (m *Model) measure(s *sample) error {
	scores, err := m.Document.Scores(s.Table)
	if err != nil {
		return err
	}
	m.Fit, m.warnings = &Fit{Quarters: []Rates{}}, append(m.warnings, s.notes...)
	var actual, predicted []float64
	for rows := range s.quarters() {
		var atRisk, expected float64
		for row := rows.from; row < rows.to; row++ {
			atRisk += s.observed[row]
			expected += s.observed[row] * m.inQuarter(m.Document.PD(scores[row]))
		}
		date := s.dates[rows.from]
		count := cmp.Or(s.whole[date], s.count(rows))
		rates := Rates{date.AddMonths(3), count.firms, float64(count.defaults) / atRisk, expected / atRisk}
		actual, predicted = append(actual, rates.Actual), append(predicted, rates.Predicted)
		m.Fit.Quarters = append(m.Fit.Quarters, rates)
		m.Fit.Rows += count.firms
		m.Fit.Defaults += count.defaults
	}
	m.Fit.Reason = "it takes three quarters, and rates that vary"
	if len(actual) >= 3 {
		if r := stat.Correlation(actual, predicted, nil); !notFinite(r) {
			m.Fit.RSquared, m.Fit.Reason = new(r*r), ""
		}
	}
	return nil
}
