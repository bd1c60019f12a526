package fit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varsel-risk/varsel/pkg/model"
)

// likelihood is a family's view of one row. None subtracts from one, which would lose the tails.
type likelihood interface {
	log(index float64, defaulted bool) float64
	derivatives(index float64, defaulted bool) derivatives
	// index is the one that gives a PD.
	index(pd float64) float64
}

// derivatives are the log-likelihood's slope, and its downward curvature as
// observed and as expected. Steps follow the first, and standard errors the second, as in R.
type derivatives struct{ slope, observed, expected float64 }

func newLikelihood(spec Spec, all tally) likelihood {
	switch spec.family() {
	case model.Probit:
		return probit{}
	case model.CLogLog:
		return mirrored{gev{}}
	case model.LogLog:
		return gev{}
	case model.GEV:
		return gev{tau: spec.Tau[0]}
	case model.LinearProbability, model.Discriminant:
		return squares{variance: all.rate() * (1 - all.rate())}
	case model.Logit, model.Perceptron:
	}
	return logit{}
}

func sign(defaulted bool) float64 {
	if defaulted {
		return 1
	}
	return -1
}

type logit struct{}

func (logit) index(pd float64) float64 { return math.Log(pd / (1 - pd)) }

func (logit) log(index float64, defaulted bool) float64 {
	return -max(-sign(defaulted)*index, 0) - math.Log1p(math.Exp(-math.Abs(index)))
}

func (logit) derivatives(index float64, defaulted bool) derivatives {
	return logitAt(index, math.Exp(-math.Abs(index)), defaulted)
}

// logitAt is handed the odds of the less likely outcome.
func logitAt(index, odds float64, defaulted bool) derivatives {
	likelier := 1 / (1 + odds)
	slope, curvature := odds*likelier, odds*likelier*likelier
	if defaulted == (index < 0) {
		slope = likelier
	}
	if !defaulted {
		slope = -slope
	}
	return derivatives{slope, curvature, curvature}
}

type probit struct{}

// farTail is where erfc is about to underflow.
const farTail = -35

func (probit) index(pd float64) float64 { return distuv.UnitNormal.Quantile(pd) }

func (probit) log(index float64, defaulted bool) float64 {
	z := sign(defaulted) * index
	switch {
	case z > 0:
		return math.Log1p(-math.Erfc(z/math.Sqrt2) / 2)
	case z > farTail:
		return math.Log(math.Erfc(-z/math.Sqrt2) / 2)
	}
	return distuv.UnitNormal.LogProb(z) - math.Log(inverseMills(z))
}

func (probit) derivatives(index float64, defaulted bool) derivatives {
	z := sign(defaulted) * index
	own := inverseMills(z)
	return derivatives{sign(defaulted) * own, own * (own + z), own * inverseMills(-z)}
}

// inverseMills is φ(z)/Φ(z).
func inverseMills(z float64) float64 {
	if z > farTail {
		return 2 * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) / math.Erfc(-z/math.Sqrt2)
	}
	return -z + 1/(-z+2/(-z+3/(-z+4/-z)))
}

// gev has PD = exp(−t), with t = (1 + τ·index)^(−1/τ). A tau of zero is the log-log link.
type gev struct {
	tau float64
	// rounding is the width over which the corner at PD = 1 is rounded off for
	// defaults. Below τ = −½ their curvature is infinite there, and the maximum often lies on it.
	rounding float64
}

// atBoundary is the base within which a row counts as on the boundary, where it says nothing of the errors.
const atBoundary = 1e-4

func (g gev) index(pd float64) float64 {
	if g.tau == 0 {
		return -math.Log(-math.Log(pd))
	}
	return math.Expm1(-g.tau*math.Log(-math.Log(pd))) / g.tau
}

func (g gev) exponent(index float64) float64 {
	switch {
	case g.tau == 0:
		return math.Exp(-index)
	case g.tau*index > -1:
		return math.Exp(-math.Log1p(g.tau*index) / g.tau)
	case g.tau < 0:
		return 0
	}
	return math.Inf(1)
}

// rounded is max(base, 0) with its corner rounded, and the hypotenuse that its derivatives need.
func (g gev) rounded(base float64) (value, hypotenuse float64) {
	hypotenuse = math.Hypot(base, g.rounding)
	if base > 0 {
		return (base + hypotenuse) / 2, hypotenuse
	}
	return g.rounding * g.rounding / (2 * (hypotenuse - base)), hypotenuse
}

func (g gev) log(index float64, defaulted bool) float64 {
	switch {
	case !defaulted:
		return math.Log(-math.Expm1(-g.exponent(index)))
	case g.rounding > 0:
		base, _ := g.rounded(1 + g.tau*index)
		return -math.Pow(base, -1/g.tau)
	}
	return -g.exponent(index)
}

func (g gev) derivatives(index float64, defaulted bool) (d derivatives) {
	t, base := g.exponent(index), 1+g.tau*index
	if t > 0 && (t < 700 || defaulted) {
		share := t / math.Expm1(t)
		d = derivatives{-share / base, share * (t + share - 1 - g.tau) / (base * base), t * share / (base * base)}
		if defaulted {
			d.slope, d.observed = t/base, (1+g.tau)*t/(base*base)
		}
	}
	if defaulted && g.rounding > 0 {
		value, hypotenuse := g.rounded(base)
		d.slope = math.Pow(value, -1/g.tau) / hypotenuse
		d.observed = d.slope / hypotenuse * (1 + g.tau*base/hypotenuse)
	}
	if g.tau < 0 && base < atBoundary {
		d.expected = 0
	}
	return d
}

// mirrored swaps defaults and survivors, which makes the complementary log-log of the log-log.
type mirrored struct{ of likelihood }

func (m mirrored) index(pd float64) float64 { return -m.of.index(1 - pd) }

func (m mirrored) log(index float64, defaulted bool) float64 { return m.of.log(-index, !defaulted) }

func (m mirrored) derivatives(index float64, defaulted bool) derivatives {
	d := m.of.derivatives(-index, !defaulted)
	d.slope = -d.slope
	return d
}

// squares is least squares. Its variance is the outcome's, so that penalties weigh as in the other families.
type squares struct{ variance float64 }

func (squares) index(pd float64) float64 { return pd }

func (s squares) log(index float64, defaulted bool) float64 {
	residual := max(sign(defaulted), 0) - index
	return -residual * residual / (2 * s.variance)
}

func (s squares) derivatives(index float64, defaulted bool) derivatives {
	return derivatives{(max(sign(defaulted), 0) - index) / s.variance, 1 / s.variance, 1 / s.variance}
}
