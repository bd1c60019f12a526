package review

import (
	"math"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/measure"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Performance is how a cohort's PDs, as issued, fared over a horizon. A late
// outcome restates it. A figure that is undefined is null, and Undefined says why.
type Performance struct {
	Cohort        event.Date `json:"cohort"`
	Through       event.Date `json:"through"`
	HorizonMonths int        `json:"horizon_months"`
	ModelVersion  int        `json:"model_version"`

	Firms    int `json:"firms"`
	Defaults int `json:"defaults"`
	// Censored firms left early. They count in Expected for the time that they
	// stayed, and not in the measures of ranking and classification.
	Censored int     `json:"censored"`
	Expected float64 `json:"expected"`
	// Reported is the share of the defaults that should be known by now; Expected allows for it.
	Reported           float64  `json:"reported"`
	ObservedToExpected *float64 `json:"observed_to_expected"`
	AccuracyRatio      *float64 `json:"accuracy_ratio"`

	AtHalf    Classification    `json:"at_half"`
	AtCutoff  Classification    `json:"at_cutoff"`
	Grades    []GradeRecord     `json:"grades"`
	Undefined map[string]string `json:"undefined,omitempty"`
}

// Classification is the correct-classification rate at a cut-off, with its two halves.
type Classification struct {
	Cutoff      float64  `json:"cutoff"`
	CCR         *float64 `json:"ccr"`
	Sensitivity *float64 `json:"sensitivity"`
	Specificity *float64 `json:"specificity"`
}

// GradeRecord is one grade's defaults over the horizon.
type GradeRecord struct {
	Grade    string `json:"grade"`
	Firms    int    `json:"firms"`
	Defaults int    `json:"defaults"`
	// DefaultRate counts a censored firm for the part of the horizon that it stayed.
	DefaultRate *float64 `json:"default_rate"`
	// PD is the grade's, for twelve months.
	PD float64 `json:"pd"`
	// Inverted means that a worse neighbour defaulted less. Chance often does that.
	Inverted bool `json:"inverted,omitempty"`
}

// measurePerformance takes a cohort's ratings, and the positions of their grades.
func measurePerformance(f *fated, grades []int, m *model.Model, horizonMonths int) Performance {
	p := Performance{
		Cohort: f.Date, Through: f.end, HorizonMonths: horizonMonths, ModelVersion: m.Version,
		Reported: f.reported, Undefined: map[string]string{},
	}
	pds, defaulted := make([]float64, 0, len(f.PDs)), make([]bool, 0, len(f.PDs))
	for row, pd := range f.PDs {
		if f.observed[row] == 0 {
			continue
		}
		p.Firms++
		if f.defaulted[row] {
			p.Defaults++
		}
		if f.observed[row] < 1 {
			p.Censored++
		} else {
			pds, defaulted = append(pds, pd), append(defaulted, f.defaulted[row])
		}
		if horizonMonths != 12 {
			pd = m.PeriodPD(m.ScoreAt(pd))
		}
		p.Expected += pd * f.atRisk(row)
	}
	p.ObservedToExpected = p.defined("observed_to_expected", float64(p.Defaults)/p.Expected, "no firm was at risk")
	auc := measure.AUC(pds, defaulted).Value
	p.AccuracyRatio = p.defined("accuracy_ratio", 2*auc-1, "it takes both defaults and survivors")
	p.AtHalf, p.AtCutoff = p.classify(pds, defaulted, 0.5), p.classify(pds, defaulted, m.Cutoff)
	p.tallyGrades(f, grades, m)
	return p
}

func (p *Performance) defined(name string, value float64, whyNot string) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		p.Undefined[name] = whyNot
		return nil
	}
	return &value
}

func (p *Performance) classify(pds []float64, defaulted []bool, cutoff float64) Classification {
	c := measure.Classify(pds, defaulted, cutoff)
	return Classification{
		Cutoff:      cutoff,
		CCR:         p.defined("ccr", c.CCR(), "no firm was followed to the end"),
		Sensitivity: p.defined("sensitivity", c.Sensitivity(), "there were no defaults"),
		Specificity: p.defined("specificity", c.Specificity(), "there were no survivors"),
	}
}

func (p *Performance) tallyGrades(f *fated, grades []int, m *model.Model) {
	p.Grades = make([]GradeRecord, len(m.Scale))
	followedFirms := make([]float64, len(m.Scale))
	for row, i := range grades {
		followedFirms[i] += f.observed[row]
		if f.observed[row] > 0 {
			p.Grades[i].Firms++
		}
		if f.defaulted[row] {
			p.Grades[i].Defaults++
		}
	}
	for i := len(p.Grades) - 1; i >= 0; i-- {
		grade := &p.Grades[i]
		grade.Grade, grade.PD = m.Scale[i].Name, m.Scale[i].PD
		grade.DefaultRate = p.defined("default_rate", float64(grade.Defaults)/followedFirms[i], "the grade was empty")
		if i+1 < len(p.Grades) && grade.DefaultRate != nil && p.Grades[i+1].DefaultRate != nil {
			grade.Inverted = *grade.DefaultRate > *p.Grades[i+1].DefaultRate
		}
	}
}
