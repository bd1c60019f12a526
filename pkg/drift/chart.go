package drift

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// chart is where one CUSUM stands after the last period.
type chart struct {
	index            int
	statistic, limit float64
	// raised means that the statistic has reached its limit and not been back to zero since.
	raised bool
	// onset is the first period of the present climb, the likeliest start of a change.
	onset int
}

// runChart caps the statistic at its limit, so that it takes as much evidence
// to lower an alarm as to raise one, however long the change lasted. An alarm
// also needs confirm to agree, given the periods of the climb.
func runChart(steps []step, alarmsPerLook float64, confirm func(onset, end int) bool) chart {
	const recent = 8
	var c chart
	for i, s := range steps {
		information, window := 0.0, steps[max(0, i+1-recent):i+1]
		for _, past := range window {
			information += past.information / float64(len(window))
		}
		c.limit = limit(information, alarmsPerLook)
		if c.statistic == 0 {
			c.onset = i
		}
		c.statistic = max(0, min(c.limit, c.statistic+s.logRatio))
		c.raised = c.statistic > 0 && (c.raised || c.statistic == c.limit && confirm(c.onset, i+1))
	}
	return c
}

// limit returns the height that a sound model's CUSUM reaches at the given
// rate, by Siegmund's approximation: rate = information · ν² · e^(−limit),
// where ν allows for a discrete step overshooting.
func limit(information, alarmsPerLook float64) float64 {
	// Below this, the approximation would let a trickle of evidence raise an alarm.
	const leastInformation = 0.05
	// In a very large portfolio any deviation is significant. The floor then
	// asks that the data be nearer the change that matters than the model.
	const leastLimit = 3
	information = max(information, leastInformation)
	half := math.Sqrt(information / 2)
	normal := distuv.UnitNormal
	overshoot := (normal.CDF(half) - 0.5) / half / (half*normal.CDF(half) + normal.Prob(half))
	return max(leastLimit, math.Log(information*overshoot*overshoot/alarmsPerLook))
}
