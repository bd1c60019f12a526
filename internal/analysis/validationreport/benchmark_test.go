package validationreport

import (
	"math"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

func TestABenchmarkHasOnlyTheFirmsThatBothRated(t *testing.T) {
	none := math.NaN()
	firms := &cohort.Cohort{
		Date: eveOf2022, FirmIDs: []string{"a", "b", "c", "left", "stale", "no pd", "not rated", "gone"},
		PDs: []float64{0.3, 0.2, 0.1, 0.2, 0.9, 0.9, 0.9, 0.9}, Versions: []int{1, 1, 1, 1, 1, 1, 1, 1},
		Features: model.Table{Numbers: map[string][]float64{
			"rating:v":      {0.02, 0.03, 0.01, 0.1, 0.5, none, none, 0.5},
			"rating_days:v": {0, 365, 10, 0, 366, 0, none, 0},
		}},
	}
	outcome := func(id, kind string, days event.Date) records.Outcome {
		return records.Outcome{FirmID: id, Outcome: kind, Date: eveOf2022 + days, KnownOn: eveOf2022 + 300}
	}
	followed := cohort.FatesOf([]records.Outcome{
		outcome("a", event.OutcomeDefault, 100), outcome("stale", event.OutcomeDefault, 100),
		outcome("left", event.OutcomeExit, 73), outcome("gone", event.OutcomeDefault, -5),
	}).Follow(firms, eveOf2022.AddMonths(12))
	b := compareWith(model.Supplied{Source: "v", StaleMonths: 12}, followed)

	counted := b.Firms == 4 && b.Stale == 1 && b.NoPD == 1 && b.NotRated == 1 && b.Defaults == 1
	expected := math.Abs(b.ChampionExpected-0.64)+math.Abs(b.SourceExpected-0.08) < 1e-12
	ranked := b.ChampionAccuracyRatio.Value == 1 && b.SourceAccuracyRatio.Value == 0 && !b.P.Defined()
	if !counted || !expected || !ranked {
		t.Errorf("the benchmark is %+v", b)
	}
}
