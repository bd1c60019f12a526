package review

import (
	"fmt"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// FirstModel is a review that only fields a first model, with its scale drawn on the given live firms.
func (v *Reviewer) FirstModel(
	firms cohort.Firms, today event.Date, standing Standing, settings Settings,
) (Report, error) {
	r := v.newRound(today, standing, settings)
	r.book = bookOf(firms, today)
	return reading(func() Report { return r.reportWith(r.counted().firstModel()) })
}

func (r *round) firstModel() []Challenger { return r.fitting(model.Initial, (*round).fitFirstModel) }

// fitFirstModel fits the first model, or says how many more defaults that takes.
func (r *round) fitFirstModel() []Challenger {
	c := Challenger{Change: model.Initial}
	needed, advice := r.defaultsForFirstModel()
	if known := r.periods.defaults(); known < needed {
		c.Reason = fmt.Sprintf("%d defaults are known in closed periods, and a first model takes %d%s",
			known, needed, advice)
		return []Challenger{c}
	}
	c.Window = r.periods.String()
	d, err := r.fitCoefficients(r.periods, 0)
	caveat := ""
	if err == nil {
		caveat, err = r.finishRefit(d)
	}
	c.settle(d.Model, err)
	c.qualify(caveat)
	return []Challenger{c}
}

// defaultsForFirstModel asks for less of a user who has set a date, and of a book that has waited for years.
func (r *round) defaultsForFirstModel() (needed int, advice string) {
	const patienceMonths = 36
	const setADate = "; a set date (--first-model-at) makes do with 10"
	switch {
	case r.settings.FirstModelAt != 0:
		return leastDefaults / 2, ""
	case r.months(r.periods) >= patienceMonths:
		return leastDefaults, setADate
	}
	return coefficientDefaults, setADate
}
