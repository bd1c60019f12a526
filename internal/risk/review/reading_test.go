package review_test

import (
	"errors"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

var (
	firstCohort = event.NewDate(2015, 12, 31)
	twoFeatures = review.Recipe{
		Spec:     fit.Spec{Terms: []fit.TermSpec{{Column: "x"}, {Column: "y"}}},
		Formulas: map[string]string{"x": "cash", "y": "equity"},
	}
)

// kept is what a record keeps of a bank. Each of its reviews has a new panel, as after a restart.
type kept struct {
	cohorttest.Shelf
	t        *testing.T
	bank     cohorttest.Bank
	today    event.Date
	outcomes []records.Outcome
	tallies  []review.Tally
	standing review.Standing
	settings review.Settings
	// read has the dates of the cohorts that the last review read, and broken is one that can't be.
	read   map[event.Date]bool
	broken event.Date
}

var errBroken = errors.New("the disk is broken")

func (k *kept) note(date event.Date) error {
	k.read[date] = true
	if date == k.broken {
		return errBroken
	}
	return nil
}

func (k *kept) Ratings(date event.Date, _ bool) (*cohort.Cohort, error) {
	return k.Shelf[date], k.note(date)
}

func (k *kept) Sample(date event.Date, draw cohort.Draw) (*cohort.Cohort, error) {
	c, _ := k.Shelf.Sample(date, draw)
	return c, k.note(date)
}

// scoredBank has a first model after a year, which has then scored some quarters.
func scoredBank(t *testing.T, firms, quarters int) *kept {
	k := &kept{Shelf: cohorttest.Shelf{}, t: t, today: firstCohort.AddMonths(-3), settings: review.DefaultSettings()}
	k.settings.RefitEveryMonths = 0
	k.bank = cohorttest.Bank{
		Firms: firms, Partitions: 1, Features: []string{"x", "y"},
		Level: -5.5, Effects: map[string]float64{"x": 1.2},
	}
	k.grow(5)
	first := k.review().Challengers[0].Model
	first.Version, first.Date = 1, k.today
	k.standing.Models = []*model.Model{first}
	k.grow(quarters)
	return k
}

func (k *kept) grow(quarters int) {
	for range quarters {
		k.today = k.today.AddMonths(3)
		q, err := k.bank.Quarter(k.today, 0, map[string]*model.Model{"": k.standing.Champion()})
		streamtest.Must(k.t, err)
		var chunks [][]byte
		for _, chunk := range q.Chunks {
			chunks = append(chunks, chunk.Parquet)
		}
		k.Shelf[k.today], err = cohort.Read(k.today, chunks, k.bank.Features)
		streamtest.Must(k.t, err)
		k.outcomes = append(k.outcomes, q.Outcomes...)
	}
}

func (k *kept) tryReview() (review.Report, error) {
	panel := review.NewPanel(3, k)
	for _, date := range slices.Sorted(maps.Keys(k.Shelf)) {
		panel.AddCohort(k.Shelf[date].Outline())
	}
	for _, outcome := range k.outcomes {
		panel.AddOutcome(outcome)
	}
	for _, tally := range k.tallies {
		panel.AddTally(tally)
	}
	k.read = map[event.Date]bool{}
	report, err := review.New(twoFeatures, panel).Review(k.today, k.standing, k.settings)
	k.tallies = append(k.tallies, panel.NewTallies()...)
	return report, err
}

func (k *kept) review() review.Report {
	report, err := k.tryReview()
	streamtest.Must(k.t, err)
	return report
}

func (k *kept) datesRead() (dates []string) {
	for _, date := range slices.Sorted(maps.Keys(k.read)) {
		dates = append(dates, date.String())
	}
	return dates
}

func TestOnlyThePeriodsThatAnOutcomeBearsOnAreReadAgain(t *testing.T) {
	t.Parallel()
	k := scoredBank(t, 3000, 16)
	k.settings.SampleAbove = 1000
	before := k.review()
	again := k.review()
	streamtest.Equal(t, k.datesRead(), []string{"2020-12-31"})
	streamtest.Equal(t, len(again.Performance), 0)
	streamtest.Equal(t, string(records.Encode(again.Verdicts)), string(records.Encode(before.Verdicts)))

	// A default is withdrawn and another comes late in its place, so that no count changes.
	day := event.NewDate(2018, 6, 30) - 45
	i := slices.IndexFunc(k.outcomes, func(o records.Outcome) bool {
		return o.Date == day && o.Outcome == event.OutcomeDefault
	})
	other := k.Shelf[firstCohort].FirmIDs[0]
	k.outcomes[i].FirmID, k.outcomes[i+1].FirmID = other, other
	restated := k.review()
	streamtest.Equal(t, k.datesRead(), []string{"2017-06-30", "2017-09-30", "2017-12-31", "2018-03-31", "2020-12-31"})
	streamtest.Equal(t, len(restated.Performance), 5)
	k.tallies = nil
	streamtest.Equal(t, string(records.Encode(restated.Verdicts)), string(records.Encode(k.review().Verdicts)))

	k.settings.Drift.LevelRatio = 3
	streamtest.Equal(t, len(k.review().Performance), len(before.Performance))
}

func TestASampledBookIsMeasuredExactlyAndRefittedAlike(t *testing.T) {
	t.Parallel()
	k := scoredBank(t, 20_000, 0)
	k.bank.Effects["y"] = 0.7
	k.grow(8)
	k.settings.RefitEveryMonths = 12
	whole := k.review()
	k.settings.SampleAbove, k.tallies = 4000, nil
	sampled := k.review()

	streamtest.Equal(t, string(records.Encode(sampled.Performance)), string(records.Encode(whole.Performance)))
	// Only the population is judged on the sample.
	streamtest.Equal(t, string(records.Encode(sampled.Verdicts[:5])), string(records.Encode(whole.Verdicts[:5])))
	streamtest.Equal(t, string(records.Encode(sampled.Findings)), string(records.Encode(whole.Findings)))
	winner := func(r review.Report) review.Challenger {
		return r.Challengers[slices.IndexFunc(r.Challengers, review.Challenger.Won)]
	}
	a, b := winner(whole), winner(sampled)
	streamtest.Equal(t, []any{b.Change, b.Impact.Firms}, []any{model.Refit, 20_000})
	for name, pair := range map[string][2]float64{
		"mean PD":         {a.Impact.MeanPDAfter, b.Impact.MeanPDAfter},
		"effect of y":     {a.Model.Terms[1].Coefficients[0], b.Model.Terms[1].Coefficients[0]},
		"baseline AUC":    {a.Model.Quality.AUC, b.Model.Quality.AUC},
		"baseline rate":   {a.Model.Quality.CCR, b.Model.Quality.CCR},
		"likelihood gain": {a.Trial.LogLikelihoodGain, b.Trial.LogLikelihoodGain},
	} {
		tolerance := map[bool]float64{true: 0.25, false: 0.05}[name == "likelihood gain"]
		if math.Abs(pair[1]/pair[0]-1) > tolerance {
			t.Errorf("%s: %.4f on the sample, and %.4f on all", name, pair[1], pair[0])
		}
	}
}

func TestAReviewFailsWithACohortThatOnlyAFitReads(t *testing.T) {
	t.Parallel()
	k := scoredBank(t, 3000, 8)
	k.review()
	k.settings.RefitEveryMonths, k.broken = 12, firstCohort
	if _, err := k.tryReview(); !errors.Is(err, errBroken) {
		t.Errorf("got %v", err)
	}
}
