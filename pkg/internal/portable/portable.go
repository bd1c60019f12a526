// Package portable computes the functions that scoring needs with the same
// bits on every processor. The standard library's versions use fused
// multiply-add where it exists, so a score couldn't be reproduced elsewhere.
// Converting each product to float64 is what forbids the compiler to fuse.
package portable

import "math"

// ln 2 in two parts; the first has so few bits that multiples of it are exact.
const (
	ln2High = 0x1.62e42fee00000p-1
	ln2Low  = math.Ln2 - ln2High
)

// Exp returns e to the power x.
func Exp(x float64) float64 {
	switch {
	case x > 710:
		return math.Inf(1)
	case x < -746:
		return 0
	}
	k := math.Round(x / math.Ln2)
	r := x - float64(k*ln2High) - float64(k*ln2Low)
	sum := 0.0
	for _, coefficient := range expSeries {
		sum = float64(sum*r) + coefficient
	}
	return math.Ldexp(sum, int(k))
}

// expSeries is 1/n!, from n = 13 down: enough for |r| ≤ ln 2 / 2.
var expSeries = [...]float64{
	1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320,
	1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1,
}

// Log returns the natural logarithm of a positive, finite x.
func Log(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, exponent = fraction+fraction, exponent-1
	}
	// ln f = 2·atanh(s), whose series is short because |s| < 0.172.
	s := (fraction - 1) / (fraction + 1)
	square := float64(s * s)
	sum := 0.0
	for n := 23.0; n >= 1; n -= 2 {
		sum = float64(sum*square) + 1/n
	}
	k := float64(exponent)
	return float64(k*ln2High) + (float64((s+s)*sum) + float64(k*ln2Low))
}

// Logistic turns log-odds into a probability.
func Logistic(logOdds float64) float64 { return 1 / (1 + Exp(-logOdds)) }

// Logit turns a probability strictly between 0 and 1 into log-odds.
func Logit(p float64) float64 { return Log(p / (1 - p)) }

// Tanh returns the hyperbolic tangent of x.
func Tanh(x float64) float64 { return 1 - 2/(Exp(x+x)+1) }

// LogExpm1 returns ln(eˣ − 1) for a positive x, without losing a small one.
func LogExpm1(x float64) float64 {
	if x > math.Ln2/2 {
		return x + Log(1-Exp(-x))
	}
	sum := 0.0
	for _, coefficient := range expSeries[:len(expSeries)-1] {
		sum = float64(sum*x) + coefficient
	}
	return Log(sum * x)
}

// NormalLogOdds returns the log-odds that a standard normal variable is below x.
func NormalLogOdds(x float64) float64 {
	const logRootTwoPi = 0.91893853320467274178
	z := math.Abs(x)
	square := float64(z * z)
	logDensity := float64(-square/2) - logRootTwoPi
	if z < 2.5 {
		// Φ(z) − ½ is the density times z + z³/3 + z⁵/(3·5) + …
		sum := 0.0
		for n := 71.0; n >= 3; n -= 2 {
			sum = float64((sum + 1) * square / n)
		}
		half := float64(float64((sum+1)*z) * Exp(logDensity))
		return math.Copysign(Log((0.5+half)/(0.5-half)), x)
	}
	// Laplace's continued fraction gives the density over the tail.
	ratio := z
	for n := 80.0; n >= 1; n-- {
		ratio = z + n/ratio
	}
	logTail := logDensity - Log(ratio)
	return math.Copysign(Log(1-Exp(logTail))-logTail, x)
}
