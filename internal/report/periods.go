package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/internal/validation"
)

func (r *Record) periodSection() section {
	s := section{
		Title: "Over time", Tables: []table{r.periodTable()},
		Text: []string{"Each cohort followed for one period, under the version that scored it. " +
			"A version that goes live at a period's close scores the next cohort, so it shows one period after its mark. " +
			"A single period has few defaults, so expect these lines to jump; the sequential tests weigh what is chance."},
	}
	if len(r.Periods) > 0 {
		s.Charts = []chart{r.classificationChart(), r.accuracyChart(), r.levelChart()}
	}
	return s
}

// line puts each period's value at its middle, and breaks where periods weren't watched.
func (r *Record) line(name string, s style, value func(review.Performance) *float64) series {
	line := series{name: name, style: s}
	for i, p := range r.Periods {
		middle, y := float64(p.Cohort+p.Through)/2, math.NaN()
		if i > 0 && r.Periods[i-1].Through != p.Cohort {
			line.xs, line.ys = append(line.xs, middle), append(line.ys, y)
		}
		if known := value(p); known != nil {
			y = *known
		}
		line.xs, line.ys = append(line.xs, middle), append(line.ys, y)
	}
	return line
}

func (r *Record) timeChart(title, text string, y axis, lines ...series) chart {
	c := chart{Title: title, Text: text, Wide: true, y: y, series: lines}
	first := r.Periods[0].Cohort
	for _, change := range r.Status.Changes {
		first = min(first, change.Date)
		c.events = append(c.events, tick{float64(change.Date), fmt.Sprintf("v%d", change.Version)})
	}
	c.x = dateAxis("Date (ticks on 1 January)", first, r.AsOf)
	return c
}

func (r *Record) classificationChart() chart {
	return r.timeChart("Correct-classification rate",
		"At each version's own cut-off. With few defaults the rate is nearly all specificity, so read it with its two halves.",
		shareAxis("Classified correctly"),
		r.line("All firms", solid, func(p review.Performance) *float64 { return p.AtCutoff.CCR }),
		r.line("Defaults (sensitivity)", dashed, func(p review.Performance) *float64 { return p.AtCutoff.Sensitivity }),
		r.line("Survivors (specificity)", diamonds, func(p review.Performance) *float64 { return p.AtCutoff.Specificity }))
}

func (r *Record) accuracyChart() chart {
	ratios := r.line("Accuracy ratio", solid, func(p review.Performance) *float64 { return p.AccuracyRatio })
	return r.timeChart("Accuracy ratio", "0 is guessing and 1 is perfect. A period with no defaults leaves a gap.",
		linearAxis("Accuracy ratio", plain, append([]float64{1}, ratios.ys...)...), ratios)
}

func (r *Record) levelChart() chart {
	observed := r.line("Observed", solid, func(p review.Performance) *float64 { return new(float64(p.Defaults)) })
	expected := r.line("Expected", dashed, func(p review.Performance) *float64 { return &p.Expected })
	return r.timeChart("Observed and expected defaults", "Expected defaults allow for firms that left, and for reports that are still due.",
		linearAxis("Defaults in the period", plain, slices.Concat(observed.ys, expected.ys)...), observed, expected)
}

func (r *Record) periodTable() table {
	t := table{
		Caption: "Every period", Empty: "No period has closed under a model yet.",
		Columns: columns("<Period ending", "Version", "Firms", "Defaults", "Expected", "Observed / expected", "Accuracy ratio", "Correct", "Sensitivity", "Specificity"),
	}
	for _, p := range r.Periods {
		figure := func(key string, value *float64) validation.Figure {
			if value == nil {
				return validation.Figure{Reason: p.Undefined[key]}
			}
			return validation.Figure{Value: *value}
		}
		t.add(words(p.Through.String()), count(p.ModelVersion), count(p.Firms), count(p.Defaults), amount(p.Expected),
			fixed(figure("observed_to_expected", p.ObservedToExpected), 2), fixed(figure("accuracy_ratio", p.AccuracyRatio), 3),
			percent(figure("ccr", p.AtCutoff.CCR)), percent(figure("sensitivity", p.AtCutoff.Sensitivity)), percent(figure("specificity", p.AtCutoff.Specificity)))
	}
	return t
}
