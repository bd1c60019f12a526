package review

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// A refit of an imported model keeps its inputs, bins, knots and transformations, and estimates only their effects.
// The index is linear in those, so it is split into parts, and each part is a column of an ordinary fit.

// part is one piece of the index.
type part struct {
	// add adds a multiple of the piece to a model of the same form.
	add func(to *model.Model, times float64)
	// approved is the multiple that the old model has, beyond what other parts hold.
	approved float64
}

// reestimate returns a model with the old one's terms, fitted to the data.
func reestimate(old *model.Model, data fit.Data) (*model.Model, error) {
	data.Table = asReadBy(old, data.Table)
	data = scoredByTerms(old, data)
	if data.Table.Rows == 0 {
		return nil, errors.New("every firm lacks an input that the imported model needs")
	}
	m, err := fitParts(old, partsOf(old, data, true), data)
	if err != nil {
		// A knot far out in a tail may have no default beyond it. Each term as a whole still has.
		m, err = fitParts(old, partsOf(old, data, false), data)
	}
	if err == nil && old.Fallback != nil {
		// The new score is the log-odds for one period, so the fallback's keeps its PD in those terms.
		m.Fallback = new(*old.Fallback)
		m.Fallback.Score = old.Calibration.Apply(old.Fallback.Score)
	}
	return m, err
}

// scoredByTerms leaves out the firms that get a model's fallback, which say nothing of its terms.
func scoredByTerms(old *model.Model, data fit.Data) fit.Data {
	if old.Fallback == nil {
		return data
	}
	marker := blank(old)
	marker.Fallback = &model.Fallback{When: old.Fallback.When, Score: 1}
	var rows []int
	for row, score := range scoresOf(marker, data.Table) {
		if score == 0 {
			rows = append(rows, row)
		}
	}
	return data.Subset(rows)
}

func fitParts(old *model.Model, parts []part, data fit.Data) (*model.Model, error) {
	spec := fit.Spec{Family: old.Family, Tau: tauOf(old)}
	if old.Family == model.Perceptron || old.Family == model.Discriminant {
		spec.Family = model.Logit // their index is log-odds too
	}
	m := blank(old)
	columns := model.Table{Rows: data.Table.Rows, Numbers: map[string][]float64{}}
	var varying []part
	for _, p := range parts {
		values := valuesOf(old, p, data.Table)
		if slices.Min(values) == slices.Max(values) {
			// The data says nothing of it, so it stays as it was approved.
			p.add(m, p.approved)
			shift(m, -p.approved*values[0])
			continue
		}
		name := "part " + strconv.Itoa(len(varying)+1)
		columns.Numbers[name] = values
		spec.Terms = append(spec.Terms, fit.TermSpec{Column: name})
		varying = append(varying, p)
	}
	if len(varying) == 0 {
		return nil, errors.New("none of the imported model's terms varies among these firms")
	}
	data.Table = columns
	result, err := fitScore(spec, data)
	if err != nil {
		return nil, err
	}
	for i, p := range varying {
		p.add(m, result.Model.Terms[i].Coefficients[0])
	}
	shift(m, result.Model.Intercept)
	m.Family, m.Tau, m.Unlinked = old.Family, old.Tau, result.Model.Unlinked
	m.TrainedOn = result.Model.TrainedOn
	return m, nil
}

func tauOf(m *model.Model) fit.Grid {
	if m.Family != model.GEV {
		return nil
	}
	return fit.Grid{m.Tau}
}

func valuesOf(old *model.Model, p part, table model.Table) []float64 {
	alone := blank(old)
	p.add(alone, 1)
	return scoresOf(alone, table)
}

// blank returns a logit of the same form whose index is zero for every firm.
func blank(old *model.Model) *model.Model {
	m := *old
	m.Version, m.Parent, m.Restores, m.Change = 0, 0, 0, ""
	m.Family, m.Tau, m.Unlinked = model.Logit, 0, false
	m.Fading, m.Fallback = nil, nil
	m.Calibration, m.Horizon = model.Line{Slope: 1}, model.Line{Slope: 1}
	m.Scale, m.Criteria, m.FixedScale, m.Quality = nil, nil, false, nil
	m.Intercept, m.Terms, m.Neurons = 0, blankTerms(old.Terms), blankNeurons(old.Neurons)
	m.Segments = pick.Each(old.Segments, func(s model.Segment) model.Segment {
		return model.Segment{Level: s.Level, Terms: blankTerms(s.Terms), Neurons: blankNeurons(s.Neurons)}
	})
	return &m
}

