package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// fitReport has nulls in place of figures when the fit didn't converge. Further keys are there only where they apply.
type fitReport struct {
	Level         string            `json:"level,omitempty"`
	Rows          int               `json:"rows"`
	Defaults      int               `json:"defaults"`
	Converged     bool              `json:"converged"`
	Reason        string            `json:"reason,omitempty"`
	LogLikelihood *float64          `json:"log_likelihood"`
	EDF           *float64          `json:"edf"`
	AIC           *float64          `json:"aic"`
	BIC           *float64          `json:"bic"`
	Coefficients  []fit.Coefficient `json:"coefficients"`
	Terms         []termReport      `json:"terms,omitempty"`
	Tau           *float64          `json:"tau,omitempty"`
	Decay         *float64          `json:"weight_decay,omitempty"`
	TauTrials     []tauReport       `json:"tau_trials,omitempty"`
	Segments      []fitReport       `json:"segments,omitempty"`
	Grades        []gradeReport     `json:"grades,omitempty"`
	Warnings      []string          `json:"warnings,omitempty"`

	iterations int
}

type termReport struct {
	Name             string      `json:"name"`
	As               model.Shape `json:"as"`
	EDF              *float64    `json:"edf,omitempty"`
	ChiSquare        *float64    `json:"chi_square,omitempty"`
	DF               int         `json:"df,omitempty"`
	PValue           *float64    `json:"p_value,omitempty"`
	Smoothing        *float64    `json:"smoothing,omitempty"`
	Knots            []float64   `json:"knots,omitempty"`
	InformationValue *float64    `json:"information_value,omitempty"`
	Bins             []model.Bin `json:"bins,omitempty"`
	Importance       *float64    `json:"importance,omitempty"`
}

type tauReport struct {
	Tau           float64  `json:"tau"`
	LogLikelihood *float64 `json:"cross_validated_log_likelihood"`
	Reason        string   `json:"reason,omitempty"`
}

type gradeReport struct {
	Grade    string   `json:"grade"`
	Points   string   `json:"points"`
	Firms    float64  `json:"firms"`
	Defaults float64  `json:"defaults"`
	PD       *float64 `json:"pd"`
	Reason   string   `json:"reason,omitempty"`
}

func unlessNaN(x float64) *float64 {
	if math.IsNaN(x) {
		return nil
	}
	return &x
}

func newFitReport(r *fit.Result) fitReport {
	report := fitReport{
		Rows: r.Rows, Defaults: r.Defaults, Converged: true, LogLikelihood: &r.LogLikelihood, EDF: &r.EDF, AIC: &r.AIC, BIC: &r.BIC,
		Coefficients: append([]fit.Coefficient{}, r.Coefficients...), Warnings: r.Warnings, iterations: r.Iterations,
	}
	fitted := r.Model.Terms
	if len(r.Model.Neurons) > 0 {
		fitted = r.Model.Neurons[0].Terms
	}
	for i, s := range r.Terms() {
		term := termReport{
			Name: s.Name, As: fitted[i].As, EDF: unlessNaN(s.EDF), ChiSquare: unlessNaN(s.Wald.ChiSquare), DF: s.Wald.DF, PValue: unlessNaN(s.Wald.PValue),
			Smoothing: unlessNaN(s.Smoothing), InformationValue: unlessNaN(s.InformationValue), Bins: fitted[i].Bins, Importance: unlessNaN(s.Importance),
		}
		if s.Straight {
			term.As = model.Linear
		} else if s.As != model.Smooth {
			term.Knots = fitted[i].Knots
		}
		report.Terms = append(report.Terms, term)
	}
	if r.Model.Family == model.GEV {
		report.Tau = &r.Model.Tau
	}
	if decay, err := strconv.ParseFloat(r.Spec.Penalty, 64); err == nil && r.Model.Family == model.Perceptron {
		report.Decay = &decay
	}
	for _, trial := range r.TauTrials {
		own := tauReport{Tau: trial.Tau, LogLikelihood: unlessNaN(trial.LogLikelihood)}
		if own.LogLikelihood == nil {
			own.Reason = "a fold could not be fitted"
		}
		report.TauTrials = append(report.TauTrials, own)
	}
	for _, segment := range r.Segments {
		own := newFitReport(segment.Result)
		own.Level = segment.Level
		report.Segments = append(report.Segments, own)
	}
	for i, record := range r.Grades {
		grade := r.Model.Scale[i]
		own := gradeReport{Grade: grade.Name, Points: pointsOf(r.Model, grade), Firms: record.Firms, Defaults: record.Defaults, PD: &grade.PD}
		if record.Firms == 0 {
			own.PD, own.Reason = nil, "the grade is empty"
		}
		report.Grades = append(report.Grades, own)
	}
	return report
}

