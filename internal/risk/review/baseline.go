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
	m := r.standing.Models[f.Version-1]
	if m.Quality != nil {
		return m
	}
	var first window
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
