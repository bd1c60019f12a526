package web

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/chart"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// search shows nothing until there is something to look for.
func (s *Server) search(ctx context.Context, q operations.Search) (*operations.Page[mirror.Firm], error) {
	if strings.TrimSpace(q.Text) == "" && q.GroupID == "" {
		return nil, nil
	}
	q.Paging = onScreen(q.Paging)
	firms, err := s.ops.Firms(ctx, q)
	return &firms, err
}

type firmPage struct {
	operations.Firm
	// Accounts has a table for each kind, beginning with the one that counts.
	Accounts []accountsTable
	today    event.Date
}

func (s *Server) firm(ctx context.Context, n operations.Named) (p firmPage, err error) {
	p.Firm, err = s.ops.Firm(ctx, n)
	if err != nil {
		return p, err
	}
	p.Accounts = accountsTables(slices.Concat(p.Statements, p.OtherStatements), s.ops.Items())
	now, err := s.ops.Now(ctx)
	p.today = now.BusinessDate
	return p, err
}

// scoreOn returns the score that held at the close of a day, or nil.
func (p firmPage) scoreOn(day event.Date) *records.Score {
	if i := slices.IndexFunc(p.Scores, func(s records.Score) bool { return s.Date <= day }); i >= 0 {
		return &p.Scores[i]
	}
	return nil
}

// YearAgo is the score of twelve months back, or nil.
func (p firmPage) YearAgo() *records.Score { return p.scoreOn(p.today.AddMonths(-12)) }

// Override is the one in force, or nil.
func (p firmPage) Override() *records.Overridden {
	if p.Score == nil {
		return nil
	}
	return p.Score.Override
}

// Scale says which way the grades run.
func (p firmPage) Scale() string {
	if len(p.Grades) == 0 {
		return "there is no scale yet"
	}
	return p.Grades[0] + " is best, " + p.Grades[len(p.Grades)-1] + " worst"
}

// overTime draws a value of each score, held until the next and at last until today.
func (p firmPage) overTime(c chart.Chart, name string, value func(records.Score) float64) chart.Chart {
	line, last := chart.Series{Name: name, Style: chart.Solid, Steps: true}, max(p.today, p.Scores[0].Date)
	oldest := p.Scores[len(p.Scores)-1]
	version, portfolio := oldest.ModelVersion, records.PortfolioKey(oldest.Portfolio)
	for i, score := range slices.Backward(p.Scores) {
		// Of a day's scores only the last held for any time.
		if i == 0 || p.Scores[i-1].Date != score.Date {
			line.Xs, line.Ys = append(line.Xs, float64(score.Date)), append(line.Ys, value(score))
		}
		if moved := records.PortfolioKey(score.Portfolio) != portfolio; moved {
			c.Events = append(c.Events, chart.Mark{At: float64(score.Date), Label: score.Portfolio})
		} else if score.ModelVersion != version {
			c.Events = append(c.Events, chart.Mark{At: float64(score.Date), Label: fmt.Sprint("v", score.ModelVersion)})
		}
		version, portfolio = score.ModelVersion, records.PortfolioKey(score.Portfolio)
	}
	line.Xs, line.Ys = append(line.Xs, float64(last)), append(line.Ys, value(p.Scores[0]))
	c.X = chart.Dates("Business date", p.Scores[len(p.Scores)-1].Date, last)
	c.EventName = "New model"
	c.Series = []chart.Series{line}
	return c
}

func (p firmPage) PDChart() chart.Chart {
	pd := func(s records.Score) float64 { return number(s.PD) }
	c := p.overTime(chart.Chart{
		Title: "Probability of default", Y: chart.Rates("12-month PD", pick.Each(p.Scores, pd)...),
		Text: "Each mark is a fact that made the firm be scored again.",
	}, "PD", pd)
	scoredOn := event.KindStatement
	if p.Source != "" {
		scoredOn = event.KindRating
	}
	for _, kind := range []struct {
		event.Kind
		style chart.Style
	}{{scoredOn, chart.Diamonds}, {event.KindRemark, chart.Crosses}, {event.KindOutcome, chart.Dots}} {
		marks := chart.Series{Name: words(kind.Kind), Style: kind.style}
		for _, score := range p.Scores {
			if score.Trigger.Kind == string(kind.Kind) && score.PD != nil {
				marks.Xs, marks.Ys = append(marks.Xs, float64(score.Date)), append(marks.Ys, *score.PD)
			}
		}
		if marks.Xs != nil {
			c.Series = append(c.Series, marks)
		}
	}
	return c
}

func (p firmPage) GradeChart() chart.Chart {
	grades := append(slices.Clone(p.Grades), rating.DefaultGrade)
	return p.overTime(chart.Chart{
		Title: "Grade", Y: chart.Names("Grade, worst at the top", grades),
		Text: "As published, with any override. D is default.",
	}, "Grade", func(s records.Score) float64 {
		otherScale := records.PortfolioKey(s.Portfolio) != records.PortfolioKey(p.Portfolio)
		if place := slices.Index(grades, s.Grade); place >= 0 && !otherScale {
			return float64(place)
		}
		return math.NaN()
	})
}

// driver is a reason with its bar, which runs left or right from the middle of a scale of 100.
type driver struct {
	records.Reason
	Left, Width float64
}

// Odds is the factor by which the input moves the odds of default.
func (d driver) Odds() float64 { return math.Exp(d.Effect) }

func drivers(reasons []records.Reason) []driver {
	const most = 10
	reasons, largest := reasons[:min(len(reasons), most)], 0.5
	for _, r := range reasons {
		largest = max(largest, math.Abs(r.Effect))
	}
	return pick.Each(reasons, func(r records.Reason) driver {
		reach := math.Round(500*r.Effect/largest) / 10
		return driver{r, 50 + min(reach, 0), math.Abs(reach)}
	})
}
