package report

import (
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/validation"
)

func each[T, V any](items []T, value func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

func places(n int) []float64 {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = float64(i)
	}
	return xs
}

func diagonal(name string, from, to float64) series {
	return series{name: name, style: dotted, xs: []float64{from, to}, ys: []float64{from, to}}
}

func curveChart(title, across string, r *validation.Result, curve []validation.Point) chart {
	model := series{
		name: "Model", style: solid,
		xs: each(curve, func(p validation.Point) float64 { return p.X }), ys: each(curve, func(p validation.Point) float64 { return p.Y }),
	}
	return chart{Title: title, Missing: r.AUC.Reason, x: shareAxis(across), y: shareAxis("Share of defaults"), series: []series{model, diagonal("Guessing", 0, 1)}}
}

func capChart(r *validation.Result) chart {
	c := curveChart("Cumulative accuracy profile (CAP)", "Share of firms, riskiest first", r, r.CAP)
	c.Text = "The share of defaults found among the riskiest firms. Accuracy ratio " + fixed(r.AccuracyRatio, 3).Text + "."
	defaultShare := float64(r.Defaults) / float64(r.Rows-r.Censored)
	c.series = append(c.series, series{name: "Perfect", style: dashed, xs: []float64{0, defaultShare, 1}, ys: []float64{0, 1, 1}})
	return c
}

func rocChart(r *validation.Result) chart {
	c := curveChart("Receiver operating characteristic (ROC)", "Share of survivors flagged", r, r.ROC)
	c.Text = "Defaults foretold against survivors flagged, at every cut-off. AUC " + fixed(r.AUC, 3).Text + "."
	return c
}

// observedRates draws default rates with their intervals, on an axis that also covers the PDs.
func observedRates(xs, pds []float64, rates []validation.Rate) (axis, []series) {
	observed := each(rates, func(r validation.Rate) float64 { return r.DefaultRate.OrNaN() })
	lows := each(rates, func(r validation.Rate) float64 { return r.Low.OrNaN() })
	highs := each(rates, func(r validation.Rate) float64 { return r.High.OrNaN() })
	return rateAxis("Default rate", slices.Concat(pds, observed, highs)), []series{
		{name: "95% interval", style: whiskers, xs: xs, ys: highs, bases: lows},
		{name: "Default rate", style: dots, xs: xs, ys: observed},
	}
}

func calibrationChart(r *validation.Result) chart {
	pds := each(r.Calibration, func(b validation.Bin) float64 { return b.PD.OrNaN() })
	c := chart{
		Title: "Default rate against PD", Missing: r.PD.Reason,
		Text: "Firms in bands of PD. Above the line, more defaulted than predicted. A rate of zero is drawn at the bottom edge.",
	}
	c.y, c.series = observedRates(pds, pds, each(r.Calibration, func(b validation.Bin) validation.Rate { return b.Rate }))
	c.x, c.x.Label = c.y, "Mean PD (log scale)"
	c.series = append(c.series, diagonal("As predicted", c.y.from, c.y.to))
	return c
}

func barChart(title, across, up string, names []string, shares []float64) chart {
	return chart{
		Title: title, x: nameAxis(across, names), y: linearAxis(up, roundPercent, shares...),
		series: []series{{name: up, style: bars, xs: places(len(names)), ys: shares}},
	}
}

func decileChart(r *validation.Result) chart {
	names := each(places(len(r.Deciles)), func(place float64) string { return strconv.Itoa(int(place) + 1) })
	c := barChart("Defaults by decile", "Decile of PD, riskiest first", "Share of defaults", names,
		each(r.Deciles, func(b validation.Bin) float64 { return b.ShareOfDefaults.OrNaN() }))
	c.Missing = r.Deciles[0].ShareOfDefaults.Reason
	c.Text = "Where the defaults were. Guessing would put a tenth in each decile."
	return c
}

func gradeNames(grades []validation.Grade) []string {
	return each(grades, func(g validation.Grade) string { return g.Grade })
}

func gradeRateChart(grades []validation.Grade) chart {
	xs, pds := places(len(grades)), each(grades, func(g validation.Grade) float64 { return g.PD.OrNaN() })
	c := chart{
		Title: "Default rate and PD by grade", x: nameAxis("Grade, best first", gradeNames(grades)),
		Text: "Both should rise from grade to grade. A rate of zero is drawn at the bottom edge.",
	}
	c.y, c.series = observedRates(xs, pds, each(grades, func(g validation.Grade) validation.Rate { return g.Rate }))
	c.series = append(c.series, series{name: "PD", style: diamonds, xs: xs, ys: pds})
	return c
}

func gradeShareChart(grades []validation.Grade) chart {
	c := barChart("Firms by grade", "Grade, best first", "Share of firms", gradeNames(grades),
		each(grades, func(g validation.Grade) float64 { return g.Share.OrNaN() }))
	c.Text = "No grade should be empty, or hold too many of the firms."
	return c
}
