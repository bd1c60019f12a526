package review

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// A remark stands for four quarters, but multiplies the risk by 12 only in the first.
func TestTwelveMonthPDsFollowARemarksAge(t *testing.T) {
	const firms, quarters, remarkRate = 10_000, 12, 0.03
	hazard := func(x float64, age int) float64 {
		return math.Exp(-5+0.7*x) * map[bool]float64{true: 12, false: 1}[age == 0]
	}
	flag := func(set bool) float64 { return map[bool]float64{true: 1}[set] }
	shelf := cohorttest.Shelf{}
	random, panel := rand.New(rand.NewPCG(5, 6)), NewPanel(3, shelf)
	ids, xs, ages := make([]string, firms), make([]float64, firms), make([]int, firms)
	for quarter := range quarters + 1 {
		c := cohort.New(yearStart.AddMonths(3*quarter), nil)
		c.Features = model.Table{Rows: firms, Numbers: map[string][]float64{}}
		for i := range ids {
			ages[i]++
			if ids[i] == "" {
				ids[i], xs[i], ages[i] = strconv.Itoa(quarter*firms+i), random.NormFloat64(), 99
			}
			if random.Float64() < remarkRate {
				ages[i] = 0
			}
			c.FirmIDs = append(c.FirmIDs, ids[i])
			features := map[string]float64{"x": xs[i], "fresh": flag(ages[i] == 0), "standing": flag(ages[i] < 4)}
			for name, value := range features {
				c.Features.Numbers[name] = append(c.Features.Numbers[name], value)
			}
			if quarter < quarters && random.Float64() < hazard(xs[i], ages[i]) {
				panel.AddOutcome(
					records.Outcome{
						FirmID:  ids[i],
						Outcome: event.OutcomeDefault,
						Date:    c.Date + 9,
						KnownOn: c.Date + 9,
					},
				)
				ids[i] = ""
			}
		}
		c.PDs = make([]float64, firms)
		panel.AddCohort(shelf.Put(c))
	}
	report, err := New(Recipe{
		Spec:     fit.Spec{Terms: []fit.TermSpec{{Column: "x"}, {Column: "fresh"}, {Column: "standing"}}},
		Formulas: map[string]string{"x": "cash", "fresh": "remarks(tax, 3)", "standing": "remarks(tax, 12)"},
	}, panel).Review(yearStart.AddMonths(3*quarters), Standing{}, DefaultSettings())
	if err != nil {
		t.Fatal(err)
	}
	m := report.Challengers[0].Model

	survival := 1 - remarkRate*hazard(0, 0) - (1-remarkRate)*hazard(0, 1) // in each later quarter
	for _, age := range []int{0, 2, 99} {
		want := 1 - (1-hazard(0, age))*survival*survival*survival
		got := m.PD(m.Scorer().Score([]model.Input{{}, {Number: flag(age == 0)}, {Number: flag(age < 4)}}))
		if math.Abs(got/want-1) > 0.2 {
			t.Errorf("a remark %d quarters old: a PD of %.4f, want %.4f", age, got, want)
		}
	}
}