func blankTerms(terms []model.Term) []model.Term {
	return pick.Each(terms, func(t model.Term) model.Term {
		t.Coefficients = make([]float64, len(t.Coefficients))
		if t.Curvatures != nil {
			t.Curvatures = make([]float64, len(t.Curvatures))
		}
		if t.OtherEffect != nil {
			t.OtherEffect = new(0.0)
		}
		t.MissingEffect, t.MeanEffect, t.StdErrors = 0, 0, nil
		return t
	})
}

func blankNeurons(neurons []model.Neuron) []model.Neuron {
	return pick.Each(neurons, func(n model.Neuron) model.Neuron {
		n.Weight = 0
		return n
	})
}

// shift adds to every firm's index.
func shift(m *model.Model, by float64) {
	m.Intercept += by
	for i := range m.Segments {
		m.Segments[i].Intercept += by
	}
}

// equation finds the terms and neurons of a segment in a model, or for -1 the pooled ones.
type equation int

func (e equation) in(m *model.Model) ([]model.Term, []model.Neuron) {
	if e < 0 {
		return m.Terms, m.Neurons
	}
	return m.Segments[e].Terms, m.Segments[e].Neurons
}

// partsOf has a part for each term and neuron. In detail, it also has one for each knot, bin and level that the data
// can tell apart from its term.
func partsOf(old *model.Model, data fit.Data, inDetail bool) (parts []part) {
	for e := equation(-1); int(e) < len(old.Segments); e++ {
		terms, neurons := e.in(old)
		for i := range terms {
			parts = append(parts, wholeTerm(e, i, terms[i]))
			if inDetail {
				parts = append(parts, details(old, e, i, data)...)
			}
		}
		for i, neuron := range neurons {
			parts = append(parts, part{approved: neuron.Weight, add: func(to *model.Model, times float64) {
				_, own := e.in(to)
				own[i].Weight += times
			}})
		}
	}
	return append(parts, levelsOf(old, data.Table)...)
}

// levelsOf has a part for each equation's own intercept. One that has firms is left out, as the fit has an intercept.
func levelsOf(old *model.Model, table model.Table) []part {
	parts := []part{{approved: old.Intercept, add: func(to *model.Model, times float64) { to.Intercept += times }}}
	for i, segment := range old.Segments {
		add := func(to *model.Model, times float64) { to.Segments[i].Intercept += times }
		parts = append(parts, part{approved: segment.Intercept, add: add})
	}
	used := slices.IndexFunc(parts, func(p part) bool { return slices.Contains(valuesOf(old, p, table), 1) })
	reference := parts[used].approved
	for i := range parts {
		parts[i].approved -= reference
	}
	return slices.Delete(parts, used, used+1)
}

func wholeTerm(e equation, i int, old model.Term) part {
	return part{approved: 1, add: func(to *model.Model, times float64) {
		terms, _ := e.in(to)
		floats.AddScaled(terms[i].Coefficients, times, old.Coefficients)
		floats.AddScaled(terms[i].Curvatures, times, old.Curvatures)
		terms[i].MissingEffect += times * old.MissingEffect
		terms[i].MeanEffect += times * old.MeanEffect
		if old.OtherEffect != nil {
			*terms[i].OtherEffect += times * *old.OtherEffect
		}
	}}
}

func oneCoefficient(e equation, i, coefficient int) part {
	return part{add: func(to *model.Model, times float64) {
		terms, _ := e.in(to)
		terms[i].Coefficients[coefficient] += times
	}}
}

// details frees a term's coefficients from the shape that they had. A weight of evidence keeps its bins' weights, as
// that is what it is, and a natural spline its curve.
func details(old *model.Model, e equation, i int, data fit.Data) []part {
	terms, _ := e.in(old)
	term := terms[i]
	var free []int
	switch term.As {
	case model.QuadraticSpline:
		for knot := range term.Knots {
			free = append(free, knot+1)
		}
	case model.Dummy, model.Binned:
		for level := range term.Coefficients {
			if wellObserved(valuesOf(old, oneCoefficient(e, i, level), data.Table), data.Defaulted) {
				free = append(free, level)
			}
		}
		// The intercept and the whole term already settle two levels. The thin ones keep their place between those.
		slices.SortStableFunc(free, func(a, b int) int {
			return cmp.Compare(term.Coefficients[a], term.Coefficients[b])
		})
		if len(free) < 3 {
			return nil
		}
		free = free[1 : len(free)-1]
	}
	return pick.Each(free, func(coefficient int) part { return oneCoefficient(e, i, coefficient) })
}

// wellObserved reports whether the rows with a value have enough defaults and survivors for an effect of their own.
func wellObserved(values []float64, defaulted []bool) bool {
	const least = 10
	rows := map[bool]int{}
	for row, value := range values {
		if value != 0 {
			rows[defaulted[row]]++
		}
	}
	return min(rows[true], rows[false]) >= least
}
