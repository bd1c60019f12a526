package review

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// keepsScale reports whether a new version takes its grades as they are, so that its PDs move firms between them.
func (r *round) keepsScale() bool {
	if r.champion == nil {
		return len(r.settings.Scale.Fixed) > 0
	}
	return !r.may(model.Rescale)
}

// keepScale gives a draft the champion's grades, or a first model the master scale.
func (r *round) keepScale(d draft) error {
	if r.champion == nil {
		r.settings.Scale.putOnMaster(d.Model)
	} else {
		d.Scale, d.Criteria, d.FixedScale = r.champion.Scale, r.champion.Criteria, r.champion.FixedScale
		d.ScaledOn = r.champion.ScaledOn
	}
	r.addPrudence(d.Model, d.sample.window.end())
	return r.define(d.Model)
}

// buildScale grades today's firms, in the given shares as far as the limits allow.
func (r *round) buildScale(d draft, shares []float64) error {
	if r.keepsScale() {
		return r.keepScale(d)
	}
	scores := scoresOf(d.Model, d.sample.Table)
	pds := pick.Each(scores, d.PD)
	history := make([]rating.Observation, len(scores))
	expected := periodPDs(d.Model, d.sample.Table, scores, d.sample.Weights)
	for row, pd := range pds {
		history[row] = rating.Observation{
			PD: pd, Expected: d.sample.Weights[row] * expected[row], Defaulted: d.sample.Defaulted[row],
		}
	}
	limits := r.settings.Scale.limits()
	if r.inAlarm(drift.Monotonicity) {
		// The record has now been shown right against the model, and the grades must stay apart.
		limits.CredibleDefaults, limits.Step = 3, 1.5
	}
	d.ScaledOn = d.sample.describe(scores)
	build := func() (rating.Scale, error) { return rating.Build(r.pdsToday(d.Model), history, shares, limits) }
	if d.Criteria != nil {
		for row, points := range must(d.Points(asReadBy(d.Model, d.sample.Table), pds)) {
			history[row].Points = points
		}
		build = func() (rating.Scale, error) { return r.repairCriteria(d.Model, history, limits) }
	}
	scale, err := build()
	if err != nil && r.champion == nil {
		// Grades that the record contradicts are better than no PDs at all, and a finding will follow.
		history = nil
		scale, err = build()
	}
	if err != nil {
		return err
	}
	d.Scale, d.FixedScale = scale, false
	r.addPrudence(d.Model, d.ScaledOn.Through)
	return nil
}

// chooseCriteria gives new coefficients a criteria scale, if the recipe asks for one. Its grades start from the
// champion's bounds, or the published ones.
func (r *round) chooseCriteria(d draft) (err error) {
	spec := r.recipe.Spec.Criteria
	if spec == nil || r.keepsScale() {
		return nil
	}
	d.Scale = rating.PointsScale(spec.Merged)
	if r.champion != nil && r.champion.Criteria != nil && len(r.champion.Scale) == len(d.Scale) {
		d.Scale = r.champion.Scale
	}
	d.Criteria, err = spec.Fit(d.sample.Data, pick.Each(scoresOf(d.Model, d.sample.Table), d.PD), d.Cutoff)
	return cmp.Or(err, r.define(d.Model))
}

// repairCriteria first moves the PD from which a firm is D1, if that grade would be too large or too small.
func (r *round) repairCriteria(
	m *model.Model, history []rating.Observation, limits rating.Limits,
) (rating.Scale, error) {
	pds := r.pdsToday(m)
	if sorted := slices.Sorted(slices.Values(pds)); len(sorted) > 0 {
		leaving := func(share float64) float64 { return stat.Quantile(1-share, stat.Empirical, sorted, nil) }
		m.Criteria = new(*m.Criteria)
		lowest, highest := leaving(0.8*limits.MaxShare), leaving(1.5*limits.MinShare)
		m.Criteria.DefaultFrom = min(max(m.Criteria.DefaultFrom, lowest), highest)
	}
	firms := make([]rating.Observation, len(pds))
	for row, points := range must(m.Points(asReadBy(m, r.book.Features), pds)) {
		firms[row] = rating.Observation{PD: pds[row], Points: points}
	}
	return m.Criteria.Repair(m.Scale, firms, history, limits)
}

// stillInverted objects to a repair whose moved bounds don't part the defaults
// the right way. Merely flatter grade PDs would also win the trial.
func (r *round) stillInverted(m *model.Model, w window) error {
	tallies := make([]rating.Tally, len(m.Scale))
	for _, f := range w {
		tallyGrades(tallies, m, f.sample())
	}
	before, after := r.presentShares(), sharesOf(m, r.book.Features)
	for i := range len(tallies) - 1 {
		better, worse := tallies[i], tallies[i+1]
		moved := len(before) != len(after) || before[i] != after[i] || before[i+1] != after[i+1]
		inverted := float64(better.Defaults)*worse.Firms >= float64(worse.Defaults)*better.Firms
		if moved && inverted && better.Defaults+worse.Defaults >= leastDefaults {
			return fmt.Errorf("its grade %s would still have defaulted more often than its grade %s",
				m.Scale[i].Name, m.Scale[i+1].Name)
		}
	}
	return nil
}

// tallyGrades adds a sample to the grades that a model would have given it.
func tallyGrades(grades []rating.Tally, m *model.Model, f *fated) {
	for row, i := range gradesOf(m, f.Features) {
		grade := &grades[i]
		grade.Firms += f.followedFirms(row)
		if f.defaulted[row] {
			grade.Defaults++
		}
	}
}

func (r *round) presentShares() []float64 { return sharesOf(r.champion, r.book.Features) }

// addPrudence gives a model's grades their prudent PDs, and records what the settings state of them.
// It regrades one cohort from each year up to a day, so that no default counts twice.
func (r *round) addPrudence(m *model.Model, through event.Date) {
	var years [][]rating.Tally
	for matured := r.holding(r.inputsOf(m)).matured.through(through); len(matured) > 0; {
		f := matured[len(matured)-1]
		matured = matured.through(f.Date)
		rows := f.sample()
		if (m.Change == model.Import || r.standing.championIsImported()) && !recorded(m, rows.Features) {
			continue
		}
		year := make([]rating.Tally, len(m.Scale))
		tallyGrades(year, m, rows)
		years = append(years, year)
	}
	m.Conservatism = r.settings.Scale.conservatism()
	var shares []float64
	if recorded(m, r.book.Features) {
		shares = sharesOf(m, r.book.Features)
	} else {
		m.Conservatism.LongRunDefaultRate = 0
	}
	calibrated := m.Scale.AtDefaultRate(m.Conservatism.LongRunDefaultRate, shares)
	m.Scale = calibrated.WithPrudence(years, r.settings.Scale.prudence())
}
