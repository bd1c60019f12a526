package report

import (
	"fmt"
	"math"
	"strings"
)

// chart is what to draw, in the data's units. NaN leaves a gap.
type chart struct {
	Title string
	// Text says how to read the chart, and stands in for it with a screen reader.
	Text string
	// Missing says why there is nothing to draw.
	Missing string
	Wide    bool
	x, y    axis
	series  []series
	// events are marked by labelled upright lines.
	events []tick
}

// style is a class of page.css. Each differs from the rest in shape, not only in colour.
type style string

const (
	solid    style = "solid"
	dashed   style = "dashed"
	dotted   style = "dotted"
	dots     style = "dots"
	diamonds style = "diamonds"
	bars     style = "bars"
	whiskers style = "whiskers"
)

type series struct {
	name  string
	style style
	// xs and ys are the points. Bars and whiskers reach to them from bases, or from zero.
	xs, ys, bases []float64
}

// drawing is a chart in pixels.
type drawing struct {
	Width, Height, Left, Right, Top, Bottom float64
	MiddleX, MiddleY                        float64
	X, Y                                    axis
	Paths                                   []path
	Events                                  []eventMark
}

type path struct {
	Name  string
	Style style
	// Key is the sample of it in the legend.
	Data, Key string
}

type eventMark struct {
	X, Y  float64
	Label string
}

// Drawing lays the chart out.
func (c chart) Drawing() drawing {
	d := drawing{Width: 500, Height: 330, Left: 72, Top: 12}
	if c.Wide {
		d.Width, d.Height, d.Top = 1020, 290, 36
	}
	d.Right, d.Bottom = d.Width-26, d.Height-48
	if c.x.Upright {
		d.Height += 75
	}
	d.MiddleX, d.MiddleY = (d.Left+d.Right)/2, (d.Top+d.Bottom)/2
	x := func(value float64) float64 { return tenths(d.Left + c.x.share(value)*(d.Right-d.Left)) }
	y := func(value float64) float64 { return tenths(d.Bottom - c.y.share(value)*(d.Bottom-d.Top)) }
	d.X, d.Y = placed(c.x, x), placed(c.y, y)
	for _, s := range c.series {
		d.Paths = append(d.Paths, path{s.name, s.style, s.trace(x, y, 0.7*(x(1)-x(0))), s.style.key()})
	}
	for i, e := range c.events {
		d.Events = append(d.Events, eventMark{x(e.At), d.Top - 7 - 14*float64(i%2), e.Label}) // two rows keep near neighbours apart
	}
	return d
}

func tenths(pixels float64) float64 { return math.Round(10*pixels) / 10 }

func placed(a axis, pixels func(float64) float64) axis {
	laidOut := axis{Label: a.Label, Upright: a.Upright}
	for _, t := range a.Ticks {
		laidOut.Ticks = append(laidOut.Ticks, tick{pixels(t.At), t.Label})
	}
	return laidOut
}

func (s series) trace(x, y func(float64) float64, barWidth float64) string {
	var data strings.Builder
	joined := false
	for i, value := range s.ys {
		if math.IsNaN(value) || math.IsNaN(s.xs[i]) {
			joined = false
			continue
		}
		base := 0.0
		if s.bases != nil {
			base = s.bases[i]
		}
		data.WriteString(s.style.mark(x(s.xs[i]), y(value), y(base), barWidth, joined))
		joined = true
	}
	return data.String()
}

func (s style) mark(x, y, base, width float64, joined bool) string {
	switch {
	case s == dots:
		return fmt.Sprintf("M%g %gh0", x, y)
	case s == diamonds:
		return fmt.Sprintf("M%g %gm0-5l5 5-5 5-5-5z", x, y)
	case s == whiskers:
		return fmt.Sprintf("M%g %gV%g", x, y, base)
	case s == bars:
		return fmt.Sprintf("M%g %gV%gh%gV%gz", tenths(x-width/2), base, y, tenths(width), base)
	case joined:
		return fmt.Sprintf("L%g %g", x, y)
	}
	return fmt.Sprintf("M%g %gh0", x, y) // a point between two gaps shows as the line's round end
}

func (s style) key() string {
	switch s {
	case dots, diamonds:
		return s.mark(14, 8, 0, 0, false)
	case bars, whiskers:
		return s.mark(14, 2, 14, 12, false)
	}
	return "M2 8H26"
}
