// Package fit estimates default models by maximum likelihood.
package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/model"
)

// ErrNotConverged means that the likelihood has no maximum that could be found.
var ErrNotConverged = errors.New("the fit did not converge")

// Data is what a model is fitted on.
type Data struct {
	Table     model.Table
	Defaulted []bool
	// Weights, if present, says how many firms each row stands for. The model's cut-off alone ignores them.
	Weights []float64
}

// Fit estimates the model that spec describes. Without a penalty it is plain
// maximum likelihood. If the error is ErrNotConverged, the result has the
// counts and no model.
func Fit(spec Spec, data Data) (*Result, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	data, err := data.checked()
	if err != nil {
		return nil, err
	}
	spec.Terms = slices.Clone(spec.Terms)
	for {
		result, runaways, err := attempt(spec, data)
		if err != nil || result.Converged {
			return result, err
		}
		if !dropIndicator(spec, runaways) {
			return result, notConverged(runaways)
		}
	}
}

func (d Data) checked() (Data, error) {
	if d.Weights == nil {
		d.Weights = slices.Repeat([]float64{1}, d.Table.Rows)
	}
	switch {
	case len(d.Defaulted) != d.Table.Rows || len(d.Weights) != d.Table.Rows:
		return d, fmt.Errorf("there are %d rows, %d outcomes and %d weights", d.Table.Rows, len(d.Defaulted), len(d.Weights))
	case d.Table.Rows == 0:
		return d, errors.New("there are no rows to fit")
	case slices.ContainsFunc(d.Weights, func(w float64) bool { return !(w > 0) || math.IsInf(w, 0) }):
		return d, errors.New("weights must be finite and above zero")
	case !slices.Contains(d.Defaulted, true):
		return d, errors.New("no row is a default, so there is nothing to tell apart")
	case !slices.Contains(d.Defaulted, false):
		return d, errors.New("every row is a default, so there is nothing to tell apart")
	}
	return d, nil
}

func attempt(spec Spec, data Data) (*Result, []estimand, error) {
	strength, err := spec.strength()
	if err != nil {
		return nil, nil, err
	}
	bases := make([]*basis, len(spec.Terms))
	for i, term := range spec.Terms {
		if bases[i], err = newBasis(term, data, strength > 0); err != nil {
			return nil, nil, err
		}
	}
	n := &newton{design: newDesign(bases, data.Table.Rows, strength > 0), data: data, tuning: spec.Penalty == penaltyAuto}
	if strength > 0 {
		n.penalties = newPenalties(n.design, bases, strength)
	}
	result := newResult(data)
	result.Converged = n.maximise(result.logOdds)
	if !result.Converged {
		return result, n.runaways(), nil
	}
	result.complete(n, bases)
	return result, nil, nil
}

// runaways returns the columns whose coefficients were still moving most.
func (n *newton) runaways() []estimand {
	if n.lastStep == nil {
		return nil
	}
	moves := n.design.coefficients(n.lastStep)
	for j, e := range n.design.kept {
		moves[j] = math.Abs(moves[j]) * e.spread
	}
	var runaways []estimand
	for j, e := range n.design.kept {
		if moves[j] > 0.05*slices.Max(moves) {
			runaways = append(runaways, e)
		}
	}
	return runaways
}

// dropIndicator gives up a missing-value effect that nobody asked for, if one
// is among the runaways, as when two columns are missing in nearly the same rows.
func dropIndicator(spec Spec, runaways []estimand) bool {
	for _, e := range slices.Backward(runaways) {
		i := slices.IndexFunc(spec.Terms, func(t TermSpec) bool { return t.Column == e.basis.term.Column })
		if e.slot == missingSlot && spec.Terms[i].Missing == "" {
			spec.Terms[i].Missing = missingMedian
			return true
		}
	}
	return false
}

func notConverged(runaways []estimand) error {
	if len(runaways) == 0 {
		return ErrNotConverged
	}
	const shown = 6
	var names []string
	for _, e := range runaways[:min(shown, len(runaways))] {
		names = append(names, e.name)
	}
	if len(runaways) > shown {
		names = append(names, fmt.Sprintf("%d more", len(runaways)-shown))
	}
	return fmt.Errorf("%w: coefficients grow without bound for %s, which points to separation (some rows that they "+
		"single out are all defaults or all survivors); merge or drop them, or set penalty: auto",
		ErrNotConverged, strings.Join(names, ", "))
}
