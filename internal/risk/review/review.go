// Package review is the monitor's judgement: it measures the live model,
// opens and closes findings, and fields challengers. It has no database and no
// clock, so the same cohorts and outcomes always lead to the same decisions.
//
// Read Review first. It measures the panel (tally.go), judges the champion (findings.go), and then fields
// whatever the table in remedy.go calls for. A challenger is fitted on one window of periods, and meets the champion
// on later ones (trial.go).
//
// Its memory doesn't grow with the history. A period that has been measured is known by its tally, and the rows that
// a step needs are read from a Source, one cohort at a time (rows.go).
package review

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Report is the result of one review.
type Report struct {
	Date     event.Date
	Verdicts []drift.Verdict
	// Findings lists those that opened or closed, and Performance what is new or restated.
	Findings    []Finding
	Performance []Performance
	// Advised lists findings that were open already, and now say more of a remedy that isn't allowed.
	Advised []Finding
	// Challengers are new, and at most one of them won.
	Challengers []Challenger
	// Waiting is the challenger in shadow, with its figures brought up to date.
	Waiting *Challenger
}

// Reviewer reviews one panel as it grows. An error from any of its methods but Adopt is one of the panel's source.
type Reviewer struct {
	recipe Recipe
	panel  *Panel
}

// New returns a reviewer of a panel.
func New(recipe Recipe, panel *Panel) *Reviewer { return &Reviewer{recipe: recipe, panel: panel} }

// round is one review in progress.
type round struct {
	*Reviewer
	settings Settings
	today    event.Date
	standing Standing
	champion *model.Model
	reader   *reader
	book     book
	// periods follows each cohort for one period, and matured for twelve months.
	periods, matured window
	// sources, if any, have rated all the firms of the book and of the cohorts.
	sources []string
	// measured holds the versions that have been given a baseline.
	measured map[baselineKey]*model.Model
	// alarms holds the open findings whose tests are still in alarm.
	alarms map[drift.Kind]*Finding
	// pooling is how the monotonicity test of a fixed scale has joined its grades.
	pooling pooling
	// fielded holds the challengers that the remedy policy has tried so far.
	fielded []Challenger
	report  Report
}

// newRound reads nothing. Its cohorts have yet to be counted, and it has no book.
func (v *Reviewer) newRound(today event.Date, standing Standing, settings Settings) *round {
	reader := &reader{Panel: v.panel, limit: settings.SampleLimit(), samples: map[sampleKey]*cohort.Cohort{}}
	return &round{
		Reviewer: v, settings: settings, today: today, standing: standing, champion: standing.Champion(),
		reader: reader, periods: reader.follow(1, today), matured: reader.follow(12/v.panel.periodMonths, today),
		measured: map[baselineKey]*model.Model{}, alarms: map[drift.Kind]*Finding{}, report: Report{Date: today},
	}
}

// counted counts the cohorts, each for both horizons in turn.
func (r *round) counted() *round {
	r.byDate().counted()
	return r
}

func (r *round) byDate() window {
	all := slices.Concat(r.periods, r.matured)
	slices.SortStableFunc(all, func(a, b *followed) int { return cmp.Compare(a.Date, b.Date) })
	return all
}

// Review judges the panel as it stands at the close of a day.
func (v *Reviewer) Review(today event.Date, standing Standing, settings Settings) (Report, error) {
	return reading(v.newRound(today, standing, settings).review)
}

func (r *round) review() Report {
	r.book = r.reader.latestBook()
	if r.champion == nil {
		challengers := r.counted().field()
		return r.reportWith(challengers)
	}
	r.measure()
	r = r.amongRated(r.champion)
	r.judge()
	r.advise()
	return r.reportWith(r.field())
}

func (r *round) reportWith(challengers []Challenger) Report {
	r.report.Challengers = challengers
	for i := range r.report.Challengers {
		c := &r.report.Challengers[i]
		c.Date = r.today
		if c.Won() {
			c.Impact = r.impact(c.Model)
		}
	}
	return r.report
}

// field makes no new challenger while people are considering one, unless it is a rollback.
func (r *round) field() []Challenger {
	waiting := r.standing.Waiting()
	if r.champion != nil && (waiting == nil || waiting.Change != model.Rollback) {
		if rollback := r.probation(); rollback != nil {
			return rollback
		}
	}
	if waiting != nil {
		r.report.Waiting = r.shadow(*waiting)
		return nil
	}
	if r.champion == nil && r.recipe.External != "" {
		return nil
	}
	if r.champion == nil {
		return r.firstModel()
	}
	if replacement := r.replaceExternal(); replacement != nil {
		return replacement
	}
	if r.standing.NeedsConforming(r.settings.Scale) {
		if conformed := r.conform(); conformed != nil {
			return conformed
		}
	}
	if coolingDown := r.today < r.champion.Date+event.Date(r.settings.CooldownDays); coolingDown {
		return nil
	}
	return r.remedies()
}

// months is how long a run of single periods lasts.
func (r *round) months(periods window) int { return len(periods) * r.panel.periodMonths }
