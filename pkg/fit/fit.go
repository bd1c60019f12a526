// Package fit estimates default models: by maximum likelihood, by least
// squares, or as a perceptron. All that a term needs of the data, such as its
// knots, bins or ranks, comes from the data that Fit is handed.
package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/pkg/measure"
	"github.com/varsel-risk/varsel/pkg/model"
)

// ErrNotConverged means that the likelihood has no maximum that could be found.
var ErrNotConverged = errors.New("the fit did not converge")

// Fit estimates the model that spec describes. Without a penalty it is plain
// maximum likelihood. If the error is ErrNotConverged, the result has the
// counts and no model.
func Fit(spec Spec, data Data) (*Result, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	data, err := data.prepared(spec)
	if err != nil {
		return nil, err
	}
	spec.Terms = slices.Clone(spec.Terms)
	spec, trials, err := settle(spec, data)
	if err != nil {
		return newResult(spec, data), err
	}
	// Hashing keeps a core busy while the fit is between passes.
	var dataHash string
	hashed := parallel.Start(func() { dataHash = data.hash(spec.Columns()) })
	result, err := estimate(spec, data)
	if err == nil {
		err = result.finish()
		result.TauTrials = trials
	}
	hashed()
	if err == nil {
		result.Model.TrainedOn = model.Sample{Rows: result.Rows, Defaults: result.Defaults, DataHash: dataHash}
	}
	return result, err
}

// InterceptOnly fits the spec's family with no terms, which is where forward selection starts.
func InterceptOnly(spec Spec, data Data) (*Result, error) {
	if err := spec.ValidateOptions(); err != nil {
		return nil, err
	}
	data, err := data.prepared(spec)
	if err != nil {
		return nil, err
	}
	spec.Terms, spec.Tau = nil, firstTau(spec)
	if spec.Family == model.Perceptron {
		spec.Family = model.Logit
	}
	return estimate(spec, data)
}

// finish adds what only the model that is kept needs.
func (r *Result) finish() error {
	if err := r.fitSegments(); err != nil {
		return err
	}
	scores, err := r.scores()
	if err != nil {
		return err
	}
	if len(r.Segments) > 0 {
		r.poolSegments(scores)
	}
	pds := r.pds(scores)
	r.Model.Cutoff = measure.BestCutoff(pds, r.Data.Defaulted)
	return r.addCriteria(pds)
}

// estimate fits one equation to prepared data, with a spec that has nothing left to choose.
func estimate(spec Spec, data Data) (*Result, error) {
	spec.Terms = slices.Clone(spec.Terms)
	for {
		result := newResult(spec, data)
		bases, err := newBases(spec, spec.Terms, data)
		if err != nil {
			return nil, err
		}
		if spec.Family == model.Perceptron {
			return result, result.trainPerceptron(bases)
		}
		n, converged, err := maximum(spec, interceptOnly(data.Table.Rows).with(bases, spec.penalised()), data)
		if err != nil {
			return nil, err
		}
		if converged && !n.separates(spec) {
			return result, result.complete(n)
		}
		if runaways := n.runaways(); !dropIndicator(spec, runaways) {
			return result, notConverged(runaways)
		}
	}
}

// maximum starts again on a stored design if a streamed one turns out to lose too many digits.
func maximum(spec Spec, d *design, data Data) (n *newton, converged bool, err error) {
	n, err = newNewton(spec, d, data)
	if err != nil {
		return nil, false, err
	}
	converged = n.run()
	if n.blurred() {
		return maximum(spec, d.storedAnew(nil, spec.penalised()), data)
	}
	return n, converged, nil
}

func newNewton(spec Spec, d *design, data Data) (*newton, error) {
	n := &newton{design: d, tuning: spec.Penalty == auto}
	n.likelihood, n.data = asSample(newLikelihood(spec, data.tally()), data)
	all := n.data.tally()
	if strength, _ := spec.strength(); strength > 0 {
		n.penalties = variationPenalties(d, strength)
	}
	perRow := n.likelihood.derivatives(n.likelihood.index(all.rate()), false).expected
	n.penalties = append(n.penalties, roughnessPenalties(d, perRow*all.weight())...)
	free := len(d.kept) - 1
	for _, p := range n.penalties {
		free -= p.rank
	}
	if count, outcome := all.rarer(); free > count {
		return nil, fmt.Errorf("%d %s can't support %d coefficients; list fewer or simpler terms, or set penalty: auto",
			count, outcome, free)
	}
	return n, nil
}

func (t tally) rarer() (int, string) {
	if t.survivors < t.defaults {
		return t.survivors, "survivors"
	}
	return t.defaults, "defaults"
}

// run chooses penalties without constraints, and then adds those.
func (n *newton) run() (converged bool) {
	n.rough = n.onePass() && n.chosenByUBRE() != nil
	n.start()
	if !n.maximise() && newConstraints(n.design) == nil {
		return false
	} else if n.covariance != nil && n.bounded() {
		n.chooseSmoothing()
	}
	n.constraints = newConstraints(n.design)
	if n.constraints != nil {
		n.start()
	}
	if n.rough || n.constraints != nil {
		n.rough = false
		if !n.maximise() {
			return false
		}
	}
	if n.onePass() {
		n.indexes, _ = n.design.indexes(n.coefficients, nil)
	}
	return true
}

// separates finds what convergence can hide: a linear probability with nothing left over,
// or a discriminant or smooths that put every default above every survivor.
// It then marks all coefficients as on the move.
func (n *newton) separates(spec Spec) bool {
	n.lastStep = n.coefficients
	if spec.Family == model.LinearProbability {
		return -n.logLikelihood < 1e-10*n.data.tally().weight()
	}
	least, greatest := math.Inf(1), math.Inf(-1)
	for row, index := range n.indexes {
		if n.data.Defaulted[row] {
			least = min(least, index)
		} else {
			greatest = max(greatest, index)
		}
		if least <= greatest {
			return false
		}
	}
	return !slices.ContainsFunc(n.penalties, func(p penalty) bool { return !p.chosenByUBRE() })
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
		i := slices.IndexFunc(spec.Terms, func(t TermSpec) bool { return t.Name() == e.basis.spec.Name() })
		if e.indicator && spec.Terms[i].Missing == "" && spec.Terms[i].As != model.MissingFlag {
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
	var names []string
	for _, e := range runaways {
		if e.roughness > 0 {
			names = append(names, e.basis.spec.Name())
		} else {
			names = append(names, e.name)
		}
	}
	return fmt.Errorf("%w: coefficients grow without bound for %s, which points to separation (some rows that they "+
		"single out are all defaults or all survivors); merge or drop them, or set penalty: auto",
		ErrNotConverged, listed(slices.Compact(names)))
}
