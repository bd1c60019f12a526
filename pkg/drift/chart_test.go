package drift

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTheLimitGivesTheStatedRateOfFalseAlarms(t *testing.T) {
	const runs, looks, budget = 6000, 40, 0.05
	random := rand.New(rand.NewPCG(1, 2))
	for _, information := range []float64{0.3, 1.5, 4} {
		alarms, steps := 0.0, make([]step, looks)
		for range runs {
			for i := range steps {
				steps[i] = step{-information + math.Sqrt(2*information)*random.NormFloat64(), information}
			}
			raised := false
			runChart(steps, budget/looks, func(int, int) bool {
				raised = true
				return true
			})
			if raised {
				alarms++
			}
		}
		// A chart that starts at zero needs some looks to climb, so weak tests come in under budget.
		if rate := alarms / runs; rate > 1.15*budget || rate < 0.5*budget {
			t.Errorf("information %v: %.3f of runs alarm, on a budget of %v", information, rate, budget)
		}
	}
}

func TestAnAlarmFallsAsFastHoweverLongItStood(t *testing.T) {
	always := func(int, int) bool { return true }
	var steps []step
	for range 30 {
		steps = append(steps, step{3, 3})
	}
	if c := runChart(steps, 0.001, always); !c.raised || c.onset != 0 {
		t.Fatalf("got %+v, want an alarm from the start", c)
	}
	if c := runChart(append(steps, step{-3, 3}), 0.001, always); !c.raised {
		t.Error("one good period lowered the alarm")
	}
	if c := runChart(append(steps, step{-3, 3}, step{-3, 3}), 0.001, always); c.raised {
		t.Errorf("the alarm still stands at %+v", c)
	}
}
