package validationreport

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varsel-risk/varsel/internal/files/page"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/validation"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/measure"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Benchmark compares a source's ratings with the champion's PDs, as both stood on a cohort's date.
type Benchmark struct {
	Source string `json:"source"`
	// Firms had a PD from both. The champion's other firms had a stale rating, one with no PD, or none.
	Firms    int `json:"firms"`
	Stale    int `json:"stale"`
	NoPD     int `json:"no_pd"`
	NotRated int `json:"not_rated"`

	Defaults              int               `json:"defaults"`
	ChampionExpected      float64           `json:"champion_expected"`
	SourceExpected        float64           `json:"source_expected"`
	ChampionAccuracyRatio validation.Figure `json:"champion_accuracy_ratio"`
	SourceAccuracyRatio   validation.Figure `json:"source_accuracy_ratio"`
	// P is small if the two rank the firms unequally well, by DeLong's paired test.
	P         validation.Figure  `json:"p"`
	Undefined validation.Reasons `json:"undefined,omitempty"`
}

// LoadBenchmarks follows a cohort through a day, for each source but that of the version that scored it.
func LoadBenchmarks(
	ctx context.Context, db *store.Store, date, through event.Date, champion *model.Model,
) ([]Benchmark, error) {
	fates, err := store.Get(ctx, db, func(tx *store.Tx) (cohort.Fates, error) {
		reviewed, err := store.Reviewed.Get(tx)
		if err != nil {
			return nil, err
		}
		return cohortdb.ReadFates(tx, reviewed)
	})
	if err != nil {
		return nil, err
	}
	return loadBenchmarks(ctx, db, fates, date, through, champion)
}

func loadBenchmarks(
	ctx context.Context, db *store.Store, fates cohort.Fates, date, through event.Date, champion *model.Model,
) ([]Benchmark, error) {
	policy, err := store.Get(ctx, db, governance.PolicyInForce)
	if err != nil {
		return nil, err
	}
	sources, err := cohortdb.Sources(ctx, db, date)
	sources = slices.DeleteFunc(sources, func(source string) bool { return source == champion.Source() })
	if err != nil || len(sources) == 0 {
		return []Benchmark{}, err
	}
	var features []string
	for _, source := range sources {
		features = append(features, firm.RatingPrefix+source, firm.RatingAgePrefix+source)
	}
	firms, err := cohortdb.Load(ctx, db, date, features)
	if err != nil {
		return nil, err
	}
	followed, benchmarks := fates.Follow(firms, through), []Benchmark{}
	for _, source := range sources {
		// A replay's scorers hear of a source some weeks before its first rating counts.
		if b := compareWith(policy.Monitor.Supplied(source), followed); b.Firms+b.Stale+b.NoPD > 0 {
			benchmarks = append(benchmarks, b)
		}
	}
	validation.Explain(&benchmarks)
	return benchmarks, nil
}

func compareWith(source model.Supplied, f cohort.Followed) Benchmark {
	b := Benchmark{Source: source.Source}
	pds, ages := f.Features.Numbers[firm.RatingPrefix+b.Source], f.Features.Numbers[firm.RatingAgePrefix+b.Source]
	years := math.Round(float64(f.Through-f.Date)/365.25*12) / 12
	overHorizon := func(pd float64) float64 { return 1 - math.Pow(1-pd, years) }
	var ours, theirs []float64
	var defaulted []bool
	for row, observed := range f.Observed {
		switch {
		case observed == 0 || f.Versions[row] == 0:
		case math.IsNaN(ages[row]):
			b.NotRated++
		case source.FreshUntil(f.Date-event.Date(ages[row])) < f.Date:
			b.Stale++
		case math.IsNaN(pds[row]):
			b.NoPD++
		default:
			b.Firms++
			b.ChampionExpected += observed * overHorizon(f.PDs[row])
			b.SourceExpected += observed * overHorizon(pds[row])
			if observed == 1 {
				ours, theirs = append(ours, f.PDs[row]), append(theirs, pds[row])
				defaulted = append(defaulted, f.Defaulted[row])
			}
		}
	}
	b.rank(ours, theirs, defaulted)
	return b
}

func (b *Benchmark) rank(ours, theirs []float64, defaulted []bool) {
	for _, failed := range defaulted {
		if failed {
			b.Defaults++
		}
	}
	figure := func(value float64, whyNot string) validation.Figure {
		if math.IsNaN(value) {
			return validation.Figure{Reason: whyNot}
		}
		return validation.Figure{Value: value}
	}
	const oneClass = "it takes both defaults and survivors"
	b.ChampionAccuracyRatio = figure(2*measure.AUC(ours, defaulted).Value-1, oneClass)
	b.SourceAccuracyRatio = figure(2*measure.AUC(theirs, defaulted).Value-1, oneClass)
	gain := measure.AUCGain(theirs, ours, defaulted)
	b.P = figure(2*distuv.UnitNormal.Survival(math.Abs(gain.Value/gain.StdError)),
		"it takes two defaults, two survivors and two rankings that differ")
}

func (r *Record) benchmarkSection() page.Section {
	t := page.Table{
		Caption: "The model against other ratings",
		Columns: page.Columns("<Source", "Firms", "Defaults", "Expected by the model", "Expected by the source",
			"Model's accuracy ratio", "Source's accuracy ratio", "Difference, p", "Stale", "No PD", "Not rated"),
		Notes: []string{
			"Each row has the firms that both had rated, as known on " + r.Cohort.String() + ". " +
				"The last three columns count the model's other firms. " +
				"The p-value is small if the two rank unequally well.",
			page.StarNote,
		},
	}
	for _, b := range r.Benchmarks {
		t.Add(page.Words(b.Source), page.Count(b.Firms), page.Count(b.Defaults),
			amount(b.ChampionExpected), amount(b.SourceExpected),
			fixed(b.ChampionAccuracyRatio, 3), fixed(b.SourceAccuracyRatio, 3), pValue(b.P),
			page.Count(b.Stale), page.Count(b.NoPD), page.Count(b.NotRated))
	}
	return page.Section{Title: fmt.Sprint("Benchmarks in ", r.Year), Tables: []page.Table{t}}
}
