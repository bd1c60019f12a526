package report

import (
	"fmt"
	"math"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/varsel-risk/varsel/internal/validation"
)

// significance is the level below which a p-value gets a star.
const (
	significance = 0.05
	starNote     = "* below 0.05. Among many tests, some of a sound model's will be."
)

var english = message.NewPrinter(language.English)

func words(text string) cell { return cell{Text: text} }

func count(n int) cell { return words(grouped(n)) }

func grouped(n int) string { return english.Sprintf("%d", n) }

func amount(value float64) cell { return words(english.Sprintf("%.1f", value)) }

func shown(f validation.Figure, format func(float64) string) cell {
	if !f.Defined() {
		return cell{Text: "undefined", Reason: f.Reason}
	}
	return words(format(f.Value))
}

func fixed(f validation.Figure, decimals int) cell {
	return shown(f, func(value float64) string {
		if math.Abs(value) >= 1e9 {
			return fmt.Sprintf("%.3g", value)
		}
		return english.Sprintf("%.*f", decimals, value)
	})
}

func percent(f validation.Figure) cell { return shown(f, percentText) }

// percentText keeps two digits of a small PD, which two decimals would lose.
func percentText(share float64) string {
	if share > 0 && share < 0.001 {
		return fmt.Sprintf("%#.2g%%", 100*share)
	}
	return fmt.Sprintf("%.2f%%", 100*share)
}

// roundPercent is for a setting or a tick, which has no digits to spare.
func roundPercent(share float64) string { return fmt.Sprintf("%.6g%%", 100*share) }

func plain(value float64) string { return fmt.Sprintf("%.6g", value) }

func pValue(f validation.Figure) cell {
	c := fixed(f, 4)
	if rejects(f) {
		if f.Value < 0.0001 {
			c.Text = "<0.0001"
		}
		c.Text, c.Marked = "* "+c.Text, true
	}
	return c
}

func rejects(p validation.Figure) bool { return p.OrNaN() < significance }

func interval(r validation.Rate) cell {
	return shown(r.Low, func(low float64) string { return percentText(low) + "–" + percentText(r.High.Value) })
}

// measures is a table with a figure in each row, and its meaning or the reason that it is undefined.
type measures struct{ table }

func newMeasures(caption string) *measures {
	return &measures{table{Caption: caption, Columns: columns("<Measure", "Value", "<Meaning")}}
}

func (m *measures) put(name string, value cell, meaning string) {
	if value.Reason != "" {
		meaning, value.Reason = value.Reason, ""
	}
	if value.Marked {
		m.Notes = []string{starNote}
	}
	m.add(words(name), value, words(meaning))
}
