package measure_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/pkg/measure"
)

func TestTheBestCutoffIsThatOfTryingEveryGap(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		pds := make([]float64, 2+random.IntN(400))
		defaulted, steps := make([]bool, len(pds)), []float64{4, 50, 1e9}[seed%3]
		for i := range pds {
			pds[i] = math.Round(steps*math.Pow(random.Float64(), 3)) / steps
			defaulted[i] = random.Float64() < 0.02+pds[i]*float64(seed%2)
		}
		distinct, want, highest := slices.Compact(slices.Sorted(slices.Values(pds))), 0.5, 1.0
		for i, pd := range distinct[1:] {
			if c := measure.Classify(pds, defaulted, pd); c.Sensitivity()+c.Specificity() > highest {
				want, highest = (distinct[i]+pd)/2, c.Sensitivity()+c.Specificity()
			}
		}
		if got := measure.BestCutoff(pds, defaulted); got != want {
			t.Errorf("seed %d: %g, want %g", seed, got, want)
		}
	}
}
