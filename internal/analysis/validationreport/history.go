package validationreport

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/files/page"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/drift"
)

// Page presents the record.
func (r *Record) Page() page.Page {
	overview := page.Section{
		Title: "Overview", Text: r.sampleText(), Tables: []page.Table{r.yearTable(), r.verdictTable()},
	}
	results := resultSections(r.Validation)
	for i := range results {
		results[i].Text = r.cautions(results[i].Title)
		results[i].Title += fmt.Sprintf(" in %d", r.Year)
	}
	if len(r.Benchmarks) > 0 {
		results = append(results, r.benchmarkSection())
	}
	title := fmt.Sprintf("Validation report for %d", r.Year)
	if r.Portfolio != "" {
		title += ", portfolio " + r.Portfolio
	}
	closing := []page.Section{r.overrideSection(), r.periodSection(), r.modelSection()}
	return page.Page{
		Title: title,
		Lead: []string{
			fmt.Sprintf("The firms of %s as model version %d scored them, with outcomes as known on %s.",
				r.Cohort, r.ModelVersion, r.AsOf),
			headline(r.Validation),
		},
		Sections: slices.Concat([]page.Section{overview}, results, closing),
	}
}

func (r *Record) sampleText() []string {
	text := []string{
		"A year's sample is fixed at its start: " +
			"every live firm not in default on the 31 December before, with the PD and grade that it had that day.",
		fmt.Sprintf("%s Censored in %d: %s.", r.Censoring, r.Year, format.Count(r.Validation.Censored)),
	}
	if len(r.Rebuilt) > 0 {
		text = append(text, "Some cohorts were rebuilt from history by a backfill: "+review.DescribeCohorts(r.Rebuilt)+
			". Their rebuilt rows have no PDs, so models may be fitted on them but no test rests on them.")
	}
	if r.Source != "" {
		text = append(text, "The PDs were supplied by "+r.Source+", and are tested as published, "+
			"after any recalibration. A firm that it hadn't rated had no PD, and is left out.")
	}
	if r.Year == r.ReferenceYear {
		text = append(text, "This is the first year with results, so there is no earlier one to compare its AUC, "+
			"concentration and population with.")
	} else {
		text = append(text, fmt.Sprintf("The first year with results, %d, stands for the initial validation: "+
			"the population is compared with it, and so are the AUC and concentration unless other values were given.",
			r.ReferenceYear))
	}
	if r.Reported < 0.995 {
		text = append(text,
			fmt.Sprintf("By past delays, only about %.0f%% of the year's defaults have been reported so far. "+
				"The year's tests don't allow for that, so they flatter the PDs.", 100*r.Reported))
	}
	return text
}

// cautions says what a reader of a section's figures must know about where they came from.
func (r *Record) cautions(sectionTitle string) []string {
	switch {
	case sectionTitle == gradesTitle:
		return []string{
			"Each grade is tested against its own PD on the model's scale, not against the mean PD of its firms.",
		}
	case sectionTitle == migrationTitle && r.LaterModelVersion != 0 && r.LaterModelVersion != r.ModelVersion:
		return []string{fmt.Sprintf("Version %d gave the first grades and version %d the later ones, "+
			"so some moves are the model's and not the firms'.",
			r.ModelVersion, r.LaterModelVersion)}
	case sectionTitle == stabilityTitle:
		return []string{fmt.Sprintf("The firms at the start of %d against those at the start of %d. "+
			"A new model version can move PDs and grades by itself, and a macro series moves for all firms at once.",
			r.Year, r.ReferenceYear)}
	}
	return nil
}

func (r *Record) yearTable() page.Table {
	t := page.Table{
		Caption: "Every year",
		Columns: page.Columns("<Year", "Version", "Firms", "Censored", "Defaults", "Expected", "Observed / expected",
			"Jeffreys p", "Binomial p", "Accuracy ratio"),
		Notes: []string{
			"Jeffreys takes defaults to be independent. The binomial test has an asset correlation of " +
				format.PlainPercent(r.Validation.Options.AssetCorrelation) + ".",
			page.StarNote,
		},
	}
	for _, y := range r.Years {
		t.Add(page.Words(strconv.Itoa(y.Year)), page.Count(y.ModelVersion), page.Count(y.Firms), page.Count(y.Censored),
			page.Count(y.Defaults), amount(y.Expected),
			fixed(y.ObservedToExpected, 2), pValue(y.JeffreysP), pValue(y.BinomialP), fixed(y.AccuracyRatio, 3))
	}
	return t
}

func (r *Record) verdictTable() page.Table {
	t := page.Table{
		Caption: "The monitor's sequential tests at its last review",
		Columns: page.Columns("<Test", "<Verdict", "<Evidence"),
		Empty:   "No period has been reviewed under a model yet.",
	}
	for _, v := range r.Status.Verdicts {
		verdict := page.Cell{Text: strings.ReplaceAll(string(v.Status), "_", " "), Marked: v.Status == drift.Alarm}
		t.Add(page.Words(string(v.Kind)), verdict, page.Words(v.Summary))
	}
	return t
}
