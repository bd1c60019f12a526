package validationreport

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/risk/validation"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Record is the report on the monitor's data: one year in full, and the history around it.
type Record struct {
	// AsOf is the last day whose outcomes count.
	AsOf event.Date `json:"as_of"`
	// Portfolio is absent in an installation without portfolios.
	Portfolio string `json:"portfolio,omitempty"`
	Sample
	// ReferenceYear is the first of Years, which stands for the initial validation.
	ReferenceYear int `json:"reference_year"`
	// LaterModelVersion gave the grades that firms migrated to.
	LaterModelVersion int                `json:"later_model_version"`
	Censoring         string             `json:"censoring"`
	Validation        *validation.Result `json:"validation"`
	Years             []Year             `json:"years"`

	Status              reviewdb.Status     `json:"status"`
	RejectedChallengers []review.Challenger `json:"rejected_challengers"`
	// Decided lists the challengers that a person approved or declined.
	Decided  []review.Challenger `json:"decided_challengers"`
	Findings []review.Finding    `json:"findings"`
	// Periods follows each cohort for one period.
	Periods []review.Performance `json:"periods"`

	// Rebuilt lists the cohorts whose rows a backfill made.
	Rebuilt []event.Date `json:"rebuilt_cohorts,omitempty"`

	Overrides Overrides `json:"overrides"`
	// Source is whose ratings the year's model passed on, if it was an external one.
	Source     string      `json:"source,omitempty"`
	Benchmarks []Benchmark `json:"benchmarks"`
}

// Sample says which firms a year's results are for.
type Sample struct {
	Year int `json:"year"`
	// Cohort is the 31 December before the year.
	Cohort       event.Date `json:"cohort"`
	ModelVersion int        `json:"model_version"`
	// Reported is the share of the year's defaults that should be known by now.
	Reported float64 `json:"reported"`
}

// Year sums up one year's results.
type Year struct {
	Sample
	Firms int `json:"firms"`
	validation.Level
	validation.Ranking
	Undefined validation.Reasons `json:"undefined,omitempty"`
}

const censoring = "A firm that left during the year without defaulting is censored, not a survivor. " +
	"In default rates and tests of calibration it counts for the part of the year that it stayed. " +
	"It is left out of ranking and classification, and is under “Left” in the migration matrix. " +
	"A firm that a late report shows to have been gone at the start is left out of everything."

const censoringOfMoves = " A firm that moved to another portfolio has left this one."

// year is a cohort of 31 December that has been followed for twelve months.
type year struct {
	cohort.Followed
	// rows are those of the firms that had a PD and were at risk.
	rows  []int
	model *model.Model
}

func (y year) number() int { return y.Through.Time().Year() }

// yearOf has no rows and no model if no firm had a PD and was at risk.
func yearOf(f cohort.Followed, models []*model.Model) year {
	y := year{Followed: f}
	for row, version := range f.Versions {
		if version != 0 && f.Observed[row] > 0 {
			y.rows = append(y.rows, row)
		}
	}
	if y.rows != nil {
		y.model = models[slices.Max(f.Versions)-1]
	}
	return y
}

func (y year) sample() validation.Sample {
	return validation.Sample{
		PDs:       pick.Rows(y.PDs, y.rows),
		Defaulted: pick.Rows(y.Defaulted, y.rows),
		Observed:  pick.Rows(y.Observed, y.rows),
		Grades:    pick.Rows(y.Grades, y.rows),
		Scale:     y.model.Scale,
	}
}

func (y year) describe(performance []review.Performance) Sample {
	s := Sample{Year: y.number(), Cohort: y.Date, ModelVersion: y.model.Version, Reported: 1}
	for _, p := range performance {
		if p.Cohort == y.Date && p.HorizonMonths == 12 {
			s.Reported = p.Reported
		}
	}
	return s
}

// choose returns the wanted year, or the latest for zero.
func choose(years []Year, wanted int) (Year, error) {
	if len(years) == 0 {
		return Year{}, errors.New("no year can be validated yet: " +
			"that takes a cohort of 31 December that a model scored, " +
			"and the twelve months after it watched without a gap; `varsel status` shows the tests so far")
	}
	if wanted == 0 {
		return years[len(years)-1], nil
	}
	numbers := pick.Each(years, func(y Year) string { return strconv.Itoa(y.Year) })
	if i := slices.Index(numbers, strconv.Itoa(wanted)); i >= 0 {
		return years[i], nil
	}
	return Year{}, fmt.Errorf("%d has no scored cohort that was followed through it; the years that do are %s",
		wanted, strings.Join(numbers, ", "))
}
