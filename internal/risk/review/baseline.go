package review

import (
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/model"
)

// baselineKey is a version, and the last period that its baseline is measured on.
type baselineKey struct {
	version int
	last    *followed
}

// issuer returns the version that scored a cohort. One that came with no
// baseline is given that of its first year here, or of as long as it takes to have enough defaults.
// One lucky quarter would otherwise make all that follows look like drift.
func (r *round) issuer(f *followed) *model.Model {
	m, first := r.standing.Models[f.Version-1], r.baselinePeriods(f)
	if first == nil {
		return m
	}
	key := baselineKey{m.Version, first[len(first)-1]}
	if r.measured[key] == nil {
		measured := *m
		measured.Quality = r.baseline(m, first)
		r.measured[key] = &measured
	}
	return r.measured[key]
}

// baselinePeriods returns those that a cohort's issuer is given its baseline on, or nil if it needs or gets none.
func (r *round) baselinePeriods(f *followed) (first window) {
	m := r.standing.Models[f.Version-1]
	if m.Quality != nil {
		return nil
	}
	for _, earlier := range r.periods.through(f.Date) {
		if earlier.Version == 0 || first.defaults() >= coefficientDefaults && r.months(first) >= 12 {
			continue
		}
		// A recalibration or a new scale ranks as its parent did.
		if r.standing.Models[earlier.Version-1].TrainedOn == m.TrainedOn {
			first = append(first, earlier)
		}
	}
	if first.defaults() < coefficientDefaults {
		return nil
	}
	return first
}

// baselineEdition changes when an outcome that a cohort's baseline rests on is withdrawn or reinstated. One that is
// merely late changes the baseline too little to be worth weighing every later period again.
func (r *round) baselineEdition(f *followed) (reports int) {
	first := r.baselinePeriods(f)
	for _, o := range r.standing.Restated {
		if first != nil && o.Date > first.start() && o.Date <= first.end() && o.KnownOn <= r.today {
			reports++
		}
	}
	return reports
}

func (r *round) baseline(m *model.Model, periods window) *model.Quality {
	var pds []float64
	var defaulted []bool
	for _, f := range periods {
		then, rows := r.standing.Models[f.Version-1], f.sample()
		for row, pd := range rows.PDs {
			if rows.isEven(row) {
				pds, defaulted = append(pds, m.PD(then.ScoreAt(pd))), append(defaulted, rows.defaulted[row])
			}
		}
	}
	quality := drift.Baseline(pds, defaulted, m.Cutoff)
	if quality != nil && periods.isSampled() {
		putRateTogether(quality, float64(periods.defaults())/float64(periods.firms()))
	}
	return quality
}

// putRateTogether makes the plain classification rate from its halves, where survivors were sampled.
func putRateTogether(quality *model.Quality, defaultRate float64) {
	quality.CCR = defaultRate*quality.Sensitivity + (1-defaultRate)*quality.Specificity
}
