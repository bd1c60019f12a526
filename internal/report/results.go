package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/validation"
)

// The sections that a report on the monitor adds text to.
const gradesTitle, migrationTitle, stabilityTitle = "Grades", "Migration", "Stability"

// OfTable presents the validation of a named table.
func OfTable(name string, r *validation.Result) Page {
	return Page{Title: "Validation of " + name, Lead: []string{headline(r)}, Sections: resultSections(r)}
}

func headline(r *validation.Result) string {
	return fmt.Sprintf("Firms: %s. Defaults: %s, where %s were expected. Accuracy ratio: %s.",
		grouped(r.Rows), grouped(r.Defaults), amount(r.Expected).Text, fixed(r.AccuracyRatio, 3).Text)
}

func resultSections(r *validation.Result) []section {
	sections := []section{
		{Title: "Ranking", Charts: []chart{capChart(r), rocChart(r)}, Tables: []table{rankingTable(r), classificationTable(r)}},
		{Title: "Calibration", Charts: []chart{calibrationChart(r), decileChart(r)}, Tables: []table{calibrationTable(r), decileTable(r)}},
	}
	if len(r.Grades) > 0 {
		sections = append(sections, gradeSection(r))
	}
	if r.Migration != nil {
		sections = append(sections, migrationSection(r.Migration))
	}
	if len(r.Stability) > 0 {
		sections = append(sections, stabilitySection(r.Stability))
	}
	return sections
}

func against(initial *float64) string {
	if initial == nil {
		return ""
	}
	return fmt.Sprintf("%.4f", *initial)
}

func rankingTable(r *validation.Result) table {
	m := newMeasures("Do defaults have the higher PDs?")
	m.put("AUC", fixed(r.AUC, 4), "0.5 is guessing and 1 is perfect; ties count half")
	m.put("AUC, standard error", fixed(r.AUCStdError, 4), "DeLong's")
	m.put("Accuracy ratio", fixed(r.AccuracyRatio, 4), "2·AUC − 1")
	m.put("Kolmogorov–Smirnov", fixed(r.KS, 4), "the widest gap between the PDs' distributions for defaults and survivors")
	m.put("H-measure", fixed(r.H, 4), "the share of the loss from guessing that is saved, at a severity ratio of "+plain(r.Options.SeverityRatio))
	if len(r.Grades) > 0 {
		m.put("AUC on grades", fixed(r.AUCTest.AUC, 4), "standard error "+fixed(r.AUCTest.StdError, 4).Text)
	}
	m.put("Fall in AUC, p", pValue(r.AUCTest.P), "small if the AUC is below the initial "+against(r.Options.InitialAUC))
	return m.table
}

func classificationTable(r *validation.Result) table {
	t := table{
		Caption: "Classification", Columns: columns("<Default foretold from a PD of", "Correct", "Sensitivity", "Specificity"),
		Notes: []string{"Sensitivity is the share of defaults foretold, and specificity the share of survivors cleared."},
	}
	row := func(cutoff string, c validation.Classification) {
		t.add(words(cutoff), percent(c.CCR), percent(c.Sensitivity), percent(c.Specificity))
	}
	row("50%", r.Classification)
	switch at := r.AtCutoff; {
	case !at.InSample:
		row(percentText(at.Cutoff)+" (the model's)", at.Classification)
	case at.Cutoff != 0.5:
		row(percentText(at.Cutoff)+" (best in hindsight)", at.Classification)
	}
	return t
}

func calibrationTable(r *validation.Result) table {
	fit, correlation := r.HosmerLemeshow, roundPercent(r.Options.AssetCorrelation)
	m := newMeasures("Are the PDs at the right level?")
	m.put("Mean PD", percent(r.PD), "the default rate that was predicted")
	m.put("Default rate", percent(r.DefaultRate), "95% interval "+interval(r.Rate).Text)
	m.put("Observed / expected", fixed(r.ObservedToExpected, 2), "above 1 if the PDs were too low")
	m.put("Jeffreys, p", pValue(r.JeffreysP), "small if the PDs were too low; takes defaults to be independent")
	m.put("Binomial, p", pValue(r.BinomialP), "the same, at an asset correlation of "+correlation)
	m.put("Binomial, limit", fixed(r.CriticalDefaults, 0), "the fewest defaults that it rejects at 99%")
	m.put("Hosmer–Lemeshow", fixed(fit.Statistic, 2), fmt.Sprintf("over %s; degrees of freedom: %d", fit.Over, fit.DegreesOfFreedom))
	m.put("Hosmer–Lemeshow, p", pValue(fit.P), "small if PDs were off either way; takes defaults to be independent")
	m.put("Brier score", fixed(r.Brier, 5), "the mean squared gap between PD and outcome")
	m.put("Spiegelhalter, z", fixed(r.Spiegelhalter.Z, 2), "the Brier score against what the PDs imply")
	m.put("Spiegelhalter, p", pValue(r.Spiegelhalter.P), "two-sided; takes defaults to be independent")
	m.put("MAE over defaulters", fixed(r.MAEDefaulted, 4), "the mean of 1 − PD")
	m.put("MSE over defaulters", fixed(r.MSEDefaulted, 4), "the mean of (1 − PD)²")
	return m.table
}

func decileTable(r *validation.Result) table {
	t := table{
		Caption: "Deciles of PD, riskiest first",
		Columns: columns("<Decile", "Firms", "Defaults", "Expected", "Mean PD", "Default rate", "95% interval", "Share of defaults"),
	}
	for i, d := range r.Deciles {
		if d.Firms > 0 {
			t.add(words(strconv.Itoa(i+1)), count(d.Firms), count(d.Defaults), amount(d.Expected),
				percent(d.PD), percent(d.DefaultRate), interval(d.Rate), percent(d.ShareOfDefaults))
		}
	}
	if len(t.Rows) < len(r.Deciles) {
		t.Notes = []string{"Deciles with no firms are left out. Firms with equal PDs stay in one decile."}
	}
	return t
}

func stabilitySection(all []validation.Stability) section {
	t := table{
		Caption: "Population stability index", Columns: columns("<Column", "PSI", "<Shift", "<Bin that moved most", "Share then", "Share now"),
		Notes: []string{"By convention, a shift is moderate from 0.1 and large from 0.25. A bin that is empty on one side counts half a firm there."},
	}
	for _, s := range all {
		if len(s.Bins) == 0 {
			t.add(words(s.Column), fixed(s.PSI, 4), cell{}, cell{}, cell{}, cell{})
			continue
		}
		most, then, now := s.Bins[0], 0.0, 0.0
		for _, bin := range s.Bins {
			if then, now = then+float64(bin.Reference), now+float64(bin.Firms); bin.PSI > most.PSI {
				most = bin
			}
		}
		size, _ := slices.BinarySearch([]float64{0.1, 0.25}, s.PSI.Value)
		t.add(words(s.Column), fixed(s.PSI, 4), cell{Text: []string{"small", "moderate", "large"}[size], Marked: size == 2},
			words(most.Bin), words(percentText(float64(most.Reference)/then)), words(percentText(float64(most.Firms)/now)))
	}
	return section{Title: stabilityTitle, Tables: []table{t}}
}
