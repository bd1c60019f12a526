package fit

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/varsel-risk/varsel/pkg/measure"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Result is a fitted model and the evidence for it.
type Result struct {
	// Model is nil unless the fit converged.
	Model          *model.Model
	Rows, Defaults int
	Converged      bool
	Iterations     int
	LogLikelihood  float64
	// EDF is the effective degrees of freedom: without a penalty, the number of coefficients.
	EDF, AIC, BIC float64
	Coefficients  []Coefficient
	// Warnings tell of columns that were left out and of missing values.
	Warnings []string

	weight, logOdds float64
}

// Coefficient is an estimate in its column's own units. Under a penalty its
// standard error is the Bayesian one, from the information plus the penalty.
type Coefficient struct {
	Name     string  `json:"name"`
	Estimate float64 `json:"estimate"`
	StdError float64 `json:"std_error"`
	PValue   float64 `json:"p_value"`
}

func newResult(data Data) *Result {
	r := &Result{Rows: data.Table.Rows}
	defaults := 0.0
	for row, weight := range data.Weights {
		r.weight += weight
		if data.Defaulted[row] {
			r.Defaults++
			defaults += weight
		}
	}
	r.logOdds = math.Log(defaults / (r.weight - defaults))
	return r
}

func (r *Result) complete(n *newton, bases []*basis) {
	r.Iterations, r.LogLikelihood, r.EDF = n.iterations, n.logLikelihood, float64(len(n.coefficients))
	if n.penalties != nil {
		r.EDF = traceOfProduct(n.covariance, n.information)
	}
	r.AIC = 2*r.EDF - 2*r.LogLikelihood
	r.BIC = math.Log(r.weight)*r.EDF - 2*r.LogLikelihood
	r.estimate(n)

	identity := model.Line{Slope: 1}
	r.Model = &model.Model{
		Format: model.Format, Family: "logit", Intercept: r.Coefficients[0].Estimate,
		Calibration: identity, Horizon: identity,
		TrainedOn: model.Sample{Rows: r.Rows, Defaults: r.Defaults, DataHash: dataHash(bases, n.data)},
	}
	for _, b := range bases {
		r.Model.Terms = append(r.Model.Terms, r.term(b, n))
	}
	for _, e := range n.design.aliased {
		if e.slot != missingSlot {
			r.Warnings = append(r.Warnings, e.name+" is left out: it is constant, or earlier columns determine it")
		}
	}
	pds := make([]float64, len(n.scores))
	for row, score := range n.scores {
		pds[row] = r.Model.PD(score)
	}
	r.Model.Cutoff = measure.BestCutoff(pds, n.data.Defaulted)
}

func (r *Result) estimate(n *newton) {
	var half, covariance mat.Dense
	half.Mul(n.design.toCoefficients, n.covariance)
	covariance.Mul(&half, n.design.toCoefficients.T())
	for j, estimate := range n.design.coefficients(n.coefficients) {
		stdError := math.Sqrt(covariance.At(j, j))
		pValue := math.Erfc(math.Abs(estimate) / stdError / math.Sqrt2)
		r.Coefficients = append(r.Coefficients, Coefficient{n.design.kept[j].name, estimate, stdError, pValue})
	}
}

func (r *Result) term(b *basis, n *newton) model.Term {
	term := b.term
	term.StdErrors = make([]float64, len(term.Coefficients))
	if term.As == model.Dummy && len(term.Levels) == 1 {
		r.Warnings = append(r.Warnings, term.Column+" is left out: it is constant")
	}
	treatment := "counted as the median or commonest value"
	for j, e := range n.design.kept {
		switch {
		case e.basis != b:
		case e.slot == missingSlot:
			term.MissingEffect, treatment = r.Coefficients[j].Estimate, "given an effect of their own"
		default:
			term.Coefficients[e.slot], term.StdErrors[e.slot] = r.Coefficients[j].Estimate, r.Coefficients[j].StdError
		}
	}
	term.MissingEffect += term.Effect(b.fill)
	missing := 0
	for row, weight := range n.data.Weights {
		input := b.input(row)
		term.MeanEffect += term.Effect(input) * weight / r.weight
		if term.Missing(input) {
			missing++
		}
	}
	if missing > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s is missing in %d rows, which are kept and %s", term.Column, missing, treatment))
	}
	return term
}

// dataHash identifies the outcomes, weights and inputs that were fitted.
func dataHash(bases []*basis, data Data) string {
	hash := sha256.New()
	var line []byte
	for row, weight := range data.Weights {
		if data.Defaulted[row] {
			weight = -weight
		}
		line = binary.LittleEndian.AppendUint64(line[:0], math.Float64bits(weight))
		for _, b := range bases {
			input := b.input(row)
			if math.IsNaN(input.Number) {
				input.Number = math.Inf(1) // NaN has many bit patterns
			}
			line = binary.LittleEndian.AppendUint64(line, math.Float64bits(input.Number))
			line = append(append(line, input.Text...), 0)
		}
		hash.Write(line)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
