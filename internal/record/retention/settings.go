package retention

import (
	"fmt"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Settings say for how many years each kind of record is kept. Zero is for ever.
type Settings struct {
	ScoresYears  int `yaml:"scores_years"`
	AlertsYears  int `yaml:"alerts_years"`
	CohortsYears int `yaml:"cohorts_years"`
	// WholeLog has the embedded log keep even what lives on in the events and the database.
	WholeLog bool `yaml:"whole_log"`
}

// Validate needs the longest monitor.history_years of any portfolio.
func (s Settings) Validate(historyYears int) error {
	const mostYears = 100
	for _, rule := range s.Rules() {
		if rule.Years < 0 || rule.Years > mostYears {
			return fmt.Errorf("%s_years must be from 1 to %d, or 0 for ever", rule.Kind, mostYears)
		}
	}
	if s.CohortsYears != 0 && s.CohortsYears <= historyYears {
		return fmt.Errorf("cohorts_years must be above monitor.history_years, which is %d, "+
			"or the monitor would lose cohorts that it tests and fits on", historyYears)
	}
	return nil
}

// Rule is the retention of one kind of record.
type Rule struct {
	store.Kept
	Years int
	// Loss says what can't be done any more for the days that have been removed.
	Loss   string
	remove remover
}

// Rules lists every kind of record, also those that are kept for ever.
func (s Settings) Rules() []Rule {
	return []Rule{
		{store.ScoresKept, s.ScoresYears, "a firm's score on such a day can't be shown or reproduced", removeScores},
		{store.AlertsKept, s.AlertsYears, "the warnings of such days can't be listed or measured", removeAlerts},
		{
			store.CohortsKept, s.CohortsYears,
			"reports, exports, stress models and fits that used such cohorts can't be made again", removeCohorts,
		},
	}
}

// From returns the first day to keep on a business date, or zero. It is a month's first, so that the audit log gets a
// dozen entries a year and not hundreds.
func (r Rule) From(today event.Date) event.Date {
	if r.Years == 0 || today == 0 {
		return 0
	}
	year, month, _ := today.Time().Date()
	return event.NewDate(year-r.Years, month, 1)
}
