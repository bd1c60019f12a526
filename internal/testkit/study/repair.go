package study

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// RepairQuarters is how long the monitor is given to put the grades back in order.
const RepairQuarters = 20

// Repair swaps the two middle grades' rates under the monitor's own reviews. It
// returns the delays until the true default rates rise from grade to grade again, and stay so for a year.
func Repair(options Options) (Delays, error) {
	b, err := newBook()
	if err != nil {
		return nil, err
	}
	truth := b.swapped()
	return repeat("repair", options, func(random *rand.Rand) (float64, error) {
		return repair(b.newBank(options.Firms, Swapped.Correlation, random), truth)
	})
}

func repair(k *bank, truth []float64) (float64, error) {
	first := k.measuredModel()
	first.Date = quarterEnd(0) - 1
	k.setTruth(truth)
	settings := review.DefaultSettings()
	shelf := cohorttest.Shelf{}
	panel, standing := review.NewPanel(3, shelf), review.Standing{Models: []*model.Model{first}}
	reviewer := review.New(review.Recipe{
		Spec:     fit.Spec{Terms: []fit.TermSpec{{Column: scoreFeature}}},
		Formulas: map[string]string{scoreFeature: "total_assets"},
	}, panel)
	ids, founded := make([]string, len(k.firms)), 0
	lastDisorder := 0
	for quarter := 0; quarter <= RepairQuarters; quarter++ {
		for i := range ids {
			if ids[i] == "" {
				ids[i], founded = strconv.Itoa(founded), founded+1
			}
		}
		today, defaulted := quarterEnd(quarter), k.quarter()
		panel.AddCohort(shelf.Put(k.cohort(today, ids, standing.Champion())))
		report, err := reviewer.Review(today, standing, settings)
		if err != nil {
			return 0, err
		}
		standing = accept(standing, report)
		if m := standing.Champion(); !slices.IsSorted(gradeRates(m.Scale, k.pdsUnder(m), truth)) {
			lastDisorder = quarter
		} else if quarter == lastDisorder+4 {
			return float64(lastDisorder + 1), nil
		}
		for i, failed := range defaulted {
			if day := quarterEnd(quarter + 1); failed {
				outcome := records.Outcome{FirmID: ids[i], Date: day, Outcome: event.OutcomeDefault, KnownOn: day}
				panel.AddOutcome(outcome)
				ids[i] = ""
			}
		}
	}
	return math.Inf(1), nil
}

func (b *book) pdsUnder(m *model.Model) []float64 {
	scorer := m.Scorer()
	return each(b.scores, func(score float64) float64 { return m.PD(scorer.Score([]model.Input{{Number: score}})) })
}

func (k *bank) cohort(date event.Date, ids []string, m *model.Model) *cohort.Cohort {
	pds := k.pdsUnder(m)
	return &cohort.Cohort{
		Date: date, FirmIDs: slices.Clone(ids), Versions: slices.Repeat([]int{m.Version}, len(ids)),
		PDs: each(k.firms, func(kind int) float64 { return pds[kind] }),
		Features: model.Table{Rows: len(ids), Numbers: map[string][]float64{
			scoreFeature: each(k.firms, func(kind int) float64 { return k.scores[kind] }),
		}},
	}
}

// accept does to a standing what the automatic mode does to the record.
func accept(standing review.Standing, report review.Report) review.Standing {
	for _, finding := range report.Findings {
		if finding.ID > len(standing.Findings) {
			standing.Findings = append(standing.Findings, finding)
		}
		standing.Findings[finding.ID-1] = finding
	}
	for _, c := range report.Challengers {
		c.Fate = review.Lost
		if c.Model != nil {
			version := *c.Model
			version.Parent, version.Version = len(standing.Models), len(standing.Models)+1
			version.Change, version.Date = c.Change, report.Date
			c.Fate, c.Version = review.Live, version.Version
			standing.Models = append(standing.Models, &version)
		}
		standing.Challengers = append(standing.Challengers, c)
	}
	return standing
}