// pointsOf says who gets a grade of a criteria scale.
func pointsOf(m *model.Model, grade rating.Grade) string {
	classified := fmt.Sprintf("PD from %.3g%%", 100*m.Criteria.DefaultFrom)
	switch {
	case grade.MinPoints == nil:
		return classified
	case grade.Name == m.Scale[len(m.Scale)-1].Name:
		return "fewer, or " + classified
	}
	return fmt.Sprintf("%d or more", *grade.MinPoints)
}

func (r fitReport) print() {
	rows := [][]string{{"term", fmt.Sprintf("%14s", "estimate"), fmt.Sprintf("%14s", "std. error"), fmt.Sprintf("%10s", "p-value")}}
	for _, c := range r.Coefficients {
		rows = append(rows, []string{c.Name, fmt.Sprintf("%14.7g", c.Estimate), fmt.Sprintf("%14.7g", c.StdError), fmt.Sprintf("%10.3g", c.PValue)})
	}
	printSection(rows)
	r.printTerms()
	rows = [][]string{{"tau", "cross-validated log-likelihood"}}
	for _, trial := range r.TauTrials {
		rows = append(rows, []string{fmt.Sprint(trial.Tau), cellOf("%.3f", trial.LogLikelihood) + trial.Reason})
	}
	printSection(rows)
	rows = [][]string{{"grade", "points", "firms", "defaults", "PD"}}
	for _, g := range r.Grades {
		rows = append(rows, []string{g.Grade, g.Points, fmt.Sprintf("%.0f", g.Firms), fmt.Sprintf("%.0f", g.Defaults), cellOf("%.4f", g.PD) + g.Reason})
	}
	printSection(rows)
	fmt.Printf("%d rows, %d defaults; converged in %d iterations%s\n", r.Rows, r.Defaults, r.iterations, cellOf(", with tau %g", r.Tau)+cellOf(", with weight decay %g", r.Decay))
	fmt.Printf("log-likelihood %.6f, degrees of freedom %.4g, AIC %.3f, BIC %.3f\n", *r.LogLikelihood, *r.EDF, *r.AIC, *r.BIC)
	for _, segment := range r.Segments {
		fmt.Printf("\nSegment %s\n\n", plain(segment.Level))
		for _, warning := range segment.Warnings {
			note("warning: segment " + segment.Level + ": " + warning)
		}
		segment.print()
	}
}

// printTerms leaves out a table that would only repeat the coefficients.
func (r fitReport) printTerms() {
	if !slices.ContainsFunc(r.Terms, func(t termReport) bool { return t.As != model.Linear || t.Importance != nil || t.Smoothing != nil }) {
		return
	}
	header := []string{"whole term", "as", "edf", "chi-square", "p-value", "information value", "importance"}
	rows := [][]string{header}
	for _, t := range r.Terms {
		rows = append(rows, []string{
			t.Name, string(t.As), cellOf("%.2f", t.EDF), cellOf("%.2f", t.ChiSquare), cellOf("%.3g", t.PValue), cellOf("%.4f", t.InformationValue), cellOf("%.3f", t.Importance),
		})
	}
	for column := len(header) - 1; column > 0; column-- {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != "" }) {
			for i := range rows {
				rows[i] = slices.Delete(rows[i], column, column+1)
			}
		}
	}
	printSection(rows)
}

func printSection(rows [][]string) {
	if len(rows) > 1 {
		printRows(rows)
		fmt.Println()
	}
}

func cellOf(format string, value *float64) string {
	if value == nil {
		return ""
	}
	return fmt.Sprintf(format, *value)
}
