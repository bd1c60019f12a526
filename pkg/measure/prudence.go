package measure

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// PlutoTasche returns Pluto and Tasche's most prudent PD for independent
// firms: the upper confidence bound on their default rate. Pool a grade with
// those below it first. With no survivors nothing bounds the rate, and it is NaN.
func PlutoTasche(defaults, survivors, confidence float64) float64 {
	if !(defaults >= 0 && survivors > 0 && confidence > 0 && confidence < 1) {
		return math.NaN()
	}
	return distuv.Beta{Alpha: defaults + 1, Beta: survivors}.Quantile(confidence)
}
